package stack

import (
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
)

// Drop takes a patch out of the series and the tree. Later patches lose its
// lines from their context. It fails if one of them changes those lines.
func (s *Stack) Drop(name string) (*Result, error) {
	i, err := s.own.Find(name)
	if err != nil {
		return nil, err
	}
	e, result := s.own.Entries[i], newResult()
	if e.IsSrc() {
		return nil, fmt.Errorf("%s is the folder of whole files, not a patch; delete the files in it", e.Name)
	}
	if e.Generated {
		return nil, fmt.Errorf("%s is generated from a rule in rewrite/; remove the rule", e.Name)
	}
	result.Patch, result.Removed = e.Name, []string{e.Name}
	if _, parseErr := e.Parse(); parseErr != nil || !e.Enabled() {
		s.own.Remove(e)
		_, err = s.check()
	} else {
		err = s.dropApplied(i, result)
	}
	if err != nil {
		return nil, err
	}
	return result, s.commit(result)
}

// dropApplied removes patch i in memory. It fails if that leads to a new conflict.
func (s *Stack) dropApplied(i int, result *Result) error {
	e := s.own.Entries[i]
	full, alone, err := s.histories(s.own.Entries, s.above, nil)
	if err != nil {
		return err
	}
	r := revision{}
	for _, dropped := range full.step(e).changes {
		now := dropped.Old
		for _, later := range full.touching(dropped.Path, full.step(e).index+1) {
			c, _ := later.change(dropped.Path)
			after, ok := diff.Carry(c.Old, c.New, now)
			if !ok || dropped.From != "" || c.From != "" || later.failsIn(c.Path) || !s.owns(later.entry) {
				// Whether the later patch applies as it is shows below.
				break
			}
			c.Old, c.New, now = now, after, after
			r[later.entry] = append(r[later.entry], c)
		}
	}
	s.own.Remove(e)
	changed, notes, err := s.rewrite(full, alone, r, func() error {
		conflicts, err := s.check()
		if caused := slices.DeleteFunc(conflicts, full.hasFailure); len(caused) > 0 {
			return fmt.Errorf("%s is not dropped, since without it %w", e.Name, &tree.ConflictError{Failures: caused})
		}
		return err
	})
	result.Changed, result.Notes = names(changed), append(result.Notes, notes...)
	return err
}

// hasFailure reports whether the same patch failed in the same file in the history.
func (h *history) hasFailure(f diff.Failure) bool {
	return slices.ContainsFunc(h.failures(), func(old diff.Failure) bool {
		return old.Patch == f.Patch && old.Path == f.Path
	})
}
