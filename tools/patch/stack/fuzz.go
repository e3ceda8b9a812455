package stack

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// FuzzResult is what [Stack.AdoptFuzz] did.
type FuzzResult struct {
	*Result
	DryRun bool `json:"dry_run"`
	// Hunks holds each hunk that was placed by fuzz.
	Hunks []diff.Guess `json:"hunks"`
}

// adoption is a series as GNU patch would apply it, with exact texts for the
// patches that needed fuzz.
type adoption struct {
	texts    map[*series.Entry][]byte
	guesses  []diff.Guess
	failures []diff.Failure
	// top holds the files after the last patch.
	top map[string]*diff.Blob
}

// AdoptFuzz places the hunks that do not apply as GNU patch would, and rewrites
// them to fit exactly. If any hunk fails even so, it changes nothing.
func (s *Stack) AdoptFuzz(fuzz diff.Fuzz, dryRun bool) (*FuzzResult, error) {
	a, err := s.adopt(s.below, fuzz)
	if err != nil {
		return nil, err
	}
	if len(a.failures) > 0 {
		return nil, fmt.Errorf("nothing is rewritten, since even with fuzz %w", &tree.ConflictError{Failures: a.failures})
	}
	if len(a.guesses) > 0 && len(s.below) > 0 {
		a = s.independent(a, fuzz)
	}
	result := &FuzzResult{Result: newResult(), DryRun: dryRun, Hunks: append([]diff.Guess{}, a.guesses...)}
	for _, e := range s.own.Entries {
		if a.texts[e] == nil {
			continue
		}
		if e.Generated {
			return nil, fmt.Errorf("%s needs fuzz, but is generated from a rule in rewrite/; generate it again", e.Name)
		}
		e.Data = a.texts[e]
		result.Changed = append(result.Changed, e.Name)
	}
	if len(result.Changed) > 0 && !s.gives(s.own.Entries, a.top) {
		return nil, errors.New("nothing is rewritten, since the exact patches would give other files than the fuzzy ones")
	}
	if dryRun {
		return result, nil
	}
	return result, s.commit(result.Result)
}

// adopt applies the series with fuzz on top of some layers, in memory.
func (s *Stack) adopt(below []tree.Layer, fuzz diff.Fuzz) (*adoption, error) {
	// The exact replay has parsed the patches and read their files.
	h, err := s.replay(below, s.own.Entries, nil)
	if err != nil {
		return nil, err
	}
	a := &adoption{texts: map[*series.Entry][]byte{}, top: maps.Clone(h.start)}
	for _, st := range h.steps {
		if !s.owns(st.entry) {
			(&diff.Outcome{Changes: st.changes}).Commit(a.top)
			a.failures = append(a.failures, st.failures...)
			continue
		}
		out := st.patch.ApplyFuzzy(a.top, fuzz)
		out.Commit(a.top)
		a.failures = append(a.failures, slices.DeleteFunc(out.Failures, func(f diff.Failure) bool {
			return f.Kind == diff.Missing && !st.failsIn(f.Path)
		})...)
		a.guesses = append(a.guesses, out.Guesses...)
		if len(out.Guesses) == 0 || len(a.failures) > 0 {
			continue
		}
		if a.texts[st.entry], err = st.patch.Rewrite(out.Changes, diff.RewriteOptions{}); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// independent adopts the series again on unpatched source, so that it does not
// come to depend on the lower layers. It returns onTop if that gives other files.
func (s *Stack) independent(onTop *adoption, fuzz diff.Fuzz) *adoption {
	alone, err := s.adopt(nil, fuzz)
	if err != nil || len(alone.failures) > 0 {
		return onTop
	}
	var entries []*series.Entry
	for _, e := range s.own.Entries {
		exact := *e
		if alone.texts[e] != nil {
			exact.Data = alone.texts[e]
		}
		entries = append(entries, &exact)
	}
	if !s.gives(entries, onTop.top) {
		return onTop
	}
	alone.top = onTop.top
	return alone
}

// gives reports whether the entries apply exactly on the lower layers, and make
// these files.
func (s *Stack) gives(entries []*series.Entry, want map[string]*diff.Blob) bool {
	h, err := s.replay(s.below, entries, nil)
	if err != nil || len(h.failures()) > 0 {
		return false
	}
	for path, file := range h.top {
		if !file.Equal(want[path]) {
			return false
		}
	}
	return true
}
