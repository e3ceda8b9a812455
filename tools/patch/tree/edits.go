package tree

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pagelength/tools/patch/diff"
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
func (t *Tree) Track(pristine map[string]*diff.Blob) error {
	objects, versions := map[string][]byte{}, map[string]version{}
	for path, blob := range pristine {
		if err := diff.CheckPath(path); err != nil {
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
	if t.damaged {
		return t.errDamaged()
	}
	defer os.RemoveAll(t.own(stagingDir))
	if err := t.stage(&plan{objects: objects}); err != nil {
		return err
	}
	change(t.state)
	return t.saveState(t.state, true)
}

// Read returns a file as it is now, or nil if there is none.
func (t *Tree) Read(path string) (*diff.Blob, error) {
	f, err := t.reader().read(path)
	return f.blob, err
}

// Edits returns, in path order, how the tracked files differ from what the
// applied patches make of them.
func (t *Tree) Edits() ([]diff.Change, error) {
	var edits []diff.Change
	disk := t.reader()
	for _, path := range slices.Sorted(maps.Keys(t.state.Files)) {
		f, err := disk.read(path)
		if err != nil {
			return nil, err
		}
		if versionOf(f.blob) != t.state.Files[path].Applied {
			edits = append(edits, diff.Change{Path: path, New: f.blob})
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
func (t *Tree) Interrupted() bool { return t.interrupted || t.damaged }

// applied returns the tracked files as the remembered layers make them.
func (t *Tree) applied() (map[string]*diff.Blob, error) {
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

// SetAside keeps copies of files that are about to be lost, in a new folder in
// the tree's state, and returns that folder.
func (t *Tree) SetAside(files map[string][]byte) (string, error) {
	if err := t.create(); err != nil {
		return "", err
	}
	if err := os.MkdirAll(t.own("discarded"), 0o777); err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp(t.own("discarded"), time.Now().Format("20060102-150405-"))
	if err != nil {
		return "", err
	}
	for path, data := range files {
		name := filepath.Join(dir, filepath.FromSlash(path))
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			return "", err
		}
		if err := writeNew(name, data, 0o666, true); err != nil {
			return "", err
		}
	}
	return dir, nil
}

// Newer reports whether a file may have changed since the first run on the
// tree. It goes by times, so it is a hint and never decides a write.
func (t *Tree) Newer(path string) bool {
	first, firstErr := os.Lstat(t.own(ignoreFile))
	info, err := os.Lstat(t.path(path))
	return firstErr != nil || err != nil || !info.ModTime().Before(first.ModTime()) && !t.restored(path)
}

// restored reports whether a file is as a run left it on taking its patches off.
func (t *Tree) restored(path string) bool {
	id, ok := t.state.Restored[path]
	if !ok {
		return false
	}
	now, err := t.Read(path)
	return err == nil && versionOf(now).ID == id
}

// Untracked walks the tree for plain files that are newer than the first run
// and that it does not track. It passes over out/, hidden folders and caches.
func (t *Tree) Untracked() []string {
	first, err := os.Lstat(t.own(ignoreFile))
	if err != nil {
		return nil
	}
	var paths []string
	// The callback passes over what it cannot read, so the walk cannot fail.
	_ = fs.WalkDir(os.DirFS(t.root), ".", func(path string, d fs.DirEntry, _ error) error {
		switch {
		case d == nil || path == ".":
		case d.IsDir():
			if path == "out" || strings.HasPrefix(d.Name(), ".") || d.Name() == "__pycache__" || d.Name() == "node_modules" {
				return fs.SkipDir
			}
		case d.Type().IsRegular() && !t.Tracks(path):
			if info, err := d.Info(); err == nil && info.ModTime().After(first.ModTime()) && !t.restored(path) {
				paths = append(paths, path)
			}
		}
		return nil
	})
	return paths
}
