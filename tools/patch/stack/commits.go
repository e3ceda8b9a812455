package stack

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pagelength/tools/patch/commits"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// Export makes a git repository in dir, with the unpatched files that the
// series touches and the extra ones, and a commit for each patch.
func (s *Stack) Export(dir string, extra []string) (*Result, error) {
	h, err := s.ownHistory()
	if err != nil {
		return nil, err
	}
	if failures := h.failures(); len(failures) > 0 {
		return nil, &tree.ConflictError{Failures: failures}
	}
	base, err := s.tree.Pristine(extra)
	if err != nil {
		return nil, err
	}
	maps.Copy(base, h.start)
	result := newResult()
	var list []commits.Commit
	for _, st := range h.steps {
		if !s.owns(st.entry) {
			(&diff.Outcome{Changes: st.changes}).Commit(base)
			continue
		}
		list = append(list, commits.Commit{Name: st.entry.Name, Message: messageOf(st.entry, st.patch), Changes: st.changes})
	}
	for _, path := range slices.Sorted(maps.Keys(base)) {
		if base[path] != nil {
			result.Files = append(result.Files, path)
		}
	}
	return result, commits.Write(dir, base, list)
}

// messageOf returns the message of a patch's commit, which is never empty.
func messageOf(e *series.Entry, p *diff.Patch) diff.Message {
	m := p.Message()
	if m.Subject == "" {
		m.Subject, m.Body = e.Name, e.Comment
	}
	return m
}

// Import makes the series match the commits after base in a repository, and
// updates a patched tree. A patch whose commit is unchanged keeps its bytes.
func (s *Stack) Import(dir, base string, dryRun bool) (*Result, error) {
	list, err := commits.Read(dir, base)
	if err != nil {
		return nil, err
	}
	h, err := s.ownHistory()
	if err != nil {
		return nil, err
	}
	result := newResult()
	var order []*series.Entry
	for _, c := range list {
		e, err := s.entryFor(c, order)
		if err != nil {
			return nil, err
		}
		before := e.Data
		if err := s.take(e, c, h); err != nil {
			return nil, err
		}
		if order = append(order, e); !bytes.Equal(before, e.Data) || h.step(e) == nil {
			if result.Changed = append(result.Changed, e.Name); e.Generated {
				return nil, fmt.Errorf("%s is generated from a rule in rewrite/, and its commit changes it; change the rule instead", e.Name)
			}
		}
	}
	for _, e := range s.own.Entries {
		// A patch that its condition turns off was never exported.
		if !slices.Contains(order, e) && e.Enabled() {
			s.own.Remove(e)
			result.Removed = append(result.Removed, e.Name)
		}
	}
	if err := s.own.Reorder(order); err != nil {
		return nil, err
	}
	if conflicts, err := s.check(); err != nil {
		return nil, err
	} else if len(conflicts) > 0 {
		return nil, fmt.Errorf("nothing is imported, since %w", &tree.ConflictError{Failures: conflicts})
	}
	if dryRun {
		return result, nil
	}
	if err := s.save(result); err != nil || len(s.applied.Entries) == 0 {
		return result, err
	}
	return result, result.wrote(s.applyAll())
}

// entryFor returns the patch that a commit came from, or a new one.
func (s *Stack) entryFor(c commits.Commit, taken []*series.Entry) (*series.Entry, error) {
	for _, e := range s.own.Entries {
		if slices.Contains(taken, e) {
			continue
		}
		// A commit that was made in git has no name, even at its second import.
		if p, err := e.Parse(); e.Name == c.Name || c.Name == "" && err == nil && p.Message().Subject == c.Message.Subject {
			return e, nil
		}
	}
	first := ""
	if len(c.Changes) > 0 {
		first = c.Changes[0].Path
	}
	if s.own.Layout == series.Brave && len(c.Changes) != 1 {
		return nil, fmt.Errorf("the commit %q changes %d files, and this layout has one patch for each; split it", c.Message.Subject, len(c.Changes))
	}
	if slices.ContainsFunc(taken, func(e *series.Entry) bool { return e.Name == c.Name }) {
		c.Name = ""
	}
	return s.own.Insert(len(s.own.Entries), c.Name, c.Message, first)
}

// take rewrites a patch to make a commit's changes and carry its message.
func (s *Stack) take(e *series.Entry, c commits.Commit, h *history) error {
	p, err := e.Parse()
	if err != nil {
		return err
	}
	changes, renumber := slices.Clone(c.Changes), true
	if st := h.step(e); st != nil {
		changes, renumber = st.align(changes)
	}
	data, err := p.Rewrite(changes, diff.RewriteOptions{Renumber: renumber, Style: s.own.Style(e)})
	if err != nil {
		return err
	}
	e.Data = data
	if p, err = e.Parse(); err != nil {
		return err
	}
	// git tidies white space whenever it makes a commit again.
	same := slices.Equal(strings.Fields(messageOf(e, p).Text()), strings.Fields(c.Message.Text()))
	if !same && s.own.Layout != series.Brave && s.own.Layout != series.CEF {
		e.Data = p.WithHeader(p.HeaderFor(c.Message))
	}
	return nil
}

// align states a commit's changes in the terms of its old patch: with that
// patch's renames, and with an empty change for each file that it gave up. It
// reports whether they differ from what the patch did.
func (st *step) align(changes []diff.Change) ([]diff.Change, bool) {
	index := func(path string) int {
		return slices.IndexFunc(changes, func(c diff.Change) bool { return c.Path == path })
	}
	differs := false
	for _, old := range st.changes {
		i, gone := index(old.Path), index(old.From)
		switch {
		case i < 0:
			if old.From != "" || !old.Old.Equal(old.New) {
				changes, differs = append(changes, diff.Change{Path: old.Path}), true
			}
			continue
		case old.From == "" || changes[i].Old != nil:
		case old.Copy && changes[i].New.Equal(old.New):
			changes[i] = old
		case !old.Copy && gone >= 0 && changes[gone].New == nil:
			changes[i].From, changes[i].Old = old.From, changes[gone].Old
			changes = slices.Delete(changes, gone, gone+1)
		}
		c := changes[index(old.Path)]
		differs = differs || c.From != old.From || !c.Old.Equal(old.Old) || !c.New.Equal(old.New)
	}
	return changes, differs || len(changes) > len(st.changes)
}
