package tree

import (
	"maps"
	"os"
	"slices"

	"pagelength/tools/patch"
)

// Focus is what the user is working on.
type Focus struct {
	// Patch takes the edits at the next refresh.
	Patch string `json:"patch,omitempty"`
	// Partial is set while the patches after that one are taken off.
	Partial bool `json:"partial,omitempty"`
}

// Focus returns what the user is working on.
func (t *Tree) Focus() Focus { return t.state.Focus }

// SetFocus names the patch that takes the edits at the next refresh.
func (t *Tree) SetFocus(name string) error {
	return t.update(nil, func(s *state) { s.Focus.Patch = name })
}

// SkipsMissing reports whether the last run had [Options.SkipMissing].
func (t *Tree) SkipsMissing() bool { return t.state.SkipMissing }

// Tracks reports whether the tree knows the unpatched content of path.
func (t *Tree) Tracks(path string) bool { return t.state.Files[path] != nil }

// Track records the unpatched content of files that no patch touches yet, so
// that edits to them show. A nil blob stands for a file that the user adds.
func (t *Tree) Track(pristine map[string]*patch.Blob) error {
	objects, versions := map[string][]byte{}, map[string]version{}
	for path, blob := range pristine {
		if err := patch.CheckPath(path); err != nil {
			return err
		}
		if versions[path] = versionOf(blob); blob != nil {
			objects[versions[path].ID] = blob.Data
		}
	}
	return t.update(objects, func(s *state) {
		for path, v := range versions {
			if s.Files[path] == nil {
				s.Files[path] = &record{Pristine: v, Applied: v, Watched: true}
			}
		}
	})
}

func (t *Tree) update(objects map[string][]byte, change func(*state)) error {
	if err := t.create(); err != nil {
		return err
	}
	defer os.RemoveAll(t.own(stagingDir))
	if err := t.stage(&plan{objects: objects}); err != nil {
		return err
	}
	change(t.state)
	return t.saveState(t.state, true)
}

// Read returns a file as it is now, or nil if there is none.
func (t *Tree) Read(path string) (*patch.Blob, error) {
	f, err := t.reader().read(path)
	return f.blob, err
}

// Edits returns, in path order, how the tracked files differ from what the
// applied patches make of them.
func (t *Tree) Edits() ([]patch.Change, error) {
	var edits []patch.Change
	disk := t.reader()
	for _, path := range slices.Sorted(maps.Keys(t.state.Files)) {
		f, err := disk.read(path)
		if err != nil {
			return nil, err
		}
		if versionOf(f.blob) != t.state.Files[path].Applied {
			edits = append(edits, patch.Change{Path: path, New: f.blob})
		}
	}
	if len(edits) == 0 {
		return nil, nil
	}
	applied, err := t.applied()
	for i := range edits {
		edits[i].Old = applied[edits[i].Path]
	}
	return edits, err
}

// Interrupted reports whether the last run was killed before it had finished.
func (t *Tree) Interrupted() bool { return t.interrupted }

// applied returns the tracked files as the remembered layers make them.
func (t *Tree) applied() (map[string]*patch.Blob, error) {
	layers, err := t.Layers()
	if err != nil {
		return nil, err
	}
	steps, err := parse(layers)
	if err != nil {
		return nil, err
	}
	pristine, err := t.Pristine(slices.Collect(maps.Keys(t.state.Files)))
	if err != nil {
		return nil, err
	}
	return replay(pristine, steps, Options{}, &Result{}), nil
}
