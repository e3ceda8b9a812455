package tree

import (
	"fmt"
	"maps"
	"slices"

	"pagelength/tools/base/safefile"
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

// Claim is the user's word on what some files are.
type Claim int

const (
	// NoClaim leaves it to the tree to find out, and to stop if it cannot.
	NoClaim Claim = iota
	// Added says that the user made the files.
	Added
	// Unedited says that the files are upstream's as they stand.
	Unedited
)

// Track records the unpatched content of files that no patch touches yet, so
// that edits to them show, including those that they hold already. A file that
// does not exist is one that the user is about to add, unless git has it.
func (t *Tree) Track(paths []string, claim Claim) error {
	now := map[string]*diff.Blob{}
	for _, path := range paths {
		blob, err := t.Read(path)
		if err != nil {
			return err
		}
		// A claim corrects what was assumed of a file, as long as no edit or patch builds on that.
		r := t.state.Files[path]
		if r == nil || claim == Added && r.Watched && r.Pristine == versionOf(blob) {
			now[path] = blob
		}
	}
	pristine, err := t.claimed(now, claim)
	if err != nil {
		return err
	}
	return t.track(pristine)
}

// claimed returns the unpatched content of files that now hold the given blobs.
func (t *Tree) claimed(now map[string]*diff.Blob, claim Claim) (map[string]*diff.Blob, error) {
	if claim == Unedited {
		return now, nil
	}
	origins, err := t.origins(now, claim == Added)
	if err != nil {
		return nil, err
	}
	pristine := map[string]*diff.Blob{}
	for _, path := range slices.Sorted(maps.Keys(origins)) {
		o := origins[path]
		switch {
		case claim == Added && o.certain && o.blob != nil:
			return nil, fmt.Errorf("%s is upstream's, so it cannot be added; name it without --add", path)
		case claim == Added:
			pristine[path] = nil
		case o.unknown != nil:
			return nil, fmt.Errorf("the tree has no unpatched copy of %s, since %w\n"+
				"If you made the file, run this again with --add. If it is upstream's, take your edits out,\n"+
				"run 'crpatch edit --upstream %[1]s' and edit it again", path, o.unknown)
		default:
			pristine[path] = o.blob
		}
	}
	return pristine, nil
}

// TrackDeleted looks in the source for files that the user has deleted, and
// tracks them. It fails on one that upstream does not have either.
func (t *Tree) TrackDeleted(paths []string) error {
	gone := map[string]*diff.Blob{}
	for _, path := range paths {
		blob, err := t.Read(path)
		if err != nil {
			return err
		}
		if r := t.state.Files[path]; blob == nil && (r == nil || r.Watched && r.Pristine.absent()) {
			gone[path] = nil
		}
	}
	origins, err := t.origins(gone, true)
	if err != nil {
		return err
	}
	for path, o := range origins {
		if o.blob == nil && !t.Tracks(path) {
			return fmt.Errorf("the tree has no file %s", path)
		}
		gone[path] = o.blob
	}
	return t.track(gone)
}

func (t *Tree) track(pristine map[string]*diff.Blob) error {
	if len(pristine) == 0 {
		return nil
	}
	objects := map[string][]byte{}
	for _, blob := range pristine {
		if blob != nil {
			objects[idOf(blob.Data)] = blob.Data
		}
	}
	return t.update(objects, func(s *state) {
		for path, blob := range pristine {
			if r := s.Files[path]; r == nil || r.Watched {
				s.Files[path] = &record{Pristine: versionOf(blob), Applied: versionOf(blob), Watched: true}
				delete(s.Restored, path)
			}
		}
	})
}

// update changes the state alone.
func (t *Tree) update(objects map[string][]byte, change func(*state)) error {
	if err := t.create(); err != nil {
		return err
	}
	if t.damaged {
		return t.errDamaged()
	}
	next := t.state.clone()
	change(next)
	return t.commit(&plan{next: next, objects: objects})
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
func (t *Tree) Interrupted() bool {
	return t.interrupted || t.damaged || safefile.Exists(t.own(unfinishedFile))
}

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
