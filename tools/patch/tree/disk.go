package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"sync"

	"pagelength/tools/patch/diff"
)

// maxFileSize is the largest file that can be patched, in bytes.
const maxFileSize = 512 << 20

// diskFile is a file as it was found. All fields are nil if there was none.
type diskFile struct {
	blob *diff.Blob
	info fs.FileInfo
	// raw is the bytes on the disk. Unlike the blob, they have the steps' substitution.
	raw []byte
}

// reader reads files of the tree, but never through a symbolic link. Several
// goroutines may share one.
type reader struct {
	tree *Tree
	// folders holds those on the way that are known to be folders.
	folders sync.Map
	// planned holds further paths that patches touch, besides the tracked ones.
	planned map[string]bool
}

func (t *Tree) reader(planned ...string) *reader {
	r := &reader{tree: t, planned: map[string]bool{}}
	for _, path := range planned {
		r.planned[path] = true
	}
	return r
}

// reach reports whether dir is a folder.
func (r *reader) reach(dir string) (bool, error) {
	if _, known := r.folders.Load(dir); known || dir == "." {
		return true, nil
	}
	if ok, err := r.reach(path.Dir(dir)); !ok {
		return false, err
	}
	info, err := os.Lstat(r.tree.path(dir))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	// Windows reports a junction as irregular.
	if info.Mode()&(fs.ModeSymlink|fs.ModeIrregular) == 0 {
		if info.IsDir() {
			r.folders.Store(dir, true)
		}
		return info.IsDir(), nil
	}
	// Where a patch swaps a folder and a link, the folder's files are absent while the link is there.
	if r.planned[dir] || r.tree.Tracks(dir) {
		return false, nil
	}
	return false, fmt.Errorf("%s is a symbolic link", dir)
}

// read is the only way in which a source file is read. A folder counts as no file.
func (r *reader) read(name string) (diskFile, error) {
	if err := diff.CheckPath(name); err != nil {
		return diskFile{}, err
	}
	if blob, changes, err := r.tree.pending.Read(name); changes || err != nil {
		return diskFile{blob: blob}, err
	}
	reached, err := r.reach(path.Dir(name))
	if err != nil {
		return diskFile{}, fmt.Errorf("refused to touch %s: %w", name, err)
	}
	if !reached {
		return diskFile{}, nil
	}
	full := r.tree.path(name)
	info, err := os.Lstat(full)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && info.IsDir():
		return diskFile{}, nil
	case err != nil:
		return diskFile{}, err
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(full)
		link := &diff.Blob{Data: []byte(filepath.ToSlash(target)), Mode: diff.Symlink}
		return diskFile{link, info, link.Data}, err
	case !info.Mode().IsRegular() || info.Size() > maxFileSize:
		return diskFile{}, fmt.Errorf("refused to touch %s: it is not a plain file of at most %d MiB",
			name, maxFileSize>>20)
	}
	blob := &diff.Blob{Mode: diff.Regular}
	if info.Mode()&0o100 != 0 {
		blob.Mode = diff.Executable
	}
	raw, err := os.ReadFile(full)
	if err != nil {
		return diskFile{}, err
	}
	blob.Data, err = r.tree.steps.Clean(name, raw)
	return diskFile{blob, info, raw}, err
}
