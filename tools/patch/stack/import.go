package stack

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/commits"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// ImportOptions say which commits to import.
type ImportOptions struct {
	// Dir is the repository, and Base the revision under the first patch. The
	// default is the tag that Export sets.
	Dir, Base string
	DryRun    bool
	// Force imports although the series has changed since the export.
	Force bool
}

// Import makes the series match the commits in a repository, and updates a
// patched tree. A patch whose commit is unchanged keeps its bytes.
func (s *Stack) Import(ctx context.Context, opts ImportOptions) (*Result, error) {
	line, err := commits.Read(ctx, opts.Dir, opts.Base)
	if err != nil {
		return nil, err
	}
	before, had := seriesID(s.own), names(s.own.Entries)
	result := newResult()
	if err := s.match(line.Commits, result); err != nil {
		return nil, err
	}
	stale := len(line.Series) > 0 && !slices.Contains(line.Series, before)
	if undone := s.undoneOf(had, result); stale && undone != "" && !opts.Force {
		return nil, fmt.Errorf("nothing is imported, since the series has changed since it last matched %s, "+
			"and the import would replace %s.\nExport to a new folder and bring your commits there with "+
			"'git cherry-pick', or pass --force", opts.Dir, undone)
	}
	if err := s.checkApplies(); isConflict(err) {
		return nil, fmt.Errorf("nothing is imported, since %w", err)
	} else if err != nil {
		return nil, err
	}
	if len(line.Uncommitted) > 0 {
		result.note("%s has edits in no commit, which are not imported: %s.", opts.Dir, strings.Join(line.Uncommitted, ", "))
	}
	if opts.DryRun {
		return result, nil
	}
	if err := line.Imported(ctx, seriesID(s.own)); err != nil {
		result.note("The next import from there may need --force, since git failed %v", err)
	}
	return result, s.commit(result)
}

// undoneOf names what an import changes of the patches that the series had.
func (s *Stack) undoneOf(had []string, result *Result) string {
	isNew := func(name string) bool { return !slices.Contains(had, name) }
	if touched := slices.DeleteFunc(slices.Concat(result.Changed, result.Removed), isNew); len(touched) > 0 {
		return strings.Join(touched, ", ")
	}
	if !slices.Equal(slices.DeleteFunc(names(s.own.Entries), isNew), had) {
		return "the order of the patches"
	}
	return ""
}

// match makes the series in memory match the commits.
func (s *Stack) match(list []commits.Commit, result *Result) error {
	h, err := s.ownHistory()
	if err != nil {
		return err
	}
	var order []*series.Entry
	for _, c := range list {
		e, err := s.entryFor(c, order)
		if err != nil {
			return err
		}
		before := e.Data
		if err := s.take(e, c, h); err != nil {
			return err
		}
		order = append(order, e)
		if bytes.Equal(before, e.Data) && h.step(e) != nil {
			continue
		}
		if e.Generated {
			return errGenerated(e)
		}
		result.Changed = append(result.Changed, e.Name)
	}
	for _, e := range s.own.Entries {
		// A patch that its condition turns off was never exported.
		if !slices.Contains(order, e) && e.Enabled() {
			s.own.Remove(e)
			result.Removed = append(result.Removed, e.Name)
		}
	}
	if err := s.own.Reorder(order); err != nil {
		return err
	}
	added, err := s.own.Settle()
	result.Changed = append(result.Changed, names(added)...)
	return err
}

// entryFor returns the patch that a commit came from, or a new one.
func (s *Stack) entryFor(c commits.Commit, taken []*series.Entry) (*series.Entry, error) {
	for _, e := range s.own.Entries {
		if slices.Contains(taken, e) {
			continue
		}
		// A commit that was made in git has no name, even at its second import.
		p, err := e.Parse()
		if e.Name == c.Name || c.Name == "" && err == nil && p.Message().Subject == c.Message.Subject {
			return e, nil
		}
	}
	first := ""
	if len(c.Changes) > 0 {
		first = c.Changes[0].Path
	}
	if s.own.Layout == series.Brave && len(c.Changes) != 1 {
		return nil, fmt.Errorf("the commit %q changes %d files, and this layout has one patch for each; split it",
			c.Message.Subject, len(c.Changes))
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
