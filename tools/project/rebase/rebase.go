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
	"maps"
	"os"
	"path/filepath"
	"slices"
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
	// Abort forgets the rebase. The report is nil.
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
	// Resolutions is the folder of remembered resolutions. The default is in the work folder.
	Resolutions string
	// Reports names files to write the report to, in the format of each one's extension.
	Reports []string
	// Log takes progress and warnings. It may be nil.
	Log io.Writer

	beforeWrite func()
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
	identify(ctx context.Context, st *state, stopped bool) error
	// load returns the series, and names for the two versions.
	load(st *state) (layers []*layer, from, to string, err error)
	open(ctx context.Context) (from, to version, err error)
	// put adds the outcome to the session's writes, and returns the folder that gets it.
	put(s *session, st *state, layers []*layer, done bool) (string, error)
	// flags is what a later command needs in order to find this rebase.
	flags() string
}

// A run is one command.
type run struct {
	Options
	target
	root, work string
	session    *session
}

func (r *run) do(ctx context.Context) (*report.Report, error) {
	r.Log = cmp.Or(r.Log, io.Discard)
	for _, name := range r.Reports {
		if err := report.CheckName(name); err != nil {
			return nil, err
		}
	}
	if r.DryRun && r.Action != Start {
		return nil, errors.New("--dry-run forecasts a new rebase, so it does not go with --continue, --skip or --abort")
	}
	if r.DryRun {
		if r.root != "" && (journal.Folder{Root: r.root}).Pending() {
			return nil, fmt.Errorf("a rebase was killed while it wrote to %s; complete it with 'crpatch rebase --continue%s'", r.root, r.flags())
		}
		r.session = &session{}
	} else {
		wasKilled := journal.Folder{Root: r.root}.Pending()
		s, unlock, err := openSession(r.root, r.work, r.beforeWrite)
		if err != nil {
			return nil, err
		}
		defer unlock()
		r.session = s
		if wasKilled && r.Action != Start && s.state == nil && !s.damaged {
			return r.completed(), nil
		}
		if wasKilled && r.Action == Skip && r.Patch == "" {
			// The killed run may have been this very command, and has now dropped its patch.
			fmt.Fprintln(r.Log, "The last run was killed and is now complete, so this one skips nothing further.")
			r.Action = Continue
		}
	}
	if r.Action == Abort {
		return nil, r.abort()
	}
	st, err := r.prepare(ctx)
	if err != nil {
		return nil, err
	}
	return r.rebase(ctx, st)
}

// completed reports on a killed run that had nothing left to do but its writes.
func (r *run) completed() *report.Report {
	result := &report.Report{Patches: []*report.Patch{}, Next: "The last run was killed while it wrote its result. That is now complete, and no rebase is in progress."}
	result.Sum()
	return result
}

func (r *run) abort() error {
	s := r.session
	if s.state == nil && !s.damaged {
		return fmt.Errorf("no rebase is in progress in %s", r.root)
	}
	if s.state != nil {
		for name, written := range s.state.Written {
			if now, err := s.read(name); err == nil && digest(now) == written {
				s.pending[name] = nil
			}
		}
	}
	return s.end()
}

// prepare returns the state to run with: a stopped rebase's, or a new one.
func (r *run) prepare(ctx context.Context) (*state, error) {
	st := r.session.state
	stopped := st != nil
	switch {
	case !stopped && r.Action != Start && r.session.damaged:
		return nil, fmt.Errorf("%s cannot be read; run the command that started the rebase again, which keeps your resolutions", r.session.path(stateFile))
	case !stopped && r.Action != Start:
		return nil, fmt.Errorf("no rebase is in progress in %s; one that has an --out folder needs that flag here too", r.root)
	case !stopped:
		st = &state{Version: formatVersion}
	}
	if err := r.identify(ctx, st, stopped); err != nil {
		return nil, err
	}
	st.SkipMissing = st.SkipMissing || r.SkipMissing
	if len(r.Moved) > 0 && st.Moved == nil {
		st.Moved = map[string]string{}
	}
	maps.Copy(st.Moved, r.Moved)
	if r.Resolutions != "" {
		var err error
		if st.Resolutions, err = filepath.Abs(r.Resolutions); err != nil {
			return nil, err
		}
	}
	st.Resolutions = cmp.Or(st.Resolutions, filepath.Join(r.work, "resolutions"))
	return st, nil
}

