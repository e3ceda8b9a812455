package rebase

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/merge"
	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// A fileMerge carries one patch's change of one file.
type fileMerge struct {
	*replay
	entry  *series.Entry
	name   string // the patch's
	change diff.Change
	report *report.File
	// source is the old path of the file that the change starts from.
	source string
	// written returns the trimmed lines that the whole patch adds.
	written func() map[string]bool
	grafts  []graft
}

// run returns the change as it is at the new version. Where there is a
// conflict, that holds the part which merged.
func (f *fileMerge) run() diff.Change {
	c := f.change
	f.source = cmp.Or(c.From, c.Path)
	out := diff.Change{Path: f.place(c.Path), Copy: c.Copy}
	if c.From != "" {
		out.From = f.place(c.From)
	}
	up := f.new[cmp.Or(out.From, out.Path)]
	out.Old, out.New = up, up

	if blocker := cmp.Or(f.stuck[f.source], f.stuck[c.Path]); blocker != "" {
		f.report.Status, f.report.Conflicts = report.Conflict, []merge.Region{blockedBy(blocker)}
		f.stuck[c.Path] = blocker
		return out
	}
	taken := f.new[out.Path]
	if c.From != "" && taken != nil {
		// Upstream has a file of the name that we move or copy to.
		out = diff.Change{Path: out.Path, Old: taken, New: taken}
		if !taken.Equal(c.New) || !c.Copy && up != nil {
			out.New = f.whole(taken, "upstream has added a file of the name that we give to "+c.From)
		}
	} else if out.New = f.merge(up); up == nil || out.New == nil && c.From != "" {
		// Without one of its ends it is no longer a rename.
		out = diff.Change{Path: out.Path, New: out.New}
	}

	if to := f.place(f.source); to != f.source {
		f.report.MovedTo = to
		detail := fmt.Sprintf("upstream moved it here from %s; %d%% of the text is the same",
			f.source, f.in.Moves[f.source].Kept)
		f.report.Resolutions = slices.Insert(f.report.Resolutions, 0, merge.Region{
			Reasons: []merge.Reason{report.MovedFile}, Detail: detail, Upstream: merge.Excerpt{Line: 1},
		})
	}
	f.judge(out)
	return out
}

// place returns where a file of the old version is at the new one. A patch
// cannot follow it out of its sub-repository.
func (f *fileMerge) place(old string) string {
	if m := f.in.Moves[old]; m.Sure && (f.entry.Dir == "" || strings.HasPrefix(m.To, f.entry.Dir+"/")) {
		return m.To
	}
	return old
}

func (f *fileMerge) judge(out diff.Change) {
	r := f.report
	for _, region := range r.Resolutions {
		for _, reason := range region.Reasons {
			if !slices.Contains(r.Reasons, reason) {
				r.Reasons = append(r.Reasons, reason)
			}
		}
	}
	switch {
	case len(r.Conflicts) > 0:
		r.Status = report.Conflict
	case out.Old.Equal(f.change.Old) && out.New.Equal(f.change.New) && len(r.Reasons) == 0:
		r.Status = report.Unchanged
	case out.From == "" && out.Old.Equal(out.New) && !slices.Contains(r.Reasons, merge.Remembered) &&
		len(f.grafts) == 0:
		r.Status = report.Absorbed
	case len(r.Reasons) > 0:
		r.Status = report.Resolved
	default:
		r.Status = report.Merged
	}
}

// merge returns upstream's file, which may be absent, with the change made.
func (f *fileMerge) merge(up *diff.Blob) *diff.Blob {
	base, ours, holds := f.change.Old, f.change.New, f.holds[f.source]
	switch line := foreignSyntax(f.source, f.input(up)); {
	case line != "" && up != nil && len(holds) == 0:
		return f.whole(up, "upstream converted the file, and our line would mean something else there: "+line)
	case base.Equal(up) && len(holds) == 0:
		f.inspect(up)
		return ours
	case ours.Equal(up) && len(holds) == 0:
		f.inspect(up)
		return up
	case base == nil:
		return f.whole(up, "upstream has added a file of this name too")
	case up == nil:
		return f.whole(up, f.vanished())
	case ours == nil && len(holds) > 0:
		f.report.Conflicts, f.stuck[f.source] = []merge.Region{blockedBy(holds[0].Owner)}, holds[0].Owner
		return up
	case ours == nil:
		return f.whole(up, "upstream changed the file that we delete")
	case (base.Mode == diff.Symlink) != (up.Mode == diff.Symlink):
		return f.whole(up, "the file is a symbolic link in one version only")
	}

	mode := up.Mode
	if ours.Mode != base.Mode {
		mode = ours.Mode
	}
	switch {
	case len(holds) > 0:
	case bytes.Equal(base.Data, up.Data):
		f.inspect(up)
		return &diff.Blob{Data: ours.Data, Mode: mode}
	case ours.Mode != diff.Symlink && (bytes.Equal(base.Data, ours.Data) || bytes.Equal(up.Data, ours.Data)):
		return &diff.Blob{Data: up.Data, Mode: mode}
	case isOpaque(base) || isOpaque(ours) || isOpaque(up):
		return f.whole(up, "both sides changed a binary file or a symbolic link")
	}
	in := f.input(up)
	in.Holds = holds
	result := f.settle(merge.Files(in), up, false)
	f.holds[f.change.Path] = result.Holds()
	for _, g := range result.Grafts {
		f.grafts = append(f.grafts, graft{g, f})
	}
	return &diff.Blob{Data: result.Text(), Mode: mode}
}

