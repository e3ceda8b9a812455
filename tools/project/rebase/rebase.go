// Package rebase moves a series of patches from one version of Chromium to
// another. It needs no history and no checkout: only the files that the patches
// touch, at both versions.
//
// [Project] moves a project's series and its pin. [Between] works on any two trees.
package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/exit"
	"pagelength/tools/base/journal"
	"pagelength/tools/project/rebase/report"
)

// Action is what to do about a rebase that stopped at conflicts.
type Action int

// The actions.
const (
	// Start begins a rebase. If that very rebase has stopped, it goes on with it.
	Start Action = iota
	// Continue takes the resolved files and goes on.
	Continue
	// Skip drops a patch from the series and goes on.
	Skip
	// Abort forgets the rebase, and what it taught. Its report has only a Next.
	Abort
)

// Options are the choices that both kinds of rebase share. The zero value starts one.
type Options struct {
	Action Action
	// Patch is the one to skip. The default is the first with a conflict.
	Patch string
	// DryRun only forecasts: it writes nothing but the Reports.
	DryRun bool
	// SkipMissing leaves the diffs of files that the old version lacks as they are.
	SkipMissing bool
	// Moved maps a file's old path to its new one, where the search finds none.
	Moved map[string]string
	// Accept and Reopen name files or patches: those whose proposals to take, or "all", and those
	// whose merges to hand back to a person.
	Accept, Reopen []string
	// Tree is a folder with the new version, to lay the rebase in. InTree selects the usual one:
	// the project's, or else the folder that the rebase goes to.
	Tree   string
	InTree bool
	// Into names the patch that takes those edits in the tree that belong to no one patch.
	Into string
	// LeaveEdits goes on although the old version's tree has edits that no patch records.
	LeaveEdits bool
	// Resolutions is the folder of remembered resolutions. The default is in the work folder.
	Resolutions string
	// Reports names files to write the report to, in the format of each one's extension.
	Reports []string
	// Command is what 'crpatch undo' calls this run.
	Command string
	// Log takes progress and warnings. It may be nil.
	Log io.Writer
}

// ConflictError says that patches need a person. It comes with a report.
type ConflictError struct{ Patches int }

func (e *ConflictError) Error() string {
	if e.Patches == 1 {
		return "1 patch has conflicts"
	}
	return fmt.Sprintf("%d patches have conflicts", e.Patches)
}

// ExitStatus implements [exit.Coder].
func (*ConflictError) ExitStatus() int { return exit.Conflicts }

// A target is what differs between the two kinds of rebase.
type target interface {
	// identify fills in what a new rebase is of, or checks that a stopped one is of the same.
	identify(ctx context.Context, p *progress) error
	// plan returns what to rebase, and names for the two versions.
	plan() (tracks []*track, from, to string)
	// checkOldTree fails if the old version has a tree with edits that no patch records.
	checkOldTree(ctx context.Context) error
	// usualTree returns the tree that InTree stands for, and whether it is the project's own.
	usualTree() (root string, own bool, err error)
	// openTree readies the tree that the rebase is laid in.
	openTree(ctx context.Context, l *local) (*workTree, error)
	// put returns the writes that the outcome takes, and the folder that gets it.
	put(s *session, p *progress, layers []*layer, done bool) ([]journal.Write, string, error)
	// flags is what a later command needs in order to find this rebase.
	flags() string
}

// A run is one command.
type run struct {
	Options
	target
	root, work string

	*progress
	session *session
	memory  *memory
	records map[string]*record
	// tree is nil unless the rebase is laid in one.
	tree *workTree

	tracks   []*track
	from, to string
	// fresh is set if the tracks have read files that the session lacks.
	fresh bool
	// setAsides names the user's files that this run could not use.
	setAsides []string
}

func (r *run) do(ctx context.Context) (*report.Report, error) {
	r.Log = cmp.Or(r.Log, io.Discard)
	if err := r.check(); err != nil {
		return nil, err
	}
	if r.DryRun {
		r.session, r.progress = newSession("", nil), &progress{}
		return r.rebase(ctx)
	}
	_, statErr := os.Stat(r.root)
	j, err := journal.Open(r.root, journal.Options{Work: r.work, Command: cmp.Or(r.Command, "rebase"), Log: r.Log})
	if err != nil {
		return nil, err
	}
	defer j.Close()
	if statErr != nil {
		// The journal has made the folder. This removes it again unless it got a file.
		defer os.Remove(r.root)
	}
	r.session = newSession(r.root, j)
	r.session.prune(sessionDir)
	if r.progress, err = r.session.load(); err != nil {
		return nil, err
	}
	if _, wasKilled := j.Finished(); wasKilled && r.Action != Start && !r.stopped && !r.damaged {
		return note("The last run was killed while it wrote its result. " +
			"That is now complete, and no rebase is in progress."), nil
	}
	if r.Action == Abort {
		return r.abort(ctx)
	}
	if r.running.Skipped && r.Action == Skip && r.Patch == "" {
		fmt.Fprintln(r.Log, "The last run was killed after it had skipped a patch, so this one skips no other.")
		r.Action = Continue
	}
	return r.rebase(ctx)
}

