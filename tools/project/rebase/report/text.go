package report

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"pagelength/tools/patch/merge"
)

// Text writes the report for a terminal: the details first, the summary last.
func (r *Report) Text(w io.Writer) error {
	var b strings.Builder
	sections := r.sections(3)
	// What matters most goes nearest the prompt.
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
	n := 1
	for n < len(regions) && describe(regions[n]) == describe(regions[0]) {
		n++
	}
	return n
}
