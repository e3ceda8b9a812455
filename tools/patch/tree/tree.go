// Package tree is the only writer to a Chromium tree. It brings the tree to
// the state that some layers of patches describe.
//
// A run works everything out in memory from the files' unpatched content, and
// then writes just the files whose bytes differ. What it must remember lies in
// the folder .crpatch in the tree's root, and moves with the tree.
package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/steps"
)

// StateDir is the folder in a tree's root that holds all of its state.
const StateDir = ".crpatch"

// Layer is a series with the name that the tree remembers it by.
type Layer struct {
	Name   string
	Series *series.Series
	// Steps is set in the layer that [StepsLayer] makes.
	Steps *steps.Plan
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
	// Source, if set, tells what upstream's files hold in a tree that is not in git.
	Source Source

	root string
	// journal is nil while the tree has no state.
	journal *journal.Journal
	state   *state
	store   *store
	// damaged is set if some or all of the state could not be read.
	damaged bool
	// interrupted is set if a killed run of the first release left the tree half patched.
	interrupted bool
	// fetched holds what Source has given so far, since asking it is slow.
	fetched map[string]*diff.Blob

	steps *steps.State
	// pending is set while a run is tried as if the steps had changed these files already.
	pending *steps.Pending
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
	if root, err = filepath.Abs(root); err != nil {
		return nil, err
	}
	if root, err = filepath.EvalSymlinks(root); err != nil {
		return nil, fmt.Errorf("opening the tree: %w", err)
	}
	t := &Tree{root: root, state: newState(), store: &store{dir: filepath.Join(root, StateDir)}}
	t.steps = steps.Open(root, t.own(stepsFolder), stepsHost{t})
	if err := t.attach(); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// HasState reports whether a command has patched the tree at root, or tracked a file in it.
func HasState(root string) bool {
	return slices.ContainsFunc(stateFiles, func(name string) bool { return safefile.Exists(filepath.Join(root, StateDir, name)) })
}

// Close releases the lock.
func (t *Tree) Close() error {
	t.store.close()
	if t.journal != nil {
		t.journal.Close()
	}
	return nil
}

// with runs a function on a tree that is locked and has a folder for its state.
func with(root string, run func(*Tree) error) error {
	t, err := Open(root)
	if err != nil {
		return err
	}
	defer t.Close()
	if err := t.create(); err != nil {
		return err
	}
	return run(t)
}

// Root returns the tree's folder, as an absolute path without links.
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
	return t.create()
}

// create makes the state's folder if need be, takes the lock and loads the state.
func (t *Tree) create() (err error) {
	if t.journal != nil {
		return nil
	}
	if t.journal, err = journal.OpenTree(t.root, StateDir); err != nil {
		return err
	}
	t.store.close()
	if err := t.loadState(); err != nil {
		return err
	}
	t.forgetLost()
	return t.settle()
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
			e := &series.Entry{Name: p.Name, File: p.Name, Data: data, Placement: p.Placement}
			s.Entries = append(s.Entries, e)
		}
		layers = append(layers, Layer{Name: l.Name, Series: s})
	}
	return layers, nil
}

// Pristine returns the files as they were before any patch, with nil for those
// that did not exist. A file whose origin cannot be known is read as it is.
func (t *Tree) Pristine(paths []string) (map[string]*diff.Blob, error) {
	files, untracked := map[string]*diff.Blob{}, map[string]*diff.Blob{}
	disk := t.reader(paths...)
	for _, path := range paths {
		var f diskFile
		var err error
		if r := t.state.Files[path]; r != nil {
			files[path], err = t.original(path, r)
		} else if f, err = disk.read(path); f.blob != nil {
			untracked[path] = f.blob
		} else {
			files[path] = nil
		}
		if err != nil {
			return nil, err
		}
	}
	origins, err := t.origins(untracked, false)
	for path, o := range origins {
		files[path] = o.blob
	}
	return files, err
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
