package stack

import (
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// route returns the patch that takes each edit. A patch that the user has named
// takes them all. Else whole files go to src/, and the rest to the patch in
// focus, or to each file's only patch.
func (s *Stack) route(edits []diff.Change, named string) ([]*series.Entry, error) {
	owners, err := ownersIn(s.own)
	if err != nil {
		return nil, err
	}
	chosen, err := s.chosen(named)
	if err != nil {
		return nil, err
	}
	var targets []*series.Entry
	for _, edit := range edits {
		target, whole := chosen, s.isWhole(edit, owners[edit.Path])
		switch {
		case whole && named == "":
			target = s.own.Src()
		case target == nil || target.IsSrc() && named == "" && !whole:
			target, err = s.onlyPatch(edit.Path, owners[edit.Path])
		case target.IsSrc() && !whole && !slices.Contains(owners[edit.Path], target):
			err = fmt.Errorf("%s holds only new plain files, so it cannot take %s; name a patch", target.Name, edit.Path)
		}
		if err != nil {
			return nil, err
		}
		targets = append(targets, target)
	}
	return targets, nil
}

// chosen returns the named patch, else the one in focus, else nil. In Brave's
// layout there is no choice, since each file has a patch of its own.
func (s *Stack) chosen(named string) (*series.Entry, error) {
	if named == "" {
		named = s.tree.Focus().Patch
	}
	if named == "" || s.own.Layout == series.Brave {
		return nil, nil
	}
	i, err := s.own.Find(named)
	if err != nil {
		return nil, err
	}
	return s.own.Entries[i], nil
}

// isWhole reports whether an edit is to a file that only src/ has, or makes a
// new file that src/ can take.
func (s *Stack) isWhole(edit diff.Change, owners []*series.Entry) bool {
	if len(owners) > 0 {
		return len(owners) == 1 && owners[0].IsSrc()
	}
	return edit.Old == nil && s.own.TakesWhole(edit.Path, edit.New)
}

func (s *Stack) onlyPatch(path string, owners []*series.Entry) (*series.Entry, error) {
	switch {
	case len(owners) == 1:
		return owners[0], nil
	case len(owners) > 1:
		return nil, fmt.Errorf("%s is in several patches: %s; choose one with 'crpatch refresh PATCH %[1]s'",
			path, strings.Join(names(owners), ", "))
	case s.own.Layout == series.Brave:
		return s.own.Insert(0, path, diff.Message{}, path)
	}
	return nil, fmt.Errorf("%s is in no patch; choose one with 'crpatch refresh PATCH %[1]s', "+
		"or start one with 'crpatch new'", path)
}

// ownersIn maps each path to the patches that touch it.
func ownersIn(s *series.Series) (map[string][]*series.Entry, error) {
	owners := map[string][]*series.Entry{}
	for _, e := range s.Entries {
		p, err := e.Parse()
		if err != nil {
			return nil, err
		}
		for _, path := range p.Paths() {
			owners[path] = append(owners[path], e)
		}
	}
	return owners, nil
}
