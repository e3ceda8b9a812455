package rebase

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// A track is some layers that go on the same source, with that source at both versions. Most rebases
// have one. A project's patches for one source alone are a second, on top of that source's changes.
type track struct {
	// cache is the session's file for the inputs.
	cache    string
	load     func() ([]*layer, error)
	from, to opener

	in *inputs
}

// A patchStep is what one patch does at the new version, as far as it has merged.
type patchStep struct {
	name    string
	layer   *layer
	entry   *series.Entry
	changes []diff.Change
	track   *track
}

func (st *patchStep) change(path string) (diff.Change, bool) {
	if i := slices.IndexFunc(st.changes, func(c diff.Change) bool { return c.Path == path }); i >= 0 {
		return st.changes[i], true
	}
	return diff.Change{}, false
}

// An outcome is the whole series replayed with the choices and resolutions so far.
type outcome struct {
	report  *report.Report
	choices choices
	// layers hold the rebased patches.
	layers []*layer
	steps  []*patchStep
	open   []*openConflict
}

// prepareInputs gives each track its files, from the session if it has them.
func (r *run) prepareInputs(ctx context.Context) error {
	all, err := r.session.choices()
	if err != nil {
		return err
	}
	for i, t := range r.tracks {
		layers, err := t.load()
		if err != nil {
			return err
		}
		names, err := parseLayers(layers)
		if err != nil {
			return err
		}
		moved := all.moved()
		if i > 0 {
			moved = nil
		}
		if r.stopped {
			// A cache that cannot be read is made again.
			data, _ := r.session.read(t.cache)
			if t.in = decodeInputs(data); t.in != nil && t.in.covers(names, moved) {
				continue
			}
		}
		if err := t.gather(ctx, layers, names, moved); err != nil {
			return err
		}
		r.fresh = true
	}
	return nil
}

func (t *track) gather(ctx context.Context, layers []*layer, names []string, moved map[string]string) error {
	// The new version goes first, as it is the one that may not be there.
	to, err := t.to(ctx)
	if err != nil {
		return err
	}
	from, err := t.from(ctx)
	if err != nil {
		return err
	}
	if t.in, err = gather(ctx, from, to, names, moved); err != nil {
		return err
	}
	return t.in.survey(ctx, from, to, layers)
}

// extend reads further files of the new version, which no patch touches but a person has edited.
func (r *run) extend(ctx context.Context, t *track, paths []string) error {
	missing := slices.DeleteFunc(slices.Clone(paths), func(path string) bool { _, has := t.in.To[path]; return has })
	if len(missing) == 0 {
		return nil
	}
	to, err := t.to(ctx)
	if err != nil {
		return err
	}
	found, err := to.read(ctx, missing)
	if err != nil {
		return fmt.Errorf("reading the new version: %w", err)
	}
	for path, blob := range found {
		t.in.To[path] = blob
	}
	r.fresh = true
	return nil
}

// replay rebases the series in memory. It starts from the patches on disk each time.
func (r *run) replay(ctx context.Context) (*outcome, error) {
	all, err := r.session.choices()
	if err != nil {
		return nil, err
	}
	var edited []string
	for _, c := range all.of(editChoice) {
		edited = append(edited, c.Path)
	}
	out := &outcome{choices: all}
	out.report = &report.Report{From: r.from, To: r.to, DryRun: r.DryRun, Patches: []*report.Patch{}}
	for _, t := range r.tracks {
		layers, err := t.load()
		if err != nil {
			return nil, err
		}
		if err := addEditedPatches(layers[0], all); err != nil {
			return nil, err
		}
		if _, err := parseLayers(layers); err != nil {
			return nil, err
		}
		if err := r.extend(ctx, t, edited); err != nil {
			return nil, err
		}
		one := &replay{
			in: t.in, memory: r.memory, choices: all, skip: all.skipped(), skipMissing: r.state.SkipMissing, report: out.report,
		}
		if err := cmp.Or(one.run(ctx, layers), r.memory.err()); err != nil {
			return nil, err
		}
		for _, st := range one.steps {
			st.track = t
		}
		out.layers = append(out.layers, layers...)
		out.steps = append(out.steps, one.steps...)
		out.open = append(out.open, one.open...)
	}
	return out, nil
}

func (out *outcome) step(name string) *patchStep {
	if i := slices.IndexFunc(out.steps, func(st *patchStep) bool { return st.name == name }); i >= 0 {
		return out.steps[i]
	}
	return nil
}

func (out *outcome) conflictAt(marker string) *openConflict {
	if i := slices.IndexFunc(out.open, func(c *openConflict) bool { return c.marker() == marker }); i >= 0 {
		return out.open[i]
	}
	return nil
}

// settled returns the patch of a record and the new path of its file, if that has no conflict left.
func (out *outcome) settled(rec *record) (*patchStep, string) {
	for _, p := range out.report.Patches {
		for _, f := range p.Files {
			if p.Name == rec.Patch && f.Path == rec.Path && f.Status != report.Conflict {
				return out.step(p.Name), cmp.Or(f.MovedTo, f.Path)
			}
		}
	}
	return nil, ""
}

// conflicted names the patches that need a person.
func (out *outcome) conflicted() []string {
	names := []string{}
	for _, p := range out.report.Patches {
		if p.Status == report.Conflict {
			names = append(names, p.Name)
		}
	}
	return names
}

// fileAfter returns a file of the new version as a patch and those under it leave it.
func (out *outcome) fileAfter(last *patchStep, path string) *diff.Blob {
	now := files{path: last.track.in.To[path]}
	for _, st := range out.steps[:slices.Index(out.steps, last)+1] {
		if st.track == last.track && (st.layer == last.layer || st.layer.prefix == "") {
			(&diff.Outcome{Changes: st.changes}).Commit(now)
		}
	}
	return now[path]
}
