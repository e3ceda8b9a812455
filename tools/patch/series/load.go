package series

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
)

var errNoSeries = errors.New("found no series, .patches, config.json, patch.cfg, list file or *.patch files")

// Load detects the layout of dir and reads its patches. dir may also be a list
// file. Where the list lies one folder up or down, as CEF's and Cromite's lie
// above their patches, the result's Dir is that folder.
func Load(dir string) (*Series, error) {
	dir, listFile, err := locate(dir)
	if err != nil {
		return nil, err
	}
	if err := journal.Settle(dir); err != nil {
		return nil, err
	}
	s, err := load(os.DirFS(dir), listFile)
	if err != nil {
		return nil, fmt.Errorf("reading the patches in %s: %w", dir, err)
	}
	s.Dir = dir
	s.markGenerated()
	return s, nil
}

// LoadFS is like [Load] for the root of a file system, such as an embedded one.
func LoadFS(fsys fs.FS) (*Series, error) { return load(fsys, "") }

// locate returns the folder that holds the list, and the list's name if the
// caller gave it.
func locate(name string) (dir, listFile string, err error) {
	info, err := os.Stat(name)
	if err != nil {
		return "", "", fmt.Errorf("reading the patches: %w", err)
	}
	if !info.IsDir() {
		if isPatch(name) {
			return "", "", fmt.Errorf("%s is one patch; name the folder that holds it", name)
		}
		return filepath.Dir(name), filepath.Base(name), nil
	}
	if findList(os.DirFS(name)) != "" {
		return name, "", nil
	}
	if abs, err := filepath.Abs(name); err == nil && filepath.Base(abs) == "patches" {
		parent := filepath.Join(name, "..")
		if above := findList(os.DirFS(parent)); above == cefList || isListFile(above) {
			return parent, "", nil
		}
	}
	for _, sub := range []string{"patches", "patch"} {
		if below := filepath.Join(name, sub); findList(os.DirFS(below)) != "" {
			return below, "", nil
		}
	}
	return name, "", nil
}

// findList returns the name of the file that orders the patches, if any.
func findList(fsys fs.FS) string {
	for _, name := range []string{"series", electronList, electronConfig, cefList} {
		if info, err := fs.Stat(fsys, name); err == nil && !info.IsDir() {
			return name
		}
	}
	entries, _ := fs.ReadDir(fsys, ".")
	for _, entry := range entries {
		if !entry.IsDir() && isListFile(entry.Name()) {
			return entry.Name()
		}
	}
	return ""
}

func isListFile(name string) bool {
	name = strings.TrimSuffix(strings.ToLower(name), ".txt")
	suffixes := []string{"patches_list", "patches-list", "patches.list", "patch_list", "patch-list", "patchlist"}
	for _, suffix := range suffixes {
		if strings.HasSuffix(name, suffix) {
			return true
		}
	}
	return name == "series"
}

func isPatch(name string) bool {
	ext := strings.ToLower(path.Ext(name))
	return ext == ".patch" || ext == ".diff"
}

// loader reads the files of one series, and collects every fault.
type loader struct {
	fsys fs.FS
	*Series
	faults []error
}

func load(fsys fs.FS, listFile string) (*Series, error) {
	l := &loader{fsys: fsys, Series: &Series{stored: map[string][]byte{}, executable: map[string]bool{}}}
	if listFile == "" {
		listFile = findList(fsys)
	}
	var err error
	switch listFile {
	case "":
		err = l.folder()
	case electronConfig:
		err = l.electron()
	case electronList:
		l.Layout = Electron
		err = l.lines(listFile, ".", "")
	case cefList:
		err = l.cef()
	case "series":
		l.Layout = Quilt
		err = l.lines(listFile, ".", "")
	default:
		l.Layout = List
		folder := "."
		if info, err := fs.Stat(fsys, "patches"); err == nil && info.IsDir() {
			folder = "patches"
		}
		err = l.lines(listFile, folder, "")
	}
	if err := errors.Join(append(l.faults, err)...); err != nil {
		return nil, err
	}
	if err := l.wholeFiles(); err != nil {
		return nil, err
	}
	if listFile != "" {
		l.findUnlisted()
	}
	return l.Series, nil
}

// read returns a file of the series, and remembers it for a save.
func (l *loader) read(name string) ([]byte, error) {
	f, err := l.fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > diff.MaxSize {
		return nil, fmt.Errorf("%s is not a file of at most %d MiB", name, diff.MaxSize>>20)
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(f, data); err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	l.stored[name] = data
	return data, nil
}

// add reads the patch that a list names at where.
func (l *loader) add(e *Entry, where string) {
	err := diff.CheckPath(e.File)
	if err == nil && e.Dir != "" {
		err = diff.CheckPath(e.Dir)
	}
	if err == nil {
		e.Data, err = l.read(e.File)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%q does not exist; restore it, or take it off the list", e.File)
	}
	if err != nil {
		l.faults = append(l.faults, fmt.Errorf("%s: %w", where, err))
		return
	}
	l.Entries = append(l.Entries, e)
}

// patchFiles lists the patch files under the root, in name order.
func (l *loader) patchFiles() ([]string, error) {
	var names []string
	err := fs.WalkDir(l.fsys, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name != "." && strings.HasPrefix(d.Name(), "."):
			if d.IsDir() {
				return fs.SkipDir
			}
		case !d.IsDir() && isPatch(name):
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

func (l *loader) findUnlisted() {
	// An unreadable folder that the lists do not use is no reason to stop.
	names, _ := l.patchFiles()
	for _, name := range names {
		if _, listed := l.stored[name]; !listed && !l.commentedOut(name) {
			l.Unlisted = append(l.Unlisted, name)
		}
	}
}

func (l *loader) commentedOut(file string) bool {
	for _, list := range l.lists {
		for _, item := range list.items {
			if item.entry == nil && strings.Contains(item.text, list.relative(file)) {
				return true
			}
		}
	}
	return false
}
