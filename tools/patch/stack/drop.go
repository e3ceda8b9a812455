package stack

import (
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
)

// Drop takes a patch out of the series and the tree, and keeps a copy in the
// tree's state folder. Later patches lose its lines from their context. It
// fails if one of them changes those lines.
func (s *Stack) Drop(name string) (*Result, error) {
	i, err := s.own.Find(name)
	if err != nil {
		return nil, err
	}
	e, result := s.own.Entries[i], newResult()
	if e.Generated {
		return nil, fmt.Errorf("%s is generated from a rule in rewrite/; remove the rule", e.Name)
	}
	result.Patch, result.Removed = e.Name, []string{e.Name}
	var conflicts []diff.Failure
	if _, parseErr := e.Parse(); parseErr != nil || !e.Enabled() {
		s.own.Remove(e)
		conflicts, err = s.check()
	} else {
		conflicts, err = s.dropApplied(i, result)
	}
	if err != nil {
		return nil, err
	}
	if err := s.save(result); err != nil {
		return nil, err
	}
	if len(conflicts) > 0 {
		result.Notes = append(result.Notes, "Other patches still do not apply, so the tree is unchanged; 'crpatch apply' lists them.")
	} else if len(s.applied.Entries) > 0 {
		err = result.wrote(s.applyAll())
	}
	return result, err
}

// dropApplied removes patch i in memory. It returns the conflicts that remain,
// all of which were there before.
func (s *Stack) dropApplied(i int, result *Result) (conflicts []diff.Failure, err error) {
	e := s.own.Entries[i]
	full, alone, err := s.histories(s.own.Entries, s.above, nil)
	if err != nil {
		return nil, err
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
	changed, notes, err := s.rewrite(full, alone, r, func() (err error) {
		conflicts, err = s.check()
		caused := slices.DeleteFunc(slices.Clone(conflicts), func(f diff.Failure) bool {
			return slices.ContainsFunc(full.failures(), func(old diff.Failure) bool { return old.Patch == f.Patch && old.Path == f.Path })
		})
		if len(caused) > 0 {
			return fmt.Errorf("%s is not dropped, since without it %w", e.Name, &tree.ConflictError{Failures: caused})
		}
		return err
	})
	result.Changed, result.Notes = names(changed), append(result.Notes, notes...)
	return conflicts, err
}

// save saves the series, and keeps a copy of the files that it replaces.
func (s *Stack) save(result *Result) error {
	if old := s.own.Replaced(); len(old) > 0 {
		dir, err := s.tree.SetAside(old)
		if err != nil {
			return err
		}
		result.Notes = append(result.Notes, "The series' old files are in "+dir+".")
	}
	return s.own.Save()
}
