package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"pagelength/tools/patch/diff"
)

// maxFileSize is the largest file that can be patched, in bytes.
const maxFileSize = 512 << 20

// diskFile is a file as it was found. Both fields are nil if there was none.
type diskFile struct {
	blob *diff.Blob
	info fs.FileInfo
}

// reader reads files of the tree, but never through a symbolic link.
type reader struct {
	tree *Tree
	// folders caches what each folder on the way is, with nil for nothing.
	folders map[string]fs.FileInfo
}

func (t *Tree) reader() *reader { return &reader{t, map[string]fs.FileInfo{}} }

// reach reports whether dir is a folder.
func (r *reader) reach(dir string) (bool, error) {
	if dir == "." {
		return true, nil
	}
	if ok, err := r.reach(path.Dir(dir)); !ok {
		return false, err
	}
	info, known := r.folders[dir]
	if !known {
		var err error
		if info, err = os.Lstat(r.tree.path(dir)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return false, err
		}
		r.folders[dir] = info
	}
	// Windows reports a junction as irregular.
	if info != nil && info.Mode()&(fs.ModeSymlink|fs.ModeIrregular) != 0 {
		return false, fmt.Errorf("%s is a symbolic link", dir)
	}
	return info != nil && info.IsDir(), nil
}

func (r *reader) read(name string) (diskFile, error) {
	if err := diff.CheckPath(name); err != nil {
		return diskFile{}, err
	}
	if ok, err := r.reach(path.Dir(name)); err != nil {
		return diskFile{}, fmt.Errorf("refused to touch %s: %w", name, err)
	} else if !ok {
		return diskFile{}, nil
	}
	full := r.tree.path(name)
	info, err := os.Lstat(full)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && info.IsDir() && r.tree.state.Folders[name]:
		return diskFile{}, nil
	case err != nil:
		return diskFile{}, err
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(full)
		return diskFile{&diff.Blob{Data: []byte(filepath.ToSlash(target)), Mode: diff.Symlink}, info}, err
	case !info.Mode().IsRegular() || info.Size() > maxFileSize:
		return diskFile{}, fmt.Errorf("refused to touch %s: it is not a plain file of at most %d MiB", name, maxFileSize>>20)
	}
	blob := &diff.Blob{Mode: diff.Regular}
	if info.Mode()&0o100 != 0 {
		blob.Mode = diff.Executable
	}
	blob.Data, err = os.ReadFile(full)
	return diskFile{blob, info}, err
}

// beforeWrite runs before every change to the disk. Tests make it fail or stop.
var beforeWrite = func() error { return nil }

func create(name string, perm fs.FileMode, durable bool, fill func(io.Writer) error) error {
	if err := beforeWrite(); err != nil {
		return err
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if err = fill(f); err == nil && durable {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		os.Remove(name)
	}
	return err
}

func writeNew(name string, data []byte, perm fs.FileMode, durable bool) error {
	return create(name, perm, durable, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// writeBlob makes a new file, with the permissions of the one it will replace.
func writeBlob(name string, b *diff.Blob, replaces diskFile) error {
	if b.Mode == diff.Symlink {
		if err := beforeWrite(); err != nil {
			return err
		}
		return os.Symlink(filepath.FromSlash(string(b.Data)), name)
	}
	if replaces.blob != nil && replaces.blob.Mode == b.Mode {
		perm := replaces.info.Mode().Perm()
		if err := writeNew(name, b.Data, perm, false); err != nil {
			return err
		}
		// The umask may have taken bits away.
		return os.Chmod(name, perm)
	}
	if b.Mode == diff.Executable {
		return writeNew(name, b.Data, 0o777, false)
	}
	return writeNew(name, b.Data, 0o666, false)
}

func rename(from, to string) error {
	if err := beforeWrite(); err != nil {
		return err
	}
	return os.Rename(from, to)
}

// remove deletes a file, if there is one.
func remove(name string) error {
	if err := beforeWrite(); err != nil {
		return err
	}
	if err := os.Remove(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// syncDir makes renames durable where the system can. Windows cannot.
func syncDir(name string) {
	if dir, err := os.Open(name); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}
