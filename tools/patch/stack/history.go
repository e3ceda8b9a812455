package stack

import (
	"cmp"
	"maps"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// history is what each patch of a stack does, in order.
type history struct {
	start, top map[string]*diff.Blob
	steps      []*step
}

type step struct {
	// index is the step's place in its history.
	index    int
	entry    *series.Entry
	patch    *diff.Patch
	changes  []diff.Change
	shifts   []diff.Shift
	failures []diff.Failure
}

// replay applies the entries on top of the layers, in memory, and goes on past
// failures. The history also knows the extra paths.
func (s *Stack) replay(below []tree.Layer, entries []*series.Entry, extra []string) (*history, error) {
	h := &history{}
	paths := slices.Clone(extra)
	for _, e := range append(entriesOf(below), entries...) {
		if !e.Enabled() {
			continue
		}
		p, err := e.Parse()
		if err != nil {
			return nil, err
		}
		h.steps = append(h.steps, &step{index: len(h.steps), entry: e, patch: p})
		paths = append(paths, p.Paths()...)
	}
	slices.Sort(paths)
	var err error
	if h.start, err = s.tree.Pristine(slices.Compact(paths)); err != nil {
		return nil, err
	}
	h.top = maps.Clone(h.start)
	for _, st := range h.steps {
		out := st.patch.Apply(h.top)
		out.Commit(h.top)
		st.changes, st.shifts = out.Changes, out.Shifts
		st.failures = slices.DeleteFunc(out.Failures, func(f diff.Failure) bool {
			return s.skips() && f.Kind == diff.Missing && h.start[f.Path] == nil && len(h.touching(f.Path, 0)) == 0
		})
	}
	return h, nil
}

func entriesOf(layers []tree.Layer) []*series.Entry {
	var entries []*series.Entry
	for _, l := range layers {
		entries = append(entries, l.Series.Entries...)
	}
	return entries
}

func (h *history) step(e *series.Entry) *step {
	if i := slices.IndexFunc(h.steps, func(st *step) bool { return st.entry == e }); i >= 0 {
		return h.steps[i]
	}
	return nil
}

// touching returns the steps from an index on that write path.
func (h *history) touching(path string, from int) []*step {
	return slices.DeleteFunc(slices.Clone(h.steps[from:]), func(st *step) bool {
		_, ok := st.change(path)
		return !ok
	})
}

// changeAt returns what a step does to path, which may be nothing.
func (h *history) changeAt(st *step, path string) diff.Change {
	if c, ok := st.change(path); ok {
		return c
	}
	blob := h.start[path]
	for _, earlier := range h.steps[:st.index] {
		for _, c := range earlier.changes {
			if c.Path == path {
				blob = c.New
				break
			} else if c.From == path && !c.Copy {
				blob = nil
			}
		}
	}
	return diff.Change{Path: path, Old: blob, New: blob}
}

func (h *history) failures() []diff.Failure {
	var failures []diff.Failure
	for _, st := range h.steps {
		failures = append(failures, st.failures...)
	}
	return failures
}

func (st *step) change(path string) (diff.Change, bool) {
	if i := slices.IndexFunc(st.changes, func(c diff.Change) bool { return c.Path == path }); i >= 0 {
		return st.changes[i], true
	}
	return diff.Change{}, false
}

func (st *step) failsIn(path string) bool {
	return slices.ContainsFunc(st.failures, func(f diff.Failure) bool { return f.Path == path })
}

// fitting returns changes that rewrite the patch without what fails in it.
func (st *step) fitting() []diff.Change {
	changes := slices.Clone(st.changes)
	for _, f := range st.patch.Files {
		if _, changed := st.change(f.Path); !changed && st.failsIn(cmp.Or(f.From, f.Path)) {
			changes = append(changes, diff.Change{Path: f.Path})
		}
	}
	return changes
}

// ownHistory replays the series on unpatched source, or on top of the lower
// layers if it fails less there.
func (s *Stack) ownHistory() (*history, error) {
	full, alone, err := s.histories(s.own.Entries, nil, nil)
	if err == nil && len(full.failures()) < len(alone.failures()) {
		return full, nil
	}
	return alone, err
}
