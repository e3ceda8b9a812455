package stack

import (
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
)

// Renumber corrects the line numbers and object ids in one patch, or in all if
// name is empty. It leaves generated patches and the tree's files alone.
func (s *Stack) Renumber(name string) (*Result, error) {
	result, entries := newResult(), s.own.Entries
	if name != "" {
		i, err := s.own.Find(name)
		if err != nil {
			return nil, err
		}
		entries = entries[i : i+1]
	}
	h, err := s.ownHistory()
	if err != nil {
		return nil, err
	}
	if failures := h.failures(); len(failures) > 0 {
		return nil, &tree.ConflictError{Failures: failures}
	}
	for _, e := range entries {
		st := h.step(e)
		if st == nil || e.IsSrc() {
			continue
		}
		data, err := st.patch.Rewrite(st.changes, diff.RewriteOptions{Renumber: true})
		switch {
		case err != nil:
			return nil, err
		case string(data) == string(e.Data):
		case e.Generated:
			result.note("%s is generated, so its stale numbers stay.", e.Name)
		default:
			e.Data, result.Changed = data, append(result.Changed, e.Name)
		}
	}
	if err := s.save(result); err != nil || !s.IsApplied() {
		return result, err
	}
	return result, result.wrote(s.sync())
}
