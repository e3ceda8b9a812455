package tree

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"pagelength/tools/base/parallel"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// step is one patch of one layer.
type step struct {
	layer int
	entry *series.Entry
	patch *diff.Patch
	// id is what the store keeps the patch under.
	id string
}

// parse parses every enabled patch, and reports all that fail.
func parse(layers []Layer) ([]step, error) {
	var steps []step
	for i, l := range layers {
		if l.Series == nil {
			continue
		}
		for _, e := range l.Series.Entries {
			if e.Enabled() {
				steps = append(steps, step{layer: i, entry: e})
			}
		}
	}
	faults := make([]error, len(steps))
	parallel.Each(len(steps), func(i int) {
		steps[i].patch, faults[i] = steps[i].entry.Parse()
		steps[i].id = idOf(steps[i].entry.Data)
	})
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	return steps, nil
}

func touched(steps []step) map[string]bool {
	paths := map[string]bool{}
	for _, s := range steps {
		for _, path := range s.patch.Paths() {
			paths[path] = true
		}
	}
	return paths
}

// Check applies the layers to files in memory, and returns the patched files.
// It is [Apply] without a tree, and heeds Exact and SkipMissing. [Touched]
// names the files that it needs.
func Check(files map[string]*diff.Blob, layers []Layer, opts Options) (map[string]*diff.Blob, *Result, error) {
	steps, err := parse(layers)
	if err != nil {
		return nil, nil, err
	}
	if files, err = overlaid(files, layers, touched(steps)); err != nil {
		return nil, nil, err
	}
	result := newResult(layers, steps, opts)
	patched := replay(files, steps, opts, result)
	return patched, result, result.err()
}

// replay applies the steps to a copy of pristine. After a failure it goes on
// with the hunks that fit, so that one run finds every conflict.
func replay(pristine map[string]*diff.Blob, steps []step, opts Options, result *Result) map[string]*diff.Blob {
	files := map[string]*diff.Blob{}
	maps.Copy(files, pristine)
	made, failedIn := map[string]bool{}, map[string]string{}
	for i, out := range applyAll(files, steps) {
		s := steps[i]
		result.Shifted += len(out.Shifts)
		if opts.Exact {
			for _, shift := range out.Shifts {
				out.Failures = append(out.Failures, diff.Failure{
					Patch: s.entry.Name, Path: shift.Path, Line: shift.Line, Hunk: shift.Hunk, Kind: diff.Offset,
					Reason: fmt.Sprintf("it applies %+d lines from where it says", shift.Displacement),
				})
			}
		}
		for _, f := range out.Failures {
			if opts.SkipMissing && f.Kind == diff.Missing && pristine[f.Path] == nil && !made[f.Path] {
				if skip := (Skip{f.Patch, f.Path}); !slices.Contains(result.Skipped, skip) {
					result.Skipped = append(result.Skipped, skip)
				}
				continue
			}
			if earlier := failedIn[f.Path]; earlier != "" && earlier != f.Patch {
				f.Reason += " (perhaps because " + earlier + " failed in this file)"
			} else if f.Kind != diff.Offset {
				failedIn[f.Path] = f.Patch
			}
			result.Conflicts = append(result.Conflicts, f)
		}
		for _, c := range out.Changes {
			made[c.Path] = true
		}
	}
	return files
}

// applyAll applies the steps to files side by side. A step waits only for the
// earlier ones that touch the same files.
func applyAll(files map[string]*diff.Blob, steps []step) []*diff.Outcome {
	outcomes := make([]*diff.Outcome, len(steps))
	var filesLock sync.Mutex
	var group sync.WaitGroup
	latest := map[string]chan struct{}{}
	for i, s := range steps {
		earlier, done := map[string]chan struct{}{}, make(chan struct{})
		for _, path := range s.patch.Paths() {
			earlier[path], latest[path] = latest[path], done
		}
		group.Go(func() {
			defer close(done)
			touched := make(map[string]*diff.Blob, len(earlier))
			for path, before := range earlier {
				if before != nil {
					<-before
				}
				filesLock.Lock()
				touched[path] = files[path]
				filesLock.Unlock()
			}
			outcomes[i] = s.patch.Apply(touched)
			filesLock.Lock()
			defer filesLock.Unlock()
			outcomes[i].Commit(files)
		})
	}
	group.Wait()
	return outcomes
}

// unapply returns what the files were before the steps, for those files that
// hold all of their patches. A file may also take them a second time, as when a
// hunk appends to its context. That one counts as patched if the caller says
// that the tree is, or if other files show it.
func unapply(files map[string]*diff.Blob, steps []step, patched bool) map[string]*diff.Blob {
	before, failed, moved := maps.Clone(files), map[string]bool{}, map[string]bool{}
	for _, s := range slices.Backward(steps) {
		out := s.patch.Unapply(before)
		out.Commit(before)
		for _, f := range out.Failures {
			failed[f.Path] = true
		}
		for _, c := range out.Changes {
			moved[c.Path] = moved[c.Path] || c.From != ""
			moved[c.From] = true
		}
	}
	var forward Result
	replay(files, steps, Options{}, &forward)
	patched = patched || len(forward.Conflicts) > 0
	again := replay(before, steps, Options{}, &Result{})
	maps.DeleteFunc(before, func(path string, _ *diff.Blob) bool {
		return failed[path] || !patched && !moved[path] || !again[path].Equal(files[path])
	})
	return before
}
