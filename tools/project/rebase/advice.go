package rebase

import (
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// announce notes in the report each patch that leaves the series, and each that joins it.
func announce(out *outcome) error {
	for _, p := range out.report.Patches {
		if st := out.step(p.Name); st != nil && !slices.Contains(st.layer.Entries, st.entry) {
			p.Removed, p.Note = true, "nothing is left of it, so it leaves the series"
		}
	}
	for _, l := range out.layers {
		added, err := l.Settle()
		if err != nil {
			return err
		}
		for _, e := range added {
			i := slices.IndexFunc(out.report.Patches, func(p *report.Patch) bool { return p.Name == l.prefix+series.SrcName })
			src := out.report.Patches[i]
			src.Note = strings.TrimPrefix(src.Note+"; ", "; ") + "a file that upstream now has too becomes the patch " + e.Name
		}
	}
	return nil
}

// advice says what the run did to the series, and what to do now.
func (r *run) advice(out *outcome, copies string) string {
	result := out.report
	var lines []string
	for _, l := range out.layers {
		// A record that cannot be read is for 'crpatch on' to report.
		if off, _ := l.TurnedOff(); len(off) > 0 {
			lines = append(lines, fmt.Sprintf("Patches that are off, such as %s, are not rebased.", l.prefix+off[0].Name))
		}
	}
	removed := slices.Clone(result.Skipped)
	for _, p := range result.Patches {
		if p.Removed {
			removed = append(removed, p.Name)
		}
	}
	for _, name := range removed {
		lines = append(lines, name+" leaves the series.")
	}
	switch {
	case r.DryRun:
		lines = append(lines, "Nothing was changed.")
	case result.Counts[report.Conflict] > 0:
		lines = append(lines, r.adviceOnConflicts(result)...)
	default:
		lines = append(lines,
			"The rebased series is in "+shorten(result.Out)+". Review it, and build it: a merge is not a compile.")
		if r.tree != nil {
			lines = append(lines, "It is applied in "+shorten(r.local.Tree)+".")
		}
		if copies != "" {
			lines = append(lines, "A copy of each file that was replaced or removed is in "+copies+".")
		}
	}
	return strings.Join(lines, "\n")
}

func (r *run) adviceOnConflicts(result *report.Report) []string {
	state, where := "The series is unchanged.", r.session.path(conflictsDir)
	if result.Out != "" {
		state = "What merged is in " + shorten(result.Out) + ", where the diffs in conflict are as they were."
	}
	others := "Or use --in-tree to work in the new version's tree, --skip to drop the first patch in conflict, or --abort."
	if r.tree != nil {
		where = r.local.Tree
		others = "You may edit any file there. Or use --skip to drop the first patch in conflict, or --abort."
	}
	return []string{
		state,
		fmt.Sprintf("Resolve the files in %s, then run 'crpatch rebase --continue%s'.", shorten(where), r.flags()),
		others,
	}
}
