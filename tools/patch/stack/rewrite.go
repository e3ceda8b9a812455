package stack

import (
	"bytes"
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// revision holds, for each patch to rewrite, what it must now do to some files
// as they are on top of the lower layers.
type revision map[*series.Entry][]diff.Change

// rewrite updates the patches in memory, and returns those that changed.
//
// A series must not come to depend on the layers below it. So each diff is
// first moved to where it would be on unpatched source. A file stays as it is
// on top of those layers only if that fails or if works rejects the result.
func (s *Stack) rewrite(
	full, alone *history, r revision, works func() error,
) (changed []*series.Entry, notes []string, err error) {
	original := map[*series.Entry][]byte{}
	for e := range r {
		original[e] = e.Data
	}
	attempts := []revision{r}
	if len(s.below) > 0 {
		var moved revision
		moved, notes = r.without(full, alone)
		attempts = []revision{moved, r}
	}
	for i, attempt := range attempts {
		if i > 0 {
			notes = []string{"The change touches lines of a lower layer, so the series now depends on that layer."}
		}
		for e, changes := range attempt {
			opts := diff.RewriteOptions{Renumber: true, Style: s.styleFor(full.step(e))}
			if e.Data, err = full.step(e).patch.Rewrite(changes, opts); err != nil {
				return nil, nil, err
			}
		}
		if err = works(); err == nil {
			break
		}
	}
	for _, e := range s.own.Entries {
		if data, ok := original[e]; !ok || bytes.Equal(data, e.Data) {
			continue
		}
		if e.Generated {
			return nil, nil, errGenerated(e)
		}
		changed = append(changed, e)
	}
	return changed, notes, err
}

func errGenerated(e *series.Entry) error {
	return fmt.Errorf("%s is generated from a rule in rewrite/; change the rule and generate it again", e.Name)
}

func (s *Stack) styleFor(st *step) diff.Style {
	if len(st.patch.Files) > 0 {
		return diff.Style{}
	}
	return s.own.Style(st.entry)
}

// without returns the revision as it would be with no lower layers, but for
// the files that the notes name.
func (r revision) without(full, alone *history) (revision, []string) {
	moved, depends := revision{}, map[string]bool{}
	var notes []string
	for _, f := range alone.failures() {
		depends[f.Path] = !full.failsIn(f.Path)
	}
	for e, changes := range r {
		for _, c := range changes {
			was, bare := full.changeAt(full.step(e), c.Path), alone.changeAt(alone.step(e), c.Path)
			var oldOK, newOK bool
			c.Old, oldOK = diff.Carry(was.Old, c.Old, bare.Old)
			c.New, newOK = diff.Carry(was.New, c.New, bare.New)
			if !depends[c.Path] && (!oldOK || !newOK) {
				depends[c.Path] = true
				notes = append(notes, "The change to "+c.Path+" touches lines of a lower layer, "+
					"so the series now depends on that layer.")
			}
			moved[e] = append(moved[e], c)
		}
	}
	for e, changes := range r {
		for i, c := range changes {
			if depends[c.Path] {
				moved[e][i] = c
			}
		}
	}
	slices.Sort(notes)
	return moved, notes
}

func (h *history) failsIn(path string) bool {
	return slices.ContainsFunc(h.steps, func(st *step) bool { return st.failsIn(path) })
}

// histories replays the entries on top of the lower layers and under the upper
// ones, and alone.
func (s *Stack) histories(
	entries []*series.Entry, above []tree.Layer, extra []string,
) (full, alone *history, err error) {
	full, err = s.replay(s.below, slices.Concat(entries, entriesOf(above)), extra)
	if err != nil || len(s.below) == 0 {
		return full, full, err
	}
	alone, err = s.replay(nil, entries, extra)
	return full, alone, err
}

func (s *Stack) owns(e *series.Entry) bool { return slices.Contains(s.own.Entries, e) }

func names(entries []*series.Entry) []string {
	list := []string{}
	for _, e := range entries {
		list = append(list, e.Name)
	}
	return list
}
