package series

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// SrcName is the name of the entry that stands for a series' whole files.
//
// A series may keep new files as they are, at their paths in the tree, in a
// folder src beside its patches. They are loaded as one more patch, the first,
// which creates them. That patch is never stored: a save writes the files.
const SrcName = "src/"

const srcHeader = "Subject: Add the series' own files\n\n"

// IsSrc reports whether the entry stands for the whole files in src/.
func (e *Entry) IsSrc() bool { return e.Name == SrcName }

// Src returns the entry for the whole files, or nil if there is no such folder.
func (s *Series) Src() *Entry {
	if len(s.Entries) > 0 && s.Entries[0].IsSrc() {
		return s.Entries[0]
	}
	return nil
}

// Patches returns the entries that are patch files.
func (s *Series) Patches() []*Entry {
	if s.Src() != nil {
		return s.Entries[1:]
	}
	return s.Entries
}

// litter matches the paths that editors, file managers and interpreters leave
// among source files, the temporary files of a save, and the file that keeps an
// empty folder in git.
var litter = regexp.MustCompile(`(^|/)(__pycache__|\.DS_Store|Thumbs\.db|\.gitkeep|\.crpatch[^/]*|\.?#[^/]*|` +
	`\.[^/]*\.(sw[a-p]|\d+)|[^/]*(~|\.orig|\.rej))(/|$)`)

// TakesWhole reports whether a new file can be kept in src/. Links, patch files
// and files named like an editor's backups need a patch to create them.
func (s *Series) TakesWhole(name string, file *diff.Blob) bool {
	if s.Src() == nil || file == nil {
		return false
	}
	if _, there := s.stored[path.Join(s.Src().File, name)]; there {
		return file.Mode != diff.Symlink
	}
	return file.Mode != diff.Symlink && !litter.MatchString(name) && !isPatch(name)
}

// WholeFiles returns the files that the entry creates, by their paths in the
// tree.
func (e *Entry) WholeFiles() (map[string]*diff.Blob, error) {
	p, err := e.Parse()
	if err != nil {
		return nil, err
	}
	files := map[string]*diff.Blob{}
	p.Apply(nil).Commit(files)
	return files, nil
}

// srcData returns the patch that creates the files.
func srcData(files map[string]*diff.Blob) []byte {
	if len(files) == 0 {
		return []byte(srcHeader + diff.Placeholder)
	}
	var changes []diff.Change
	for _, name := range slices.Sorted(maps.Keys(files)) {
		changes = append(changes, diff.Change{Path: name, New: files[name]})
	}
	return append([]byte(srcHeader), diff.Format(changes)...)
}

// Settle moves every diff that src/ cannot hold from its entry into a new patch
// at the start of the series, and returns those patches. Such a diff arises
// when upstream adds a file of the same name, and ours becomes a change to it.
//
// [Series.Writes] settles the series. Whoever else writes out [Series.Files] or
// [Series.Changes] after changing the entry must call Settle first.
func (s *Series) Settle() ([]*Entry, error) {
	src := s.Src()
	if src == nil {
		return nil, nil
	}
	p, err := src.Parse()
	if err != nil {
		return nil, err
	}
	files := map[string]*diff.Blob{}
	p.Apply(nil).Commit(files)
	strays := map[string][]*diff.File{}
	for _, f := range p.Files {
		if !f.Create || strays[f.Path] != nil || !s.TakesWhole(f.Path, files[f.Path]) {
			strays[f.Path] = append(strays[f.Path], f)
			delete(files, f.Path)
		}
	}
	var added []*Entry
	for _, name := range slices.Sorted(maps.Keys(strays)) {
		e, err := s.insertStray(name, strays[name])
		if err != nil {
			return nil, fmt.Errorf("%s cannot hold the change to %s, nor can a new patch: %w", SrcName, name, err)
		}
		added = append(added, e)
	}
	src.Data = srcData(files)
	return added, nil
}

