package commits

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sort"
	"strings"
	"time"

	"github.com/go-git/go-git/v5"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/storage"

	"pagelength/tools/patch/diff"
)

// Write makes a repository in dir, which must be new or empty: a commit of the
// base files, tagged "unpatched", and the commits on top. The same input gives the
// same commit ids.
func Write(dir string, base map[string]*diff.Blob, list []Commit) error {
	if entries, err := os.ReadDir(dir); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s exists and is not an empty folder; export to a new one", dir)
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	// A killed run leaves no half of a repository in the way of the next.
	staging, err := os.MkdirTemp(filepath.Dir(dir), ".crpatch-export-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	if err := write(filepath.Join(staging, "repo"), base, list); err != nil {
		return fmt.Errorf("writing the repository: %w", err)
	}
	os.Remove(dir)
	return os.Rename(filepath.Join(staging, "repo"), dir)
}

func write(dir string, base map[string]*diff.Blob, list []Commit) error {
	repo, err := git.PlainInitWithOptions(dir, &git.PlainInitOptions{InitOptions: git.InitOptions{DefaultBranch: plumbing.Main}})
	if err != nil {
		return err
	}
	w := &writer{store: repo.Storer, root: &folder{}}
	first := Commit{Message: diff.Message{Subject: "Unpatched files"}}
	for path, blob := range base {
		first.Changes = append(first.Changes, diff.Change{Path: path, New: blob})
	}
	for i, c := range append([]Commit{first}, list...) {
		if err := w.commit(c); err != nil {
			return err
		}
		if i == 0 {
			if err := w.store.SetReference(plumbing.NewHashReference(baseTag, w.parents[0])); err != nil {
				return err
			}
		}
	}
	if err := w.store.SetReference(plumbing.NewHashReference(plumbing.Main, w.parents[0])); err != nil {
		return err
	}
	worktree, err := repo.Worktree()
	if err != nil {
		return err
	}
	return worktree.Reset(&git.ResetOptions{Commit: w.parents[0], Mode: git.HardReset})
}

// writer builds commits from objects. Going through a work tree would rescan
// every file for each commit.
type writer struct {
	store   storage.Storer
	root    *folder
	parents []plumbing.Hash
}

type folder struct {
	files   map[string]object.TreeEntry
	folders map[string]*folder
	// hash is zero while the folder has changes that are not stored.
	hash plumbing.Hash
}

func (w *writer) commit(c Commit) error {
	files := map[string]*diff.Blob{}
	(&diff.Outcome{Changes: c.Changes}).Commit(files)
	for path, blob := range files {
		if err := w.set(path, blob); err != nil {
			return err
		}
	}
	tree, _, err := w.tree(w.root)
	if err != nil {
		return err
	}
	m := c.Message
	who := object.Signature{Name: cmp.Or(m.Author, "crpatch"), Email: cmp.Or(m.Email, nobody), When: m.Date}
	if who.When.IsZero() {
		who.When = time.Unix(0, 0).UTC()
	}
	text := m.Text() + "\n"
	if c.Name != "" {
		text += "\n" + nameTrailer + c.Name + "\n"
	}
	hash, err := w.put((&object.Commit{Author: who, Committer: who, Message: text, TreeHash: tree, ParentHashes: w.parents}).Encode)
	w.parents = []plumbing.Hash{hash}
	return err
}

func (w *writer) put(encode func(plumbing.EncodedObject) error) (plumbing.Hash, error) {
	o := &plumbing.MemoryObject{}
	if err := encode(o); err != nil {
		return plumbing.ZeroHash, err
	}
	return w.store.SetEncodedObject(o)
}

// set stores a file, or removes it if blob is nil.
func (w *writer) set(path string, blob *diff.Blob) error {
	f := w.root
	for {
		if f.hash = plumbing.ZeroHash; f.files == nil {
			f.files, f.folders = map[string]object.TreeEntry{}, map[string]*folder{}
		}
		name, rest, deeper := strings.Cut(path, "/")
		if !deeper {
			break
		}
		f.folders[name] = cmp.Or(f.folders[name], &folder{})
		f, path = f.folders[name], rest
	}
	if blob == nil {
		delete(f.files, path)
		return nil
	}
	hash, err := w.put(func(o plumbing.EncodedObject) error {
		o.SetType(plumbing.BlobObject)
		content, err := o.Writer()
		if err == nil {
			_, err = content.Write(blob.Data)
		}
		return err
	})
	f.files[path] = object.TreeEntry{Name: path, Mode: filemode.FileMode(blob.Mode), Hash: hash}
	return err
}

// tree stores a folder's changes. Git has no empty folders.
func (w *writer) tree(f *folder) (hash plumbing.Hash, empty bool, err error) {
	if !f.hash.IsZero() {
		return f.hash, false, nil
	}
	var entries []object.TreeEntry
	for _, entry := range f.files {
		entries = append(entries, entry)
	}
	for name, sub := range f.folders {
		hash, empty, err := w.tree(sub)
		if err != nil {
			return hash, false, err
		}
		if empty {
			delete(f.folders, name)
		} else {
			entries = append(entries, object.TreeEntry{Name: name, Mode: filemode.Dir, Hash: hash})
		}
	}
	sort.Sort(object.TreeEntrySorter(entries))
	f.hash, err = w.put((&object.Tree{Entries: entries}).Encode)
	return f.hash, len(entries) == 0, err
}
