package report

import (
	"cmp"
	"fmt"
	"slices"

	"pagelength/tools/patch/merge"
)

// A Finding is an edit that merged as in git, and failed a check of its meaning.
type Finding struct {
	Rank  int         `json:"rank"`
	Check merge.Check `json:"check"`
	Patch string      `json:"patch"`
	// Path and Line are those of the new version.
	Path   string `json:"path"`
	Line   int    `json:"line"`
	Detail string `json:"detail"`

	region merge.Region
}

// rankFindings gathers the files' findings, the gravest first and else in the series' order.
func (r *Report) rankFindings() {
	r.Findings = []Finding{}
	for _, p := range r.Patches {
		for _, f := range p.Files {
			for _, w := range f.Warnings {
				if !w.IsFinding() {
					continue
				}
				// A file that the patch creates has no lines but ours.
				line := w.Upstream.Line
				if w.Base.Text+w.Before+w.After == "" {
					line = w.Ours.Line
				}
				path := cmp.Or(f.MovedTo, f.Path)
				r.Findings = append(r.Findings, Finding{w.Rank, w.Check, p.Name, path, line, w.Detail, w})
			}
		}
	}
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return a.Rank - b.Rank })
}

// Place is the finding's file and line.
func (f Finding) Place() string { return fmt.Sprintf("%s:%d", f.Path, f.Line) }

// A rankGroup is the findings of one rank, as a report lists them.
type rankGroup struct {
	Title    string
	Findings []Finding
	// More counts the findings left out.
	More int
}

var rankTitles = map[int]string{
	merge.RankUndone: "The patch may no longer do its job",
	merge.RankBroken: "This will probably not build",
	merge.RankHint:   "Worth a look",
}

// maxFindings is how many of one rank a report for people lists.
const maxFindings = 100

func (r *Report) rankGroups() []rankGroup {
	var groups []rankGroup
	for _, f := range r.Findings {
		if len(groups) == 0 || groups[len(groups)-1].Title != rankTitles[f.Rank] {
			groups = append(groups, rankGroup{Title: rankTitles[f.Rank]})
		}
		if g := &groups[len(groups)-1]; len(g.Findings) < maxFindings {
			g.Findings = append(g.Findings, f)
		} else {
			g.More++
		}
	}
	return groups
}

// findingsTitle heads the findings in every format.
const findingsTitle = "Findings: merged, but check these first"

// checkNotes sums up the findings and the proposals.
func (r *Report) checkNotes() []string {
	var notes []string
	if n := len(r.Findings); n > 0 {
		notes = append(notes, plural(n, "finding", "findings")+" in what merged, listed first")
	}
	proposals := 0
	for _, p := range r.Patches {
		for _, f := range p.Files {
			proposals += f.Proposals()
		}
	}
	if proposals > 0 {
		notes = append(notes, plural(proposals, "conflict has", "conflicts have")+
			" a proposal; read it, and take it with 'crpatch rebase --accept FILE'")
	}
	return notes
}
