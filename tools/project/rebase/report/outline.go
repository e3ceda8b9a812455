package report

import (
	"cmp"
	"fmt"
	"strings"

	"pagelength/tools/patch/merge"
)

// A section is the part of a report, in any format, on one kind of region.
type section struct {
	ID, Title string
	Patches   []listedPatch
}

type listedPatch struct {
	*Patch
	Files []listedFile
}

type listedFile struct {
	*File
	Regions []merge.Region
	// More counts the regions left out: a generated file can have thousands.
	More int
}

// sections lists what needs a look, with at most limit regions a file.
func (r *Report) sections(limit int) []section {
	var out []section
	add := func(id, title string, regions func(*File) []merge.Region) {
		s := section{ID: id, Title: title}
		for _, p := range r.Patches {
			listed := listedPatch{Patch: p}
			for _, f := range p.Files {
				if all := regions(f); len(all) > 0 {
					shown := min(limit, len(all))
					listed.Files = append(listed.Files, listedFile{f, all[:shown], len(all) - shown})
				}
			}
			if len(listed.Files) > 0 {
				s.Patches = append(s.Patches, listed)
			}
		}
		if len(s.Patches) > 0 {
			out = append(out, s)
		}
	}
	add("conflicts", "Conflicts", func(f *File) []merge.Region { return f.Conflicts })
	add("resolved", "Resolved, for review", func(f *File) []merge.Region { return f.Resolutions })
	return out
}

// Where is the file's path in the new version.
func (f listedFile) Where() string { return cmp.Or(f.MovedTo, f.Path) }

func describe(region merge.Region) string {
	if region.Check != "" {
		return "[" + string(region.Check) + "] " + region.Detail
	}
	if len(region.Reasons) == 0 {
		return region.Detail
	}
	reasons := make([]string, len(region.Reasons))
	for i, reason := range region.Reasons {
		reasons[i] = string(reason)
	}
	return "[" + strings.Join(reasons, ", ") + "] " + region.Detail
}

// A tally is one row of the summary.
type tally struct {
	Count          int
	Label, Meaning string
}

func (r *Report) tallies() []tally {
	context := 0
	for _, p := range r.Patches {
		if p.Status == Merged && p.Change != None && p.Change != Offsets {
			context++
		}
	}
	return []tally{
		{r.Counts[Unchanged], "unchanged", "upstream did not touch their files"},
		{r.Counts[Merged] - context, "merged", "line numbers and ids at most"},
		{context, "merged", "new context lines, the same edits"},
		{r.Counts[Resolved], "resolved", "real changes, to review"},
		{r.Counts[Absorbed], "absorbed", "upstream has them, so they are dropped"},
		{r.Counts[Conflict], "conflict", "need a person"},
	}
}

func (r *Report) title() string {
	kind := "Rebase"
	if r.DryRun {
		kind = "Forecast"
	}
	return fmt.Sprintf("%s of %s from %s to %s", kind, plural(len(r.Patches), "patch", "patches"), r.From, r.To)
}

// notes are the remarks that belong to no region.
func (r *Report) notes() []string {
	notes := r.checkNotes()
	missing := map[string]bool{}
	for _, p := range r.Patches {
		if p.Note != "" {
			notes = append(notes, p.Name+": "+p.Note)
		}
		if p.Status == Absorbed && p.Note == "" {
			notes = append(notes, p.Name+": upstream has all of it, so it leaves the series")
		}
		for _, f := range p.Files {
			if f.Missing {
				missing[f.Path] = true
			}
		}
	}
	for _, name := range r.Skipped {
		notes = append(notes, name+": skipped, so it leaves the series")
	}
	if len(missing) > 0 {
		files := plural(len(missing), "file", "files")
		notes = append(notes, "not rebased, because the old tree lacks them: the diffs of "+files)
	}
	return notes
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// clip returns at most the first n lines of text, and how many it left out.
func clip(text string, n int) (lines []string, more int) {
	for line := range strings.Lines(text) {
		if len(lines) == n {
			more++
			continue
		}
		line = strings.TrimRight(line, "\r\n")
		if len(line) > 400 {
			line = line[:400] + "…"
		}
		lines = append(lines, strings.ToValidUTF8(line, "\ufffd"))
	}
	return lines, more
}