// insertStray makes a patch of the diffs of one file, before all other patches.
func (s *Series) insertStray(file string, diffs []*diff.File) (*Entry, error) {
	m := diff.Message{Subject: "Change " + file, Body: "This was a whole file in " + SrcName + "."}
	name := s.slug("change " + path.Base(path.Dir("/"+file)) + " " + path.Base(file))
	if s.Layout == Folder {
		name = "0-" + name
	}
	i := 1
	if s.Layout == Folder {
		i = s.sortedIndex(name + ".patch")
	}
	e, err := s.Insert(i, name, m, file)
	if err != nil {
		return nil, err
	}
	text, err := diff.Restate(diffs, e.Placement)
	if err != nil {
		return nil, err
	}
	e.Data = []byte(strings.TrimSuffix(string(e.Data), diff.Placeholder) + text)
	return e, nil
}

// PatchesTree tells the series which tree it is for. If that is the folder src
// beside the patches, that folder does not hold files of the series.
func (s *Series) PatchesTree(root string) {
	src := s.Src()
	if src == nil || s.Dir == "" {
		return
	}
	folder, folderErr := filepath.Abs(filepath.Join(s.Dir, src.File))
	tree, treeErr := filepath.Abs(root)
	if folderErr != nil || treeErr != nil {
		return
	}
	if rel, err := filepath.Rel(folder, tree); (err != nil || !filepath.IsLocal(rel)) && !sameFile(folder, tree) {
		return
	}
	s.Entries = s.Entries[1:]
	maps.DeleteFunc(s.stored, func(name string, _ []byte) bool { return strings.HasPrefix(name, src.File+"/") })
}

func sameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

// wholeFiles puts the entry for src/ before the patches, if the folder is there
// and is neither a folder of patches nor a checkout.
func (l *loader) wholeFiles() error {
	folder := "src"
	if l.Layout == CEF || l.Layout == List {
		folder = path.Join(l.lists[0].folder, folder)
	}
	info, err := fs.Stat(l.fsys, folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil || !info.IsDir() || l.isCheckout(folder) {
		return err
	}
	names, err := l.filesIn(folder)
	if err != nil || l.arePatches(names) {
		return err
	}
	files := map[string]*diff.Blob{}
	size := 0
	for _, name := range names {
		file, err := l.wholeFile(name)
		if err != nil {
			return err
		}
		size += len(file.Data)
		if size > diff.MaxSize/2 {
			return fmt.Errorf("%s holds more than %d MiB; keep only source files there", folder, diff.MaxSize>>21)
		}
		files[strings.TrimPrefix(name, folder+"/")] = file
	}
	src := &Entry{Name: SrcName, File: folder, Data: srcData(files), Placement: diff.Placement{Strip: 1}}
	l.Entries = slices.Insert(l.Entries, 0, src)
	return nil
}

// isCheckout recognises a source tree, which Chromium's tools also call src.
func (l *loader) isCheckout(folder string) bool {
	return slices.ContainsFunc([]string{".git", ".crpatch", ".gn"}, func(mark string) bool {
		_, err := fs.Lstat(l.fsys, path.Join(folder, mark))
		return err == nil
	})
}

// filesIn lists the files under a folder, less the litter.
func (l *loader) filesIn(folder string) ([]string, error) {
	var names []string
	err := fs.WalkDir(l.fsys, folder, func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && !litter.MatchString(name) {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

// arePatches reports whether the files are those of a folder of patches: the
// series uses or mentions one of them, or they are all patches.
func (l *loader) arePatches(names []string) bool {
	patches := 0
	for _, name := range names {
		if _, used := l.stored[name]; used || isPatch(name) && l.commentedOut(name) {
			return true
		}
		if isPatch(name) {
			patches++
		}
	}
	return patches > 0 && patches == len(names)
}

func (l *loader) wholeFile(name string) (*diff.Blob, error) {
	if err := diff.CheckPath(name); err != nil {
		return nil, err
	}
	info, err := fs.Lstat(l.fsys, name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New(name + " is not a plain file; put the file itself there, or let a patch create a link")
	}
	data, err := l.read(name)
	if err != nil {
		return nil, err
	}
	if info.Mode()&0o100 == 0 {
		return &diff.Blob{Data: data, Mode: diff.Regular}, nil
	}
	l.executable[name] = true
	return &diff.Blob{Data: data, Mode: diff.Executable}, nil
}
