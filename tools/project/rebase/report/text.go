package report

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"pagelength/tools/patch/merge"
)

// Text writes the report for a terminal: the findings first, the summary last.
func (r *Report) Text(w io.Writer) error {
	var b strings.Builder
	r.findingsText(&b)
	sections := r.sections(3)
	// The conflicts go nearest the prompt.
	for i := len(sections) - 1; i >= 0; i-- {
		fmt.Fprintf(&b, "%s\n", sections[i].Title)
		for _, p := range sections[i].Patches {
			p.text(&b, sections[i].ID == "conflicts")
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "%s\n", r.title())
	for _, t := range r.tallies() {
		if t.Count > 0 {
			fmt.Fprintf(&b, "  %4d %-10s %s\n", t.Count, t.Label, t.Meaning)
		}
	}
	for _, note := range r.notes() {
		fmt.Fprintf(&b, "  note: %s\n", note)
	}
	if r.Next != "" {
		fmt.Fprintf(&b, "%s\n", r.Next)
	}
	// Names come from patches, which must not get to steer the terminal.
	_, err := io.WriteString(w, strings.Map(func(c rune) rune {
		if c != '\n' && unicode.IsControl(c) {
			return unicode.ReplacementChar
		}
		return c
	}, b.String()))
	return err
}

func (r *Report) findingsText(b *strings.Builder) {
	if len(r.Findings) == 0 {
		return
	}
	fmt.Fprintf(b, "%s\n", findingsTitle)
	for _, g := range r.rankGroups() {
		fmt.Fprintf(b, "  %s\n", g.Title)
		for _, f := range g.Findings {
			fmt.Fprintf(b, "    %s: [%s] %s (%s)\n", f.Place(), f.Check, f.Detail, f.Patch)
		}
		if g.More > 0 {
			fmt.Fprintf(b, "    and %d more\n", g.More)
		}
	}
	b.WriteString("\n")
}

func (p listedPatch) text(b *strings.Builder, conflicts bool) {
	fmt.Fprintf(b, "  %s\n", p.Name)
	for _, f := range p.Files {
		regions := f.Regions
		for len(regions) > 0 {
			n := sameRemark(regions)
			var lines []string
			for _, region := range regions[:n] {
				lines = append(lines, fmt.Sprint(region.Upstream.Line))
			}
			fmt.Fprintf(b, "    %s:%s: %s\n", f.Where(), strings.Join(lines, ","), describe(regions[0]))
			if proposal := regions[0].Proposal; proposal != nil {
				fmt.Fprintf(b, "      proposal: %s\n", proposal.Detail)
			}
			regions = regions[n:]
		}
		if f.More > 0 {
			fmt.Fprintf(b, "    %s: and %d more\n", f.Where(), f.More)
		}
		if conflicts && f.MarkerFile != "" {
			fmt.Fprintf(b, "      edit %s\n", f.MarkerFile)
		}
	}
	if conflicts && len(p.Blocks) > 0 {
		fmt.Fprintf(b, "    blocks %s\n", strings.Join(p.Blocks, ", "))
	}
}

// sameRemark counts the first regions of which there is the same to say.
func sameRemark(regions []merge.Region) int {
	remark := func(region merge.Region) string {
		if region.Proposal != nil {
			return describe(region) + region.Proposal.Detail
		}
		return describe(region)
	}
	n := 1
	for n < len(regions) && remark(regions[n]) == remark(regions[0]) {
		n++
	}
	return n
}
