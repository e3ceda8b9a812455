package stack

import (
	"errors"
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// Place is where a patch is to go. Exactly one field is set.
type Place struct {
	Before, After string
	First, Last   bool
}

// Move gives a patch another place in the series. The patched files stay as they are, so it
// fails if the patch would pass one that changes the same lines.
func (s *Stack) Move(name string, to Place) (*Result, error) {
	if s.own.Layout == series.Brave {
		return nil, errors.New("this layout has one patch for each file, so their order means nothing")
	}
	if s.own.Layout == series.Folder {
		return nil, errors.New("this folder has no list, so names give the order; move the patch with 'crpatch rename'")
	}
	e, err := s.findPatch(name)
	if err != nil {
		return nil, err
	}
	place, err := s.indexFor(e, to)
	if err != nil {
		return nil, err
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	if err := r.move(e, place); err != nil {
		return nil, err
	}
	if err := s.own.Reorder(r.order); err != nil {
		return nil, err
	}
	return r.finish(e.Name)
}

// indexFor returns the index that e has once it is at that place.
func (s *Stack) indexFor(e *series.Entry, to Place) (int, error) {
	peers := slices.DeleteFunc(slices.Clone(s.own.Patches()), func(other *series.Entry) bool { return !e.SameList(other) })
	if to.First {
		return slices.Index(s.own.Entries, peers[0]), nil
	}
	if to.Last {
		return slices.Index(s.own.Entries, peers[len(peers)-1]), nil
	}
	other, err := s.findPatch(to.Before + to.After)
	if err != nil {
		return 0, err
	}
	if !e.SameList(other) {
		return 0, fmt.Errorf("%s and %s patch different repositories, so they have no order", e.Name, other.Name)
	}
	from, place := slices.Index(s.own.Entries, e), slices.Index(s.own.Entries, other)
	if to.Before != "" && from < place {
		return place - 1, nil
	}
	if to.After != "" && from > place {
		return place + 1, nil
	}
	return place, nil
}

// move swaps e with its neighbours until it has this index.
func (r *rearrangement) move(e *series.Entry, place int) error {
	for i := slices.Index(r.order, e); i != place; i = slices.Index(r.order, e) {
		if i > place {
			i--
		}
		if err := r.swap(r.order[i], r.order[i+1]); err != nil {
			return err
		}
		r.order[i], r.order[i+1] = r.order[i+1], r.order[i]
	}
	return nil
}

// swap restates two neighbours so that the second can go first, and both still give the same files.
func (r *rearrangement) swap(first, second *series.Entry) error {
	for i, a := range r.changes[first] {
		for j, b := range r.changes[second] {
			if !sharePath(a, b) {
				continue
			}
			between, ok := diff.Carry(b.Old, b.New, a.Old)
			// A patch that undoes the other would come out as one that does nothing.
			if !ok || a.From != "" || b.From != "" || between.Equal(a.Old) && !b.Old.Equal(b.New) {
				return &DependencyError{Patch: second.Name, Needs: first.Name, Path: a.Path}
			}
			r.changes[second][j] = diff.Change{Path: a.Path, Old: a.Old, New: between}
			r.changes[first][i] = diff.Change{Path: a.Path, Old: between, New: b.New}
		}
	}
	return nil
}

// sharePath reports whether two changes read or write one file.
func sharePath(a, b diff.Change) bool {
	return a.Path == b.Path || a.Path == b.From || a.From != "" && (a.From == b.Path || a.From == b.From)
}
