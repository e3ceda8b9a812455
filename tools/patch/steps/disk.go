package steps

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
)

// folder is a place on disk whose files are named by paths of the tree.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), filepath.FromSlash(name)) }

// stat returns nil if the folder has nothing of that name. What lies behind a symbolic link
// is not the folder's, so no step follows one.
func (f folder) stat(name string) (fs.FileInfo, error) {
	if dir := path.Dir(name); dir != "." {
		parent, err := f.stat(dir)
		if err != nil || parent == nil || !parent.IsDir() {
			return nil, err
		}
	}
	info, err := os.Lstat(f.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return info, err
}

// has reports whether name is a file or a link.
func (f folder) has(name string) (bool, error) {
	info, err := f.stat(name)
	return info != nil && !info.IsDir(), err
}

// read returns nil if name is neither a file nor a link.
func (f folder) read(name string) (*diff.Blob, error) {
	if found, err := f.has(name); !found {
		return nil, err
	}
	return readBlob(os.DirFS(string(f)), name)
}

func readBlob(files fs.FS, name string) (*diff.Blob, error) {
	info, err := fs.Lstat(files, name)
	if err != nil {
		return nil, err
	}
	if info.Mode().Type() == fs.ModeSymlink {
		target, err := fs.ReadLink(files, name)
		return &diff.Blob{Data: []byte(filepath.ToSlash(target)), Mode: diff.Symlink}, err
	}
	blob := &diff.Blob{Mode: diff.Regular}
	if info.Mode()&0o100 != 0 {
		blob.Mode = diff.Executable
	}
	blob.Data, err = fs.ReadFile(files, name)
	return blob, err
}

// files lists the files and links under dir, which need not exist. It passes over .git.
func (f folder) files(dir string) ([]string, error) {
	if info, err := f.stat(dir); err != nil || info == nil || !info.IsDir() {
		return nil, err
	}
	var names []string
	err := fs.WalkDir(os.DirFS(string(f)), dir, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == ".git" && entry.IsDir():
			return fs.SkipDir
		case entry.Name() != ".git" && !entry.IsDir():
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

// receive renames the file at from to name, and makes the folders on the way.
func (f folder) receive(name, from string) error {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if info, err := os.Lstat(f.path(dir)); err == nil && !info.IsDir() {
			return fmt.Errorf("refused to write %s: %s is a file or a symbolic link, not a folder", name, f.path(dir))
		}
	}
	if _, err := safefile.MakeFolder(filepath.Dir(f.path(name))); err != nil {
		return err
	}
	return safefile.Rename(from, f.path(name))
}

// remove deletes a file, and the folders that this leaves empty.
func (f folder) remove(name string) error {
	if err := safefile.Remove(f.path(name)); err != nil {
		return err
	}
	f.removeEmpty(path.Dir(name))
	return nil
}

func (f folder) removeEmpty(dir string) {
	for ; dir != "."; dir = path.Dir(dir) {
		info, err := os.Lstat(f.path(dir))
		if err == nil && (!info.IsDir() || os.Remove(f.path(dir)) != nil) {
			return
		}
	}
}

// putBack moves a kept file into the tree. It gets the present time, or Ninja would
// keep what it built from the file that was there meanwhile.
func (s *State) putBack(kept folder, name string) error {
	info, err := os.Lstat(kept.path(name))
	if err != nil {
		return err
	}
	if info.Mode().IsRegular() {
		// Only a file's owner may set its time, and the file matters more than its time.
		_ = os.Chtimes(kept.path(name), time.Time{}, time.Now())
	}
	if err := s.tree.receive(name, kept.path(name)); err != nil {
		return err
	}
	// A rename does nothing if both names are links to one file.
	return safefile.Remove(kept.path(name))
}

// stage writes a new file outside the tree, and returns its path. It takes the owner and
// the permissions of the file that it will replace, if there is one.
func (s *State) stage(name string, blob *diff.Blob, replaces fs.FileInfo) (string, error) {
	file, err := s.scratch(name)
	if err != nil {
		return "", err
	}
	switch blob.Mode {
	case diff.Symlink:
		err = os.Symlink(filepath.FromSlash(string(blob.Data)), file)
	case diff.Executable:
		err = os.WriteFile(file, blob.Data, 0o777)
	default:
		err = os.WriteFile(file, blob.Data, 0o666)
	}
	if err != nil {
		return "", err
	}
	if replaces != nil {
		safefile.GiveTo(file, replaces)
		return file, os.Chmod(file, replaces.Mode().Perm())
	}
	root, err := os.Stat(string(s.tree))
	if err != nil {
		return "", err
	}
	safefile.GiveTo(file, root)
	return file, nil
}

// write puts a new file in a folder, in one step.
func (s *State) write(to folder, name string, blob *diff.Blob) error {
	file, err := s.stage(name, blob, nil)
	if err != nil {
		return err
	}
	return to.receive(name, file)
}
