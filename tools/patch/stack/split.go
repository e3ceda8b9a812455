package stack

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// Part is a file of a patch, or some of its hunks, which count from 1.
type Part struct {
	Path  string
	Hunks []int
}

// Split moves parts of a patch into a new one right after it. Without a subject, the new patch
// says where it came from.
func (s *Stack) Split(name, newName string, m diff.Message, parts []Part) (*Result, error) {
	if s.own.Layout == series.Brave {
		return nil, errors.New("this layout has one patch for each file, so none can be split")
	}
	e, err := s.findPatch(name)
	if err != nil {
		return nil, err
	}
	if e.Condition != "" {
		return nil, fmt.Errorf("%s has a condition, which a new patch would lack; split it by hand", e.Name)
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	moved, err := r.takeOut(e, parts)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(r.changes[e], hasEffect) {
		return nil, fmt.Errorf("that is all of %s; to give it another name, use 'crpatch rename'", e.Name)
	}
	whole := r.history.step(e).patch.Message()
	m.Author, m.Email, m.Date = whole.Author, whole.Email, whole.Date
	if m.Subject == "" {
		m.Subject = "Split from " + e.Name
	}
	added, err := s.own.Insert(slices.Index(s.own.Entries, e)+1, newName, m, moved[0].Path)
	if err != nil {
		return nil, err
	}
	r.changes[added] = moved
	return r.finish(added.Name)
}

func hasEffect(c diff.Change) bool { return c.From != "" || !c.Old.Equal(c.New) }

// takeOut removes the parts from a patch's changes, and returns changes that make them afterwards.
func (r *rearrangement) takeOut(e *series.Entry, parts []Part) ([]diff.Change, error) {
	hunks, whole := map[string][]int{}, map[string]bool{}
	for _, part := range parts {
		hunks[part.Path] = append(hunks[part.Path], part.Hunks...)
		whole[part.Path] = whole[part.Path] || len(part.Hunks) == 0
	}
	var moved []diff.Change
	for _, path := range slices.Sorted(maps.Keys(hunks)) {
		i := slices.IndexFunc(r.changes[e], func(c diff.Change) bool { return c.Path == path })
		if i < 0 {
			return nil, fmt.Errorf("%s does not change %s; 'crpatch files %[1]s' lists its files", e.Name, path)
		}
		c := r.changes[e][i]
		if whole[path] {
			moved = append(moved, c)
			r.changes[e] = slices.Delete(r.changes[e], i, i+1)
			continue
		}
		rest, err := withoutHunks(r.history.step(e).patch, c, hunks[path])
		if err != nil {
			return nil, err
		}
		r.changes[e][i].New = rest
		moved = append(moved, diff.Change{Path: path, Old: rest, New: c.New})
	}
	return moved, nil
}

// withoutHunks returns the file that a patch's change would give if it lacked some hunks.
func withoutHunks(p *diff.Patch, c diff.Change, numbers []int) (*diff.Blob, error) {
	if c.Old == nil || c.New == nil {
		return nil, fmt.Errorf("%s creates or deletes %s, so name that file with no hunks", p.Name, c.Path)
	}
	fewer := *p
	fewer.Files = nil
	count := 0
	for _, f := range p.Files {
		if f.Path != c.Path {
			continue
		}
		kept := *f
		kept.Hunks = nil
		for _, h := range f.Hunks {
			if count++; !slices.Contains(numbers, count) {
				kept.Hunks = append(kept.Hunks, h)
			}
		}
		fewer.Files = append(fewer.Files, &kept)
	}
	if slices.Min(numbers) < 1 || slices.Max(numbers) > count {
		return nil, fmt.Errorf("%s has %d hunks in %s; 'crpatch files --hunks %[1]s' lists them", p.Name, count, c.Path)
	}
	files := map[string]*diff.Blob{c.Path: c.Old}
	if c.From != "" {
		files = map[string]*diff.Blob{c.From: c.Old}
	}
	outcome := fewer.Apply(files)
	if len(outcome.Failures) > 0 {
		return nil, fmt.Errorf("the other hunks of %s in %s need those: %s", p.Name, c.Path, outcome.Failures[0])
	}
	outcome.Commit(files)
	return files[c.Path], nil
}
