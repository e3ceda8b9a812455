package journal

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
)

// Name is the journal's file in the folder.
const Name = ".crpatch-journal"

const folderVersion = 1

// Folder is a folder whose files are changed through a journal.
type Folder struct {
	Root string
	// BeforeWrite, if set, runs before each write and removal. Tests die in it.
	BeforeWrite func()
}

type folderRecord struct {
	Version int                    `json:"version"`
	Files   map[string]folderEntry `json:"files"`
}

type folderEntry struct {
	// Was is the digest of the content to replace. Data is null to remove the file.
	Was  string `json:"was"`
	Data []byte `json:"data"`
}

// Digest identifies a file's content.
func Digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func (f Folder) path(name string) string { return filepath.Join(f.Root, filepath.FromSlash(name)) }

func (f Folder) pause() {
	if f.BeforeWrite != nil {
		f.BeforeWrite()
	}
}

// Commit writes the files, by their paths from the root, and removes those whose
// content is nil. A file that has the right content already is not touched.
func (f Folder) Commit(files map[string][]byte) error {
	r := folderRecord{folderVersion, map[string]folderEntry{}}
	for name, data := range files {
		old, err := os.ReadFile(f.path(name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if exists := err == nil; exists != (data != nil) || !bytes.Equal(old, data) {
			r.Files[name] = folderEntry{Digest(old), data}
		}
	}
	if len(r.Files) == 0 {
		return nil
	}
	if err := f.check(r); err != nil {
		return err
	}
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	f.pause()
	if err := safefile.Write(f.path(Name), data); err != nil {
		return fmt.Errorf("nothing was changed in %s: %w", f.Root, err)
	}
	return f.carryOut(r)
}

// check refuses names that lead out of the folder, by themselves or through a link.
func (f Folder) check(r folderRecord) error {
	for name := range r.Files {
		if !filepath.IsLocal(filepath.FromSlash(name)) {
			return fmt.Errorf("refused: %q lies outside %s", name, f.Root)
		}
		for part := filepath.FromSlash(name); part != "."; part = filepath.Dir(part) {
			if info, err := os.Lstat(f.path(part)); err == nil && info.Mode()&fs.ModeSymlink != 0 {
				return fmt.Errorf("refused: %s is a symbolic link, and writing %s would go through it", f.path(part), name)
			}
		}
	}
	return nil
}

// Pending reports whether a change is waiting for Finish.
func (f Folder) Pending() bool {
	_, err := os.Lstat(f.path(Name))
	return err == nil
}

// Finish completes a change that was cut short. It does nothing if there is none.
func (f Folder) Finish() error {
	f.sweep(Name)
	data, err := os.ReadFile(f.path(Name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	var r folderRecord
	if json.Unmarshal(data, &r) != nil {
		// It never was complete, so nothing followed it.
		return os.Remove(f.path(Name))
	}
	if r.Version > folderVersion {
		return fmt.Errorf("%s was left by a newer crpatch; run that one to finish its work", f.path(Name))
	}
	if err := f.check(r); err != nil {
		return fmt.Errorf("%s: %w", f.path(Name), err)
	}
	for name, e := range r.Files {
		f.sweep(name)
		// Whatever someone has written there since is theirs to keep.
		if now, err := os.ReadFile(f.path(name)); err == nil && Digest(now) != e.Was && !bytes.Equal(now, e.Data) {
			if err := safefile.Write(f.path(name)+".edited", now); err != nil {
				return err
			}
		}
	}
	return f.carryOut(r)
}

// sweep removes the temporary files that a killed write of name has left.
func (f Folder) sweep(name string) {
	dir, base := filepath.Split(f.path(name))
	entries, _ := os.ReadDir(filepath.Clean(dir))
	for _, e := range entries {
		if rest, ok := strings.CutPrefix(e.Name(), "."+base+"."); ok && rest != "" && strings.Trim(rest, "0123456789") == "" {
			os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}

func (f Folder) carryOut(r folderRecord) error {
	for _, name := range slices.Sorted(maps.Keys(r.Files)) {
		f.pause()
		var err error
		if data := r.Files[name].Data; data != nil {
			err = safefile.Write(f.path(name), data)
		} else if err = os.Remove(f.path(name)); err == nil || errors.Is(err, fs.ErrNotExist) {
			// Removing a folder fails, as it should, unless it is now empty.
			for dir := filepath.Dir(filepath.FromSlash(name)); dir != "." && os.Remove(f.path(dir)) == nil; {
				dir = filepath.Dir(dir)
			}
			err = nil
		}
		if err != nil {
			return fmt.Errorf("%w; the change is recorded in %s, and the next run completes it", err, f.path(Name))
		}
	}
	f.pause()
	return os.Remove(f.path(Name))
}
