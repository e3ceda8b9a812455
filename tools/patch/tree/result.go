package tree

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pagelength/tools/base/exit"
	"pagelength/tools/patch/diff"
)

// Result is what a run did, or with DryRun what it would do.
type Result struct {
	DryRun bool          `json:"dry_run"`
	Layers []LayerResult `json:"layers"`
	// Patches and Files count what the layers hold and touch.
	Patches int `json:"patches"`
	Files   int `json:"files"`
	// Shifted counts the hunks that applied at an offset.
	Shifted int `json:"shifted"`
	// Written lists the files that were replaced, created or deleted.
	Written []string `json:"written"`
	// Edited lists the files in which the user's edits stay.
	Edited []string `json:"edited"`
	// Unpatched lists those edited files that lack their patches altogether,
	// as they do after a sync to another Chromium. See [Upstream].
	Unpatched []string `json:"unpatched"`
	// Removed names the patches that were applied before and are not now.
	Removed []string `json:"removed"`
	Skipped []Skip   `json:"skipped"`
	// Conflicts and Blocked are why a run failed: hunks that do not apply, and
	// files that it would have to write although the user edited them.
	Conflicts []diff.Failure `json:"conflicts"`
	Blocked   []string       `json:"blocked"`
	// Discarded lists the edited files that Discard replaced, and Saved is the folder with their copies.
	Discarded []string `json:"discarded,omitempty"`
	Saved     string   `json:"saved,omitempty"`
	// Steps is nil unless the tree has steps, or had them until this run.
	Steps *StepsResult `json:"steps,omitempty"`

	// doubts holds, for the blocked files that no patch touched before, why their origin is unknown, or nil.
	doubts map[string]error
}

// LayerResult describes one layer.
type LayerResult struct {
	Name    string `json:"name"`
	Patches int    `json:"patches"`
	// Files holds the sorted paths that the layer touches.
	Files []string `json:"-"`
}

// Skip is a file that a patch names and the tree lacks.
type Skip struct {
	Patch string `json:"patch"`
	Path  string `json:"path"`
}

func newResult(layers []Layer, steps []step, opts Options) *Result {
	r := &Result{
		DryRun: opts.DryRun, Patches: len(steps), Files: len(touched(steps)), Layers: []LayerResult{},
		Written: []string{}, Edited: []string{}, Unpatched: []string{}, Removed: []string{},
		Skipped: []Skip{}, Conflicts: []diff.Failure{}, Blocked: []string{}, doubts: map[string]error{},
	}
	for i, l := range layers {
		own := slices.DeleteFunc(slices.Clone(steps), func(s step) bool { return s.layer != i })
		r.Layers = append(r.Layers, LayerResult{l.Name, len(own), slices.Sorted(maps.Keys(touched(own)))})
	}
	return r
}

func (r *Result) err() error {
	switch {
	case len(r.Conflicts) > 0:
		return &ConflictError{r.Conflicts}
	case len(r.Blocked) > 0:
		return &EditError{r.Blocked, r.doubts}
	}
	return nil
}

// ConflictError lists everything that does not apply. Nothing was written.
type ConflictError struct {
	Failures []diff.Failure
}

func (e *ConflictError) has(kind diff.Kind) bool {
	return slices.ContainsFunc(e.Failures, func(f diff.Failure) bool { return f.Kind == kind })
}

// ExitStatus is 2 for conflicts, but 1 if a patch was refused as unsafe.
func (e *ConflictError) ExitStatus() int {
	if e.has(diff.Refused) {
		return exit.Failed
	}
	return exit.Conflicts
}

func (e *ConflictError) Error() string {
	// A generated file can fail in a thousand hunks.
	const perFile = 5
	var b strings.Builder
	b.WriteString("the patches do not apply, and the tree is unchanged:\n")
	counts := map[Skip]int{}
	for _, f := range e.Failures {
		counts[Skip{f.Patch, f.Path}]++
	}
	shown := map[Skip]int{}
	for _, f := range e.Failures {
		key := Skip{f.Patch, f.Path}
		shown[key]++
		if shown[key] <= perFile {
			fmt.Fprintf(&b, "  %s\n", f)
		} else if shown[key] == perFile+1 {
			fmt.Fprintf(&b, "  %s: %s: and %d more, which --json lists\n", f.Patch, f.Path, counts[key]-perFile)
		}
	}
	if e.has(diff.Missing) {
		b.WriteString("If the tree is pruned, --skip-missing leaves out the files that it lacks.\n")
	}
	if e.has(diff.Applied) {
		b.WriteString("If another tool has applied these patches, 'crpatch apply --adopt' takes the tree over.\n")
	}
	if e.has(diff.Mismatch) || e.has(diff.Ambiguous) {
		b.WriteString("If the patches rely on GNU patch's fuzz, 'crpatch adopt-fuzz' rewrites them.\n")
	}
	if e.has(diff.Offset) {
		b.WriteString("'crpatch refresh --offsets' corrects the line numbers.\n")
	}
	b.WriteString("'crpatch rebase' moves patches to another Chromium, " +
		"and 'crpatch edit --pop PATCH' mends one by hand.")
	return b.String()
}

// EditError names the files that a run would have to write, but that hold
// edits of the user's. Nothing was written.
type EditError struct {
	Paths  []string
	doubts map[string]error
}

func (e *EditError) Error() string {
	var edited, changed, unknown []string
	for _, path := range e.Paths {
		why, doubted := e.doubts[path]
		switch {
		case !doubted:
			edited = append(edited, path)
		case why == nil:
			changed = append(changed, path)
		default:
			unknown = append(unknown, path)
		}
	}
	var parts []string
	add := func(paths []string, above, below string) {
		if len(paths) > 0 {
			parts = append(parts, above+"\n  "+strings.Join(paths, "\n  ")+"\n"+below)
		}
	}
	add(edited, "not overwriting your edits, so the tree is unchanged:",
		"'crpatch diff' shows them and 'crpatch refresh' saves them in a patch. Or run 'crpatch apply' with\n"+
			"--edits=carry to keep them on top of the new content, or --edits=discard to set them aside.")
	add(changed, "these files differ from upstream's before any patch, so the tree is unchanged:",
		"If the edits are yours, run 'crpatch apply' with --edits=carry to keep them on top of the patches,\n"+
			"or --edits=discard to set them aside. If a sync or another tool made them, use --edits=upstream.")
	if len(unknown) > 0 {
		add(unknown, "these files may hold edits of yours, so the tree is unchanged:",
			"Upstream's content is unknown, since "+e.doubts[unknown[0]].Error()+"\n"+
				"Restore any that you edited. Then 'crpatch edit --upstream FILE...' takes them as they stand,\n"+
				"and after a sync, 'crpatch apply --edits=upstream' takes the whole tree so.")
	}
	return strings.Join(parts, "\n")
}
