package stack

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"pagelength/tools/base/exit"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// A rearrangement changes which patch does what. A verb edits the series and each patch's changes
// in memory. Then finish rewrites the patches whose changes differ, and saves.
type rearrangement struct {
	*Stack
	// history is the series as it was, on top of lower. That is empty unless the series needs it.
	history *history
	lower   []tree.Layer
	// conflicts are those that the series had, among all the tree's layers.
	conflicts []diff.Failure
	texts     map[*series.Entry][]byte

	order []*series.Entry
	// changes holds what each patch is to do. One that is not here keeps its text.
	changes map[*series.Entry][]diff.Change
	result  *Result
}

// DependencyError says that a patch builds on the lines of another, so that it cannot do without it.
type DependencyError struct{ Patch, Needs, Path string }

func (e *DependencyError) Error() string {
	return fmt.Sprintf("nothing was changed, since %s and %s change the same lines of %s; "+
		"'crpatch blame %[3]s' shows them, and 'crpatch fold' makes the two patches one", e.Patch, e.Needs, e.Path)
}

// ExitStatus implements [exit.Coder].
func (*DependencyError) ExitStatus() int { return exit.Conflicts }

func (s *Stack) rearrange() (*rearrangement, error) {
	if focus := s.tree.Focus(); focus.Partial {
		return nil, fmt.Errorf("the patches after %s are taken off; put them back with 'crpatch refresh' first", focus.Patch)
	}
	h, err := s.ownHistory()
	if err != nil {
		return nil, err
	}
	r := &rearrangement{
		Stack: s, history: h, order: slices.Clone(s.own.Entries), result: newResult(),
		texts: map[*series.Entry][]byte{}, changes: map[*series.Entry][]diff.Change{},
	}
	for _, st := range h.steps {
		if s.owns(st.entry) {
			r.changes[st.entry] = slices.Clone(st.changes)
		} else {
			r.lower = s.below
		}
	}
	for _, e := range s.own.Entries {
		r.texts[e] = e.Data
	}
	r.conflicts, err = s.check()
	return r, err
}

// findPatch returns the patch file of this name.
func (s *Stack) findPatch(name string) (*series.Entry, error) {
	i, err := s.own.Find(name)
	if err != nil {
		return nil, err
	}
	e := s.own.Entries[i]
	if e.IsSrc() {
		return nil, fmt.Errorf("%s is the folder of whole files, not a patch; change the files in it", e.Name)
	}
	if e.Generated {
		return nil, fmt.Errorf("%s is generated from a rule in rewrite/; change the rule", e.Name)
	}
	return e, nil
}

func checkEnabled(e *series.Entry) error {
	if e.Enabled() {
		return nil
	}
	return fmt.Errorf("%s is applied only if $%s is set; set it, and run this again", e.Name, e.Condition)
}

// rewrite brings the text of each patch in line with its changes.
func (r *rearrangement) rewrite() error {
	for _, e := range r.own.Entries {
		changes, known := r.changes[e]
		if !known {
			continue
		}
		delete(r.changes, e)
		if st := r.history.step(e); st != nil {
			changes = differing(st.changes, changes)
			if slices.ContainsFunc(changes, func(c diff.Change) bool { return st.failsIn(c.Path) }) {
				return fmt.Errorf("%s would have to be rewritten, but %w", e.Name, &tree.ConflictError{Failures: st.failures})
			}
		}
		if len(changes) == 0 {
			continue
		}
		p, err := e.Parse()
		if err != nil {
			return err
		}
		if e.Data, err = p.Rewrite(changes, diff.RewriteOptions{Renumber: true, Style: r.own.Style(e)}); err != nil {
			return err
		}
	}
	return nil
}

// differing returns the changes that are not as they were, and an empty one for each that is gone.
func differing(was, now []diff.Change) []diff.Change {
	changes := slices.DeleteFunc(slices.Clone(now), func(c diff.Change) bool {
		return slices.ContainsFunc(was, func(old diff.Change) bool {
			return old.Path == c.Path && old.From == c.From && old.Old.Equal(c.Old) && old.New.Equal(c.New)
		})
	})
	for _, old := range was {
		if !slices.ContainsFunc(now, func(c diff.Change) bool { return c.Path == old.Path }) {
			changes = append(changes, diff.Change{Path: old.Path})
		}
	}
	return changes
}

// changed returns the patches whose text is new.
func (r *rearrangement) changed() []*series.Entry {
	return slices.DeleteFunc(slices.Clone(r.own.Entries), func(e *series.Entry) bool {
		return bytes.Equal(e.Data, r.texts[e])
	})
}

// finish saves the series, unless a patch that did apply no longer does. A tree that has the
// series gets the new one. The result is about the named patch.
func (r *rearrangement) finish(name string) (*Result, error) {
	if err := r.rewrite(); err != nil {
		return nil, err
	}
	conflicts, err := r.check()
	if edited, ok := errors.AsType[*tree.EditError](err); ok {
		return nil, fmt.Errorf("nothing was changed, since that would overwrite your edits of %s; "+
			"save them with 'crpatch refresh' first", edited.Paths[0])
	} else if err != nil {
		return nil, err
	}
	caused := slices.DeleteFunc(slices.Clone(conflicts), func(f diff.Failure) bool {
		return slices.ContainsFunc(r.conflicts, func(old diff.Failure) bool {
			return old.Path == f.Path && (old.Patch == f.Patch || f.Patch == name)
		})
	})
	if len(caused) > 0 {
		return nil, fmt.Errorf("nothing was changed, since then %w", &tree.ConflictError{Failures: caused})
	}
	r.result.Patch, r.result.Changed = name, names(r.changed())
	return r.result, r.commit(r.result)
}
