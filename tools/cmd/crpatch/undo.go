package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/stack"
	"pagelength/tools/source/pin"
)

// undoResult is what undo took back. The series' files are named from the project's folder.
type undoResult struct {
	Command  string   `json:"command"`
	DryRun   bool     `json:"dry_run"`
	Restored []string `json:"restored"`
	Removed  []string `json:"removed"`
	// Copies is the folder that holds the files as they were before the undo.
	Copies string `json:"copies,omitempty"`
	// Written lists the tree's files that were written.
	Written []string `json:"written"`
	Notes   []string `json:"notes"`
}

func undoCommand(a *app) *cobra.Command {
	var dryRun bool
	f := &stackFlags{app: a}
	cmd := &cobra.Command{
		Use:   "undo",
		Short: "Take back the last command that changed the series",
		Long: "Undo restores the patches, and the pin, as they were before the last command that changed\n" +
			"them. Run it again to go further back. A patched tree follows. After a refresh, your edits\n" +
			"stay in the tree, unsaved again. It refuses if you have changed one of those files since.",
		Example: "  crpatch undo\n  crpatch undo --dry-run\n  crpatch undo --patches patches --tree src",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			j, err := f.lockSeries(cmd, args)
			if err != nil {
				return err
			}
			defer j.Close()
			result, err := f.undo(cmd, j, dryRun)
			if err != nil {
				return err
			}
			return a.Print(result, result.summarize)
		},
	}
	f.addTo(cmd)
	cmd.Flags().BoolVarP(&dryRun, "dry-run", "n", false, "say what would be taken back, and write nothing")
	return cmd
}

// undo can be killed at any step and run again, since the change is retired last.
func (f *stackFlags) undo(cmd *cobra.Command, j *journal.Journal, dryRun bool) (*undoResult, error) {
	change, err := j.Last()
	if err != nil {
		return nil, err
	}
	writes, err := j.Reversal(change)
	if err != nil {
		return nil, err
	}
	result := newUndoResult(change, dryRun)
	if dryRun {
		return result, nil
	}
	// With the old pin, the project is back at the old tree, which the change never touched.
	hasTree := f.hasTree() && !slices.Contains(result.Restored, pin.FileName)
	holds := hasTree && strings.HasPrefix(change.Command+" ", "refresh ")
	isDone := !slices.ContainsFunc(writes, func(w journal.Write) bool { return string(w.Old) != string(w.New) })
	if holds && !isDone {
		// Then all that the tree has beyond the old series is the user's.
		if err := f.withStack(cmd, j, result.follow); err != nil {
			return nil, fmt.Errorf("nothing is undone, since %w", err)
		}
	}
	undone, err := j.Undo(change)
	if err != nil {
		return nil, err
	}
	result.Copies = undone.Copies
	if holds {
		err = f.withStack(cmd, j, result.hold)
	} else if hasTree {
		err = f.withStack(cmd, j, result.follow)
	}
	if err != nil {
		result.Notes = append(result.Notes, "The tree is left as it was, since "+err.Error())
	}
	return result, change.Retire()
}

func newUndoResult(change *journal.Change, dryRun bool) *undoResult {
	r := &undoResult{
		Command: change.Command, DryRun: dryRun,
		Restored: []string{}, Removed: []string{}, Written: []string{}, Notes: []string{},
	}
	for _, file := range change.Files {
		if file.Was == "" {
			r.Removed = append(r.Removed, file.Name)
		} else {
			r.Restored = append(r.Restored, file.Name)
		}
	}
	return r
}

func (r *undoResult) follow(s *stack.Stack) error {
	if _, err := s.Resume(); err != nil {
		return err
	}
	run, err := s.Sync()
	if run != nil && err == nil {
		r.Written = append(r.Written, run.Written...)
	}
	return err
}

func (r *undoResult) hold(s *stack.Stack) error {
	if !s.IsApplied() {
		return nil
	}
	if err := s.Hold(); err != nil {
		return err
	}
	r.Notes = append(r.Notes, "The tree keeps your edits, which 'crpatch diff' shows.")
	return nil
}

func (r *undoResult) summarize(w io.Writer) {
	verb, restored, removed := "Undid", "  restored ", "  removed "
	if r.DryRun {
		verb, restored, removed = "Would undo", "  restore ", "  remove "
	}
	fmt.Fprintf(w, "%s 'crpatch %s'.\n", verb, r.Command)
	printSome(w, restored, r.Restored)
	printSome(w, removed, r.Removed)
	if len(r.Written) > 0 {
		fmt.Fprintf(w, "Wrote %s in the tree.\n", countOf(len(r.Written), "file", "files"))
	}
	if r.Copies != "" {
		fmt.Fprintf(w, "The files that this replaced are in %s.\n", r.Copies)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(w, note)
	}
}
