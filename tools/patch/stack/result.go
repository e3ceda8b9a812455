package stack

import (
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
)

// Result is what a verb did to the series and the tree.
type Result struct {
	// Patch is the patch that the verb was about, if there was one.
	Patch string `json:"patch,omitempty"`
	// Files lists the files whose edits were saved, or that are now tracked.
	Files []string `json:"files"`
	// Changed and Removed name the patches and whole files that were written and deleted.
	Changed []string `json:"changed"`
	Removed []string `json:"removed"`
	// Copies is the folder that holds the series' files as they were before.
	Copies string `json:"copies,omitempty"`
	// Written lists the tree's files that were written.
	Written []string `json:"written"`
	// Failed holds hunks that were left out, to be made again by hand.
	Failed []diff.Failure `json:"failed"`
	Notes  []string       `json:"notes"`
}

func newResult() *Result {
	return &Result{
		Files: []string{}, Changed: []string{}, Removed: []string{}, Written: []string{},
		Failed: []diff.Failure{}, Notes: []string{},
	}
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// wrote records a run on the tree, and passes its error on.
func (r *Result) wrote(run *tree.Result, err error) error {
	if err != nil {
		return err
	}
	r.Written = append(r.Written, run.Written...)
	slices.Sort(r.Written)
	r.Written = slices.Compact(r.Written)
	return nil
}