func (f *fileMerge) input(up *diff.Blob) merge.Input {
	in := merge.Input{Path: f.place(f.change.Path), Owner: f.name}
	in.Base, in.Ours, in.Upstream = f.change.Old.Bytes(), f.change.New.Bytes(), up.Bytes()
	in.Accept = f.choices.has(acceptChoice, f.name, f.change.Path)
	in.Reopen = f.choices.has(reopenChoice, f.name, f.change.Path) && !in.Accept
	f.inform(&in)
	return in
}

func (f *fileMerge) vanished() string {
	switch m := f.in.Moves[f.source]; {
	case f.in.From[f.source] == nil:
		return "the file comes from a patch that was skipped"
	case m.To != "":
		return fmt.Sprintf("upstream deleted the file; "+
			"if %s took its place (%d%% of the text is the same), pass --moved %s=%[1]s",
			m.To, m.Kept, f.source)
	}
	return "upstream deleted the file"
}

// isOpaque reports whether a file has no lines to merge. Its test for binary is git's.
func isOpaque(b *diff.Blob) bool {
	return b != nil && (b.Mode == diff.Symlink || bytes.IndexByte(b.Data[:min(len(b.Data), 8000)], 0) >= 0)
}

// Polymer's bindings, and what has a meaning of its own in a template literal.
var templateSyntax = regexp.MustCompile(`\[\[|\{\{|\$=|\son-[a-z-]+=|is="dom-|\$\{|\\|` + "`")

// foreignSyntax returns a line that we add to x.html and that would be wrong in
// the x.html.ts that upstream made of it.
func foreignSyntax(oldPath string, in merge.Input) string {
	if path.Ext(oldPath) != ".html" || !strings.HasSuffix(in.Path, ".html.ts") {
		return ""
	}
	base := tellingLines(in.Base)
	for line := range strings.Lines(string(in.Ours)) {
		if trimmed := strings.TrimSpace(line); base[trimmed] == 0 && templateSyntax.MatchString(line) {
			return trimmed
		}
	}
	return ""
}

// whole raises a conflict over the whole file. Its resolution is the file's
// content, and an empty one means that there is to be no such file.
func (f *fileMerge) whole(up *diff.Blob, detail string) *diff.Blob {
	in := f.input(up)
	opaque := isOpaque(f.change.Old) || isOpaque(f.change.New) || isOpaque(up)
	if opaque {
		describe := func(data []byte) []byte {
			return fmt.Appendf(nil, "(%d bytes, SHA-256 %s)\n", len(data), digest(data))
		}
		in.Base, in.Ours, in.Upstream = describe(in.Base), describe(in.Ours), describe(in.Upstream)
	}
	result := f.settle(merge.Whole(in, detail), up, true)
	if len(result.Conflicts) > 0 {
		f.stuck[f.source], f.stuck[f.change.Path] = f.name, f.name
		if last := len(f.open) - 1; opaque && last >= 0 && f.open[last].file == f.report {
			f.open[last].sides = map[string][]byte{".ours": f.change.New.Bytes(), ".upstream": up.Bytes()}
		}
		return up
	}
	if len(result.Text()) == 0 {
		return nil
	}
	return &diff.Blob{Data: result.Text(), Mode: cmp.Or(f.change.New, up, f.change.Old).Mode}
}

// settle replays what people have resolved before, and records the rest.
func (f *fileMerge) settle(result *merge.Result, up *diff.Blob, whole bool) *merge.Result {
	if raw := result; len(result.Conflicts)+len(result.Resolutions) > 0 && !f.entry.Generated {
		result = f.memory.replay(f.change.Path, result, f.choices.has(reopenChoice, f.name, f.change.Path))
		blocked := slices.ContainsFunc(result.Conflicts, func(c merge.Region) bool { return len(c.BlockedBy) > 0 })
		if len(result.Conflicts) > 0 && !blocked {
			labels := merge.Labels{
				Ours: "ours: " + f.name, Base: "base: " + f.replay.report.From,
				Upstream: "upstream: " + f.replay.report.To,
			}
			if up == nil {
				labels.Upstream += " (deleted)"
			}
			f.open = append(f.open, &openConflict{
				patch: f.name, file: f.report, skeleton: raw.Skeleton(), marked: result.Marked(labels), whole: whole,
			})
		}
	}
	f.report.Conflicts, f.report.Resolutions, f.report.Warnings = result.Conflicts, result.Resolutions, result.Warnings
	return result
}
