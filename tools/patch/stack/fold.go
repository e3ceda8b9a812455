package stack

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// Fold makes a patch a part of another, by default of the one before it. That one keeps its
// name and place, and its message gains the other's.
func (s *Stack) Fold(name, into string) (*Result, error) {
	e, target, err := s.foldPair(name, into)
	if err != nil {
		return nil, err
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	place := slices.Index(r.order, target)
	first, second := e, target
	if slices.Index(r.order, e) > place {
		first, second = target, e
		place++
	} else {
		place--
	}
	if err := r.move(e, place); err != nil {
		return nil, err
	}
	if r.changes[target], err = compose(r.changes[first], r.changes[second]); err != nil {
		return nil, fmt.Errorf("%s is not folded into %s: %w", e.Name, target.Name, err)
	}
	if err := s.joinMessages(target, e); err != nil {
		return nil, err
	}
	s.own.Remove(e)
	if s.tree.Focus().Patch == e.Name && s.IsApplied() {
		s.focus = target.Name
	}
	r.result.Removed = []string{e.Name}
	return r.finish(target.Name)
}

// foldPair finds the two patches, and checks that one can take the other.
func (s *Stack) foldPair(name, into string) (e, target *series.Entry, err error) {
	if s.own.Layout == series.Brave {
		return nil, nil, errors.New("this layout has one patch for each file, so none can be folded into another")
	}
	if e, err = s.findPatch(name); err != nil {
		return nil, nil, err
	}
	if into == "" {
		i := slices.Index(s.own.Patches(), e)
		if i == 0 {
			return nil, nil, fmt.Errorf("%s is the first patch; name the one to fold it into with --into", e.Name)
		}
		into = s.own.Patches()[i-1].Name
	}
	if target, err = s.findPatch(into); err != nil {
		return nil, nil, err
	}
	switch {
	case target == e:
		return nil, nil, fmt.Errorf("%s cannot be folded into itself", e.Name)
	case target.Dir != e.Dir:
		return nil, nil, fmt.Errorf("%s and %s patch different repositories, so they cannot be one", e.Name, target.Name)
	case target.Condition != e.Condition:
		return nil, nil, fmt.Errorf("%s and %s have different conditions, so they cannot be one", e.Name, target.Name)
	}
	return e, target, checkEnabled(e)
}

// compose returns changes that do what first and then second do.
func compose(first, second []diff.Change) ([]diff.Change, error) {
	all := slices.Clone(first)
	for _, c := range second {
		source := c.Path
		if c.From != "" {
			source = c.From
		}
		i := slices.IndexFunc(all, func(earlier diff.Change) bool { return sharePath(earlier, c) })
		switch {
		case i < 0:
			all = append(all, c)
		case c.Copy:
			all = append(all, diff.Change{Path: c.Path, New: c.New})
		case all[i].Path != source:
			return nil, fmt.Errorf("one renames or copies %s, and the other then changes that path", source)
		default:
			all[i] = chain(all[i], c)
		}
	}
	return all, nil
}

// chain joins two changes of one file, where the second starts from the result of the first.
func chain(a, b diff.Change) diff.Change {
	source := a.Path
	if a.From != "" {
		source = a.From
	}
	switch {
	case a.Old == nil:
		return diff.Change{Path: b.Path, New: b.New}
	case b.New == nil && a.Copy:
		return diff.Change{Path: b.Path}
	case b.New == nil || b.Path == source:
		return diff.Change{Path: source, Old: a.Old, New: b.New}
	}
	return diff.Change{Path: b.Path, From: source, Copy: a.Copy, Old: a.Old, New: b.New}
}

// joinMessages adds what the folded patch says to the target's message.
func (s *Stack) joinMessages(target, folded *series.Entry) error {
	kept, err := Wording(target)
	if err != nil {
		return err
	}
	added, err := Wording(folded)
	if err != nil || added == "" {
		return err
	}
	return s.setWording(target, strings.TrimSpace(kept+"\n\n"+added))
}
