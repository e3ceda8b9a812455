package stack

import (
	"context"
	"maps"
	"slices"

	"pagelength/tools/patch/commits"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// Export makes a git repository in dir, with the unpatched files that the
// series touches and the extra ones, and a commit for each patch.
func (s *Stack) Export(ctx context.Context, dir string, extra []string) (*Result, error) {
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
		message := messageOf(st.entry, st.patch)
		list = append(list, commits.Commit{Name: st.entry.Name, Message: message, Changes: st.changes})
	}
	for _, path := range slices.Sorted(maps.Keys(base)) {
		if base[path] != nil {
			result.Files = append(result.Files, path)
		}
	}
	return result, commits.Write(ctx, dir, seriesID(s.own), base, list)
}

// messageOf returns the message of a patch's commit, which is never empty.
func messageOf(e *series.Entry, p *diff.Patch) diff.Message {
	m := p.Message()
	if m.Subject == "" {
		m.Subject, m.Body = e.Name, e.Comment
	}
	return m
}
