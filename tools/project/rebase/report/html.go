package report

import (
	_ "embed"
	"html/template"
	"io"
	"strings"

	"pagelength/tools/patch/merge"
)

//go:embed report.html
var pageSource string

// A version is one column of a region.
type version struct {
	Name string
	merge.Excerpt
}

// versions returns a region's columns, or none if it has no text to show.
func versions(region merge.Region) []version {
	if region.Base.Text+region.Ours.Text+region.Upstream.Text == "" {
		return nil
	}
	out := []version{{"base", region.Base}, {"ours", region.Ours}, {"upstream", region.Upstream}}
	if len(region.Reasons) > 0 {
		out = append(out, version{"result", merge.Excerpt{Line: region.Upstream.Line, Text: region.Merged}})
	}
	switch p := region.Proposal; {
	case p == nil:
	case len(p.Grafts) == 0:
		out = append(out, version{"proposal", merge.Excerpt{Line: region.Upstream.Line, Text: p.Text}})
	default:
		for _, g := range p.Grafts {
			out = append(out, version{"proposal for " + g.Path, merge.Excerpt{Text: g.New}})
		}
	}
	return out
}

type column struct {
	version
	Lines []shownLine
	More  int
}

type shownLine struct{ Class, Text string }

// columns marks the lines that a side added, and those of base that either took away.
func columns(region merge.Region) []column {
	set := func(text string) map[string]bool {
		lines := map[string]bool{}
		all, _ := clip(text, -1)
		for _, line := range all {
			lines[line] = true
		}
		return lines
	}
	base, ours, upstream := set(region.Base.Text), set(region.Ours.Text), set(region.Upstream.Text)
	var out []column
	for _, v := range versions(region) {
		c := column{version: v}
		add := func(text string, class func(string) string) (more int) {
			lines, more := clip(text, 60)
			for _, line := range lines {
				c.Lines = append(c.Lines, shownLine{class(line), line})
			}
			return more
		}
		around := func(string) string { return "around" }
		// The lines around are upstream's, and do not go with another file's.
		here := v.Line > 0
		if here {
			add(region.Before, around)
		}
		c.More = add(v.Text, func(line string) string {
			switch {
			case strings.TrimSpace(line) == "":
			case !base[line]:
				return "added"
			case v.Name == "base" && (!ours[line] || !upstream[line]):
				return "removed"
			}
			return ""
		})
		if c.More == 0 && here {
			add(region.After, around)
		}
		out = append(out, c)
	}
	return out
}

func (r *Report) html(w io.Writer) error {
	functions := template.FuncMap{
		"columns": columns,
		"join":    strings.Join,
		"region":  func(f Finding) merge.Region { return f.region },
	}
	page, err := template.New("").Funcs(functions).Parse(pageSource)
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		Title, FindingsTitle string
		Tallies              []tally
		Notes                []string
		Findings             []rankGroup
		Sections             []section
		Patches              []*Patch
	}{r.title(), findingsTitle, r.tallies(), r.notes(), r.rankGroups(), r.sections(10), r.Patches})
}