func (o *Options) check() error {
	for _, name := range o.Reports {
		if err := report.CheckName(name); err != nil {
			return err
		}
	}
	if o.DryRun && o.Action != Start {
		return errors.New("--dry-run forecasts a new rebase, so it does not go with --continue, --skip or --abort")
	}
	if o.DryRun && (o.InTree || o.Tree != "") {
		return errors.New("--dry-run writes nothing, so it does not go with --tree or --in-tree")
	}
	return nil
}

func errNoRebase(root string) error {
	return fmt.Errorf("no rebase is in progress in %s; one that has an --out folder needs that flag here too", root)
}

// note returns a report of no patches.
func note(next string) *report.Report {
	result := &report.Report{Patches: []*report.Patch{}, Next: next}
	result.Sum()
	return result
}

func (r *run) openMemory() {
	r.memory = &memory{dir: cmp.Or(r.local.Resolutions, filepath.Join(r.work, "resolutions")), session: r.session}
}

// prepare settles what this run rebases, and with which settings.
func (r *run) prepare(ctx context.Context) error {
	switch {
	case !r.stopped && r.Action != Start && r.damaged:
		return fmt.Errorf("%s is gone or cannot be read; run the command that started the rebase again, which keeps "+
			"your resolutions, or use --abort if someone else has finished it", r.session.path(stateFile))
	case !r.stopped && r.Action != Start:
		return errNoRebase(r.root)
	}
	if err := r.identify(ctx, r.progress); err != nil {
		return err
	}
	r.tracks, r.from, r.to = r.plan()
	r.state.SkipMissing = r.state.SkipMissing || r.SkipMissing
	if r.Resolutions != "" {
		dir, err := filepath.Abs(r.Resolutions)
		if err != nil {
			return err
		}
		r.local.Resolutions, r.state.Resolutions = dir, relativeTo(r.root, dir)
	}
	if r.local.Resolutions == filepath.Join(r.work, "resolutions") {
		// Release 1 spelt out the default, which differs from one machine to the next.
		r.local.Resolutions, r.state.Resolutions = "", ""
	}
	r.openMemory()
	for from, to := range r.Moved {
		if err := r.session.choose(choice{Kind: moveChoice, Path: from, To: to}); err != nil {
			return err
		}
	}
	var err error
	r.records, err = r.session.records()
	return err
}

func (r *run) rebase(ctx context.Context) (*report.Report, error) {
	if err := r.prepare(ctx); err != nil {
		return nil, err
	}
	if !r.stopped {
		if err := r.guardOldTree(ctx); err != nil {
			return nil, err
		}
	}
	if err := r.prepareInputs(ctx); err != nil {
		return nil, err
	}
	if err := r.attachTree(ctx); err != nil {
		return nil, err
	}
	defer r.tree.close()
	out, err := r.decide(ctx)
	if err != nil {
		return nil, err
	}
	result := out.report
	if err := announce(out); err != nil {
		return nil, err
	}
	copies := ""
	if !r.DryRun {
		if copies, err = r.write(ctx, out); err != nil {
			return nil, err
		}
	}
	result.Next = r.advice(out, copies)
	for _, name := range r.Reports {
		if err := result.Save(name); err != nil {
			return result, fmt.Errorf("writing the report: %w", err)
		}
	}
	if conflicts := result.Counts[report.Conflict]; conflicts > 0 {
		return result, &ConflictError{conflicts}
	}
	return result, nil
}

func (r *run) guardOldTree(ctx context.Context) error {
	if r.DryRun || r.LeaveEdits {
		return nil
	}
	return r.checkOldTree(ctx)
}

// decide takes all that the user has done and said since the last run, and works out the outcome.
func (r *run) decide(ctx context.Context) (*outcome, error) {
	if err := r.collectTree(ctx); err != nil {
		return nil, err
	}
	if r.Action == Skip {
		layers, err := r.loadLayers()
		if err != nil {
			return nil, err
		}
		if err := r.chooseSkipped(layers); err != nil {
			return nil, err
		}
	}
	if err := r.harvest(); err != nil {
		return nil, err
	}
	for _, step := range []func(context.Context) error{r.collectStrays, r.chooseAccepted, r.chooseReopened} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	out, err := r.replay(ctx)
	if err != nil {
		return nil, err
	}
	if again, err := r.followHalfDone(out); !again || err != nil {
		return out, err
	}
	return r.replay(ctx)
}

func (r *run) loadLayers() ([]*layer, error) {
	var all []*layer
	for _, t := range r.tracks {
		layers, err := t.load()
		if err != nil {
			return nil, err
		}
		all = append(all, layers...)
	}
	return all, nil
}

// shorten returns a path from the current folder, if it lies within that.
func shorten(name string) string {
	here, err := os.Getwd()
	if err != nil {
		return name
	}
	if short, err := filepath.Rel(here, name); err == nil && filepath.IsLocal(short) {
		return short
	}
	return name
}

// quoted returns a path as a shell takes it.
func quoted(name string) string {
	if strings.ContainsAny(name, " \t$&;()<>|*?'") {
		return `"` + name + `"`
	}
	return name
}
