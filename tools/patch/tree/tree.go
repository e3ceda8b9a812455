// Package tree is the only writer to a Chromium tree. It brings the tree to
// the state that some layers of patches describe.
//
// A run works everything out in memory from the files' unpatched content, and
// then writes just the files whose bytes differ. What it must remember lies in
// the folder .crpatch in the tree's root, and moves with the tree.
package tree

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// StateDir is the folder in a tree's root that holds all of its state.
const StateDir = ".crpatch"

// lockWait is how long a run waits for another, which takes about a second.
var lockWait = 30 * time.Second

// Layer is a series with the name that the tree remembers it by.
type Layer struct {
	Name   string
	Series *series.Series
}

// Files returns the sorted paths that the layer's patches touch.
func (l Layer) Files() ([]string, error) { return Touched(l) }

// Touched returns the sorted paths that the layers' patches touch.
func Touched(layers ...Layer) ([]string, error) {
	steps, err := parse(layers)
	return slices.Sorted(maps.Keys(touched(steps))), err
}

// Tree is an open tree. It holds the tree's lock until Close.
type Tree struct {
	root  string
	lock  *flock.Flock
	state *state
	store *store
	// damaged is set if some or all of the state could not be read.
	damaged bool
	// interrupted is set if the last run did not finish.
	interrupted bool
}

// Open locks the tree, waiting a little for another run, and reads its state.
// It writes nothing to a tree that has no state yet.
func Open(root string) (*Tree, error) {
	info, err := os.Stat(root)
	if err != nil {
		return nil, fmt.Errorf("opening the tree: %w", err)
	}
	if !info.IsDir() {
		return nil, fmt.Errorf("the tree %s is not a folder", root)
	}
	t := &Tree{root: root, state: newState(), store: &store{dir: filepath.Join(root, StateDir)}}
	if err := t.attach(); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// Close releases the lock.
func (t *Tree) Close() error {
	t.store.close()
	if t.lock == nil {
		return nil
	}
	return t.lock.Close()
}

// Root returns the tree's folder.
func (t *Tree) Root() string { return t.root }

func (t *Tree) path(name string) string { return filepath.Join(t.root, filepath.FromSlash(name)) }
func (t *Tree) own(name string) string  { return filepath.Join(t.root, StateDir, name) }

// attach takes the lock and loads the state, if the state's folder exists.
func (t *Tree) attach() error {
	info, err := os.Lstat(t.own(""))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("refused: %s is not a plain folder; move it away", t.own(""))
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockWait)
	defer cancel()
	t.lock = flock.New(t.own("lock"), flock.SetPermissions(0o666))
	if _, err := t.lock.TryLockContext(ctx, 20*time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("another crpatch is working in %s; run this again when it has finished", t.root)
	} else if err != nil {
		return fmt.Errorf("locking the tree: %w", err)
	}
	if err := t.loadState(); err != nil {
		return err
	}
	t.forgetLost()
	return t.settle()
}

// create makes the state's folder and attaches to it.
func (t *Tree) create() error {
	if t.lock != nil {
		return nil
	}
	if err := os.Mkdir(t.own(""), 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("writing to the tree: %w", err)
	}
	return t.attach()
}

// Layers returns the layers that were last applied, from the tree's own copy.
func (t *Tree) Layers() ([]Layer, error) {
	var layers []Layer
	for _, l := range t.state.Layers {
		s := &series.Series{}
		for _, p := range l.Patches {
			data, err := t.store.get(p.ID)
			if err != nil {
				return nil, fmt.Errorf("reading the tree's copy of %s: %w", p.Name, err)
			}
			s.Entries = append(s.Entries, &series.Entry{Name: p.Name, File: p.Name, Data: data, Placement: p.Placement})
		}
		layers = append(layers, Layer{l.Name, s})
	}
	return layers, nil
}

// Pristine returns the files as they were before any patch, with nil for those
// that did not exist. A file that the tree does not track is read as it is.
func (t *Tree) Pristine(paths []string) (map[string]*diff.Blob, error) {
	files, disk := map[string]*diff.Blob{}, t.reader()
	for _, path := range paths {
		var err error
		if r := t.state.Files[path]; r != nil {
			files[path], err = t.original(path, r)
		} else {
			var f diskFile
			f, err = disk.read(path)
			files[path] = f.blob
		}
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (t *Tree) original(path string, r *record) (*diff.Blob, error) {
	if r.Pristine.absent() {
		return nil, nil
	}
	data, err := t.store.get(r.Pristine.ID)
	if err == nil {
		return &diff.Blob{Data: data, Mode: r.Pristine.Mode}, nil
	}
	if f, readErr := t.reader().read(path); readErr == nil && versionOf(f.blob) == r.Pristine {
		return f.blob, nil
	}
	return nil, fmt.Errorf("reading the unpatched copy of %s: %w", path, err)
}