func (r *run) rebase(ctx context.Context, st *state) (*report.Report, error) {
	layers, from, to, err := r.load(st)
	if err != nil {
		return nil, err
	}
	if r.Action == Skip {
		if err := r.chooseSkipped(st, layers); err != nil {
			return nil, err
		}
	}
	in, fresh, err := r.inputs(ctx, st, layers)
	if err != nil {
		return nil, err
	}
	m := &memory{dir: st.Resolutions}
	var records map[string]*record
	if !r.DryRun {
		if records, err = r.session.harvest(m, st, r.Log); err != nil {
			return nil, err
		}
	}
	m.fresh = st.Learned
	result := &report.Report{From: from, To: to, DryRun: r.DryRun, Patches: []*report.Patch{}}
	replay := &replay{in: in, memory: m, skip: st.Skipped, skipMissing: st.SkipMissing, report: result}
	if err := cmp.Or(replay.run(ctx, layers), m.err()); err != nil {
		return nil, err
	}

	conflicts := result.Counts[report.Conflict]
	if !r.DryRun {
		if conflicts > 0 {
			err = r.session.putMarkers(replay.open, records, r.Log)
		}
		if err == nil {
			err = r.write(st, layers, in, fresh, result)
		}
		if err != nil {
			return nil, err
		}
	}
	r.advise(result)
	for _, name := range r.Reports {
		if err := result.Save(name); err != nil {
			return result, fmt.Errorf("writing the report: %w", err)
		}
	}
	if conflicts > 0 {
		return result, &ConflictError{conflicts}
	}
	return result, nil
}

func (r *run) chooseSkipped(st *state, layers []*layer) error {
	if r.Patch == "" {
		if len(st.Conflicted) == 0 {
			return errors.New("no patch has a conflict; name the one to skip")
		}
		st.Skipped = append(st.Skipped, st.Conflicted[0])
		return nil
	}
	var first error
	for _, l := range layers {
		i, err := l.Find(strings.TrimPrefix(r.Patch, l.prefix))
		if err == nil {
			st.Skipped = append(st.Skipped, l.prefix+l.Entries[i].Name)
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

// inputs returns the files of both versions, and whether they were read just now.
func (r *run) inputs(ctx context.Context, st *state, layers []*layer) (*inputs, bool, error) {
	names, err := parseLayers(layers)
	if err != nil {
		return nil, false, err
	}
	if r.session.state != nil {
		data, _ := r.session.read(inputsFile)
		if in := decodeInputs(data); in != nil && in.covers(names, st.Moved) {
			return in, false, nil
		}
	}
	from, to, err := r.open(ctx)
	if err != nil {
		return nil, false, err
	}
	in, err := gather(ctx, from, to, names, st.Moved)
	if err != nil {
		return nil, false, err
	}
	return in, true, in.survey(ctx, from, to, layers)
}

// write puts the run's whole outcome on disk in one step.
func (r *run) write(st *state, layers []*layer, in *inputs, fresh bool, result *report.Report) error {
	st.Conflicted = nil
	for _, p := range result.Patches {
		if p.Status == report.Conflict {
			st.Conflicted = append(st.Conflicted, p.Name)
		}
	}
	done := len(st.Conflicted) == 0
	out, err := r.put(r.session, st, layers, done)
	if err != nil {
		return err
	}
	if result.Out = out; done {
		return r.session.end()
	}
	if err := r.session.keep(st, in, fresh); err != nil {
		return err
	}
	return r.session.Commit(r.session.pending)
}

func (r *run) advise(result *report.Report) {
	stopped := result.Counts[report.Conflict] > 0
	switch {
	case r.DryRun:
		result.Next = "Nothing was changed."
	case !stopped:
		result.Next = "The rebased series is in " + shorten(result.Out) + ". Review it, and build it: a merge is not a compile."
	default:
		result.Next = "The series is unchanged."
		if result.Out != "" {
			result.Next = "What merged is in " + shorten(result.Out) + ", where the diffs in conflict are as they were."
		}
		result.Next += fmt.Sprintf("\nResolve the files in %s, then run 'crpatch rebase --continue%s'.\n"+
			"Or use --skip to drop the first patch in conflict, or --abort.", shorten(r.session.path(conflictsDir)), r.flags())
	}
}

// shorten returns a path from the current folder, if it lies within that.
func shorten(name string) string {
	if here, err := os.Getwd(); err == nil {
		if short, err := filepath.Rel(here, name); err == nil && filepath.IsLocal(short) {
			return short
		}
	}
	return name
}

// putChanges adds to the session's writes what has changed in the layers' own folders.
func putChanges(s *session, layers []*layer) error {
	for _, l := range layers {
		changes := l.Changes()
		for _, name := range slices.Sorted(maps.Keys(changes)) {
			inside, err := filepath.Rel(s.Root, filepath.Join(l.Dir, name))
			if err != nil {
				return err
			}
			s.pending[filepath.ToSlash(inside)] = changes[name]
		}
	}
	return nil
}
