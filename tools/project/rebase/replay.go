package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/merge"
	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// A layer is a series to rebase. The first goes on the tree, and each of the
// others, such as a build profile's, on the first.
type layer struct {
	*series.Series
	// prefix goes before its patches' names in reports.
	prefix  string
	patches map[*series.Entry]*diff.Patch
}

// parseLayers parses every patch, and returns the paths that they touch.
func parseLayers(layers []*layer) ([]string, error) {
	paths := map[string]bool{}
	var faults []error
	for _, l := range layers {
		l.patches = map[*series.Entry]*diff.Patch{}
		for _, e := range l.Entries {
			p, err := e.Parse()
			if l.patches[e], faults = p, append(faults, err); err == nil {
				for _, name := range p.Paths() {
					paths[name] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(paths)), errors.Join(faults...)
}

// A stack is the touched files after the patches so far, at both versions.
type stack struct {
	old, new files
	// holds marks, by old path, the lines that conflicts have kept out of new.
	holds map[string][]merge.Hold
	// stuck names, by old path, the patch whose conflict concerns the whole file.
	stuck map[string]string
}

func (s stack) clone() stack {
	return stack{maps.Clone(s.old), maps.Clone(s.new), maps.Clone(s.holds), maps.Clone(s.stuck)}
}

// A replay carries patches one at a time. Each is a three-way merge of the
// files before it, after it, and as the patches so far have left the new version.
type replay struct {
	stack
	in          *inputs
	memory      *memory
	choices     choices
	skip        []string
	skipMissing bool

	report *report.Report
	open   []*openConflict
	steps  []*patchStep
	// faults are the hunks that do not apply to the old version.
	faults []diff.Failure
}

// An openConflict is a file of a patch that waits for a person.
type openConflict struct {
	patch string
	file  *report.File
	// skeleton is from before any resolution was replayed, and marked from after.
	skeleton, marked []byte
	// whole is set if the file's existence, or a binary content, is in question.
	whole bool
	// sides holds the binary versions, by a suffix for their file's name.
	sides map[string][]byte
}

// run rebases the layers in memory. It sets each entry's Data, and removes the
// entries that are absorbed or skipped.
func (r *replay) run(ctx context.Context, layers []*layer) error {
	r.stack = stack{maps.Clone(r.in.From), maps.Clone(r.in.To), map[string][]merge.Hold{}, map[string]string{}}
	var first stack
	for i, l := range layers {
		if i > 0 {
			r.stack = first.clone()
		}
		for _, e := range l.Entries {
			if err := cmp.Or(context.Cause(ctx), r.carry(l, e)); err != nil {
				return err
			}
		}
		if i == 0 {
			first = r.stack
		}
	}
	r.report.Sum()
	return r.explainFaults()
}

func (r *replay) carry(l *layer, e *series.Entry) error {
	p, result := l.patches[e], &report.Patch{Name: l.prefix + e.Name, Files: []*report.File{}}
	outcome := p.Apply(r.old)
	if !e.Enabled() && len(outcome.Failures) > 0 {
		result.Note = "left as it is: it is off unless " + e.Condition + " is set, and does not apply to the old version"
		r.report.Patches = append(r.report.Patches, result)
		return nil
	}
	failed := r.sortFailures(result, outcome.Failures)
	defer outcome.Commit(r.old)
	if slices.Contains(r.skip, result.Name) {
		l.Remove(e)
		r.report.Skipped = append(r.report.Skipped, result.Name)
		return nil
	}
	r.report.Patches = append(r.report.Patches, result)

	var all, rewritten diff.Outcome
	moved := map[string]string{}
	var grafts []graft
	written := sync.OnceValue(func() map[string]bool { return writtenBy(p) })
	for _, c := range outcome.Changes {
		if failed[c.Path] {
			continue
		}
		f := &fileMerge{replay: r, entry: e, name: result.Name, change: c, written: written}
		f.report = &report.File{Path: c.Path, Change: report.None}
		carried := f.run()
		grafts = append(grafts, f.grafts...)
		result.Files, all.Changes = append(result.Files, f.report), append(all.Changes, carried)
		// The diff of a file in conflict stays as it was, so that nothing of it is lost.
		if f.report.Status != report.Unchanged && f.report.Status != report.Conflict {
			rewritten.Changes, moved[c.Path] = append(rewritten.Changes, carried), carried.Path
		}
	}
	all.Commit(r.new)
	rewritten.Changes = r.graft(grafts, all.Changes, rewritten.Changes)
	step := &patchStep{name: result.Name, layer: l, entry: e}
	changes, err := r.amend(step, result, all.Changes, rewritten.Changes, moved)
	if err != nil {
		return err
	}
	order := p.Paths()
	if len(failed) > 0 {
		slices.SortStableFunc(result.Files, func(a, b *report.File) int {
			return slices.Index(order, a.Path) - slices.Index(order, b.Path)
		})
	}
	if e.Generated {
		leaveGenerated(result)
		return nil
	}
	return rewrite(l, e, result, changes, moved)
}

// sortFailures deals with what does not apply to the old version, and returns the paths.
func (r *replay) sortFailures(result *report.Patch, failures []diff.Failure) map[string]bool {
	failed := map[string]bool{}
	for _, f := range failures {
		if failed[f.Path] || slices.Contains(r.skip, result.Name) {
			continue
		}
		failed[f.Path] = true
		file := &report.File{Path: f.Path, Status: report.Conflict, Change: report.None}
		switch blocker := r.stuck[f.Path]; {
		case f.Kind == diff.Missing && r.skipMissing && r.in.From[f.Path] == nil:
			file.Status, file.Missing = report.Unchanged, true
		case blocker != "":
			file.Conflicts = []merge.Region{blockedBy(blocker)}
		case f.Kind == diff.Ambiguous:
			detail := fmt.Sprintf("in the old version, %s; correct the hunk at line %d of the patch", f.Reason, f.Line)
			file.Conflicts, r.stuck[f.Path] = []merge.Region{{Detail: detail, Upstream: merge.Excerpt{Line: 1}}}, result.Name
		default:
			r.faults = append(r.faults, f)
		}
		result.Files = append(result.Files, file)
	}
	return failed
}

func blockedBy(name string) merge.Region {
	detail := "it waits for the conflict of " + name + " in this file"
	return merge.Region{Detail: detail, BlockedBy: []string{name}, Upstream: merge.Excerpt{Line: 1}}
}

func (r *replay) explainFaults() error {
	if len(r.faults) == 0 {
		return nil
	}
	var b strings.Builder
	fmt.Fprintf(&b, "the series does not apply to the old version, %s, so nothing was rebased:", r.report.From)
	for _, f := range r.faults[:min(len(r.faults), 10)] {
		fmt.Fprintf(&b, "\n  %s", f)
	}
	if len(r.faults) > 10 {
		fmt.Fprintf(&b, "\n  and %d more", len(r.faults)-10)
	}
	b.WriteString("\nThe old version must be the unpatched tree that the patches were made for.")
	if slices.ContainsFunc(r.faults, func(f diff.Failure) bool { return f.Kind == diff.Missing }) {
		b.WriteString(" If it is a pruned one, pass --skip-missing.")
	}
	return errors.New(b.String())
}

// leaveGenerated reports a patch that its generator has to write again.
func leaveGenerated(result *report.Patch) {
	result.Note = "generated, so left as it is"
	for i, f := range result.Files {
		if f.Status != report.Unchanged {
			result.Note = "generated, so left as it is; upstream changed " + f.Path + ", so generate it again"
		}
		result.Files[i] = &report.File{Path: f.Path, Status: report.Unchanged, Change: report.None}
	}
}

// rewrite brings the entry's text up to date, and notes how far that changed it.
func rewrite(l *layer, e *series.Entry, result *report.Patch, changes []diff.Change, moved map[string]string) error {
	if len(changes) == 0 {
		return nil
	}
	before := l.patches[e]
	data, err := before.Rewrite(changes, diff.RewriteOptions{Renumber: true, Moved: moved})
	if err != nil {
		return err
	}
	e.Data = data
	after, err := e.Parse()
	if err != nil {
		return err
	}
	was, is := diffsByPath(before), diffsByPath(after)
	for _, f := range result.Files {
		if to := moved[f.Path]; to != "" {
			f.Change = compareDiffs(was[f.Path], is[to])
			if f.Status != report.Merged && (to != f.Path || f.Change == report.Context) {
				f.Change = report.Content
			}
		}
	}
	switch {
	case len(after.Files) == 0:
		l.Remove(e)
	case l.Layout == series.Brave && len(after.Files) == 1 && after.Files[0].Path != before.Files[0].Path:
		// Brave's scripts find a patch by the name of its file.
		name := strings.TrimPrefix(after.Files[0].Path, e.Dir+"/")
		e.File = path.Join(path.Dir(e.File), strings.ReplaceAll(name, "/", "-")+".patch")
		result.Note = "now named " + e.File
	}
	return nil
}

func diffsByPath(p *diff.Patch) map[string][]*diff.File {
	diffs := map[string][]*diff.File{}
	for _, f := range p.Files {
		diffs[f.Path] = append(diffs[f.Path], f)
	}
	return diffs
}

func compareDiffs(was, is []*diff.File) report.Change {
	sum := func(diffs []*diff.File) (text, numbers string) {
		var t, n strings.Builder
		for _, f := range diffs {
			fmt.Fprint(&n, f.OldID, f.NewID)
			for _, h := range f.Hunks {
				fmt.Fprintf(&t, "%s\x00%s\x00", h.Old, h.New)
				fmt.Fprintln(&n, h.OldStart, h.NewStart, h.Heading)
			}
		}
		return t.String(), n.String()
	}
	oldText, oldNumbers := sum(was)
	newText, newNumbers := sum(is)
	switch {
	case len(is) == 0:
		return report.Content
	case oldText != newText:
		return report.Context
	case oldNumbers != newNumbers:
		return report.Offsets
	}
	return report.None
}
