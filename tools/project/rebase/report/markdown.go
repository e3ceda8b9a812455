package report

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"pagelength/tools/patch/merge"
)

// markdownRoom keeps the text within the 65,536 characters of a pull request's body.
const markdownRoom = 60000

func (r *Report) markdown(w io.Writer) error {
	text := r.markdownWith(true)
	if len(text) > markdownRoom {
		text = r.markdownWith(false)
	}
	if len(text) > markdownRoom {
		text = text[:strings.LastIndexByte(text[:markdownRoom], '\n')+1]
		text += "\nThe rest does not fit here. The HTML and JSON reports have it all.\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

func (r *Report) markdownWith(excerpts bool) string {
	var b strings.Builder
	fmt.Fprintf(&b, "## %s\n\n| patches | status | |\n|--:|---|---|\n", prose(r.title()))
	for _, t := range r.tallies() {
		fmt.Fprintf(&b, "| %d | %s | %s |\n", t.Count, t.Label, t.Meaning)
	}
	if notes := r.notes(); len(notes) > 0 {
		b.WriteString("\n")
		for _, note := range notes {
			fmt.Fprintf(&b, "- %s\n", prose(note))
		}
	}
	r.findingsMarkdown(&b)
	for _, s := range r.sections(3) {
		fmt.Fprintf(&b, "\n### %s\n", s.Title)
		for _, p := range s.Patches {
			fmt.Fprintf(&b, "\n**%s**", prose(p.Name))
			if s.ID == "conflicts" && len(p.Blocks) > 0 {
				fmt.Fprintf(&b, ", which blocks %s", prose(strings.Join(p.Blocks, ", ")))
			}
			b.WriteString("\n\n")
			for _, f := range p.Files {
				for _, region := range f.Regions {
					place := fmt.Sprintf("%s:%d", f.Where(), region.Upstream.Line)
					fmt.Fprintf(&b, "- %s: %s\n", code(place), prose(describe(region)))
					if region.Proposal != nil {
						fmt.Fprintf(&b, "  (proposal: %s)\n", prose(region.Proposal.Detail))
					}
					if excerpts {
						excerpt(&b, region)
					}
				}
				if f.More > 0 {
					fmt.Fprintf(&b, "- %s: and %d more\n", code(f.Where()), f.More)
				}
			}
		}
	}
	return b.String()
}

func (r *Report) findingsMarkdown(b *strings.Builder) {
	if len(r.Findings) > 0 {
		fmt.Fprintf(b, "\n### %s\n", findingsTitle)
	}
	for _, g := range r.rankGroups() {
		fmt.Fprintf(b, "\n**%s**\n\n", g.Title)
		for _, f := range g.Findings {
			fmt.Fprintf(b, "- %s: %s (%s)\n", code(f.Place()), prose(f.Detail), prose(f.Patch))
		}
		if g.More > 0 {
			fmt.Fprintf(b, "- and %d more\n", g.More)
		}
	}
}

func excerpt(b *strings.Builder, region merge.Region) {
	var body []string
	for _, v := range versions(region) {
		lines, more := clip(v.Text, 12)
		body = append(append(body, "--- "+v.Name), lines...)
		if more > 0 {
			body = append(body, fmt.Sprintf("(%d more lines)", more))
		}
	}
	if len(body) > 0 {
		text := strings.Join(body, "\n  ")
		fence := strings.Repeat("`", max(3, longestBackticks(text)+1))
		fmt.Fprintf(b, "  %s\n  %s\n  %[1]s\n", fence, text)
	}
}

var backticks = regexp.MustCompile("`+")

func longestBackticks(text string) int {
	longest := 0
	for _, run := range backticks.FindAllString(text, -1) {
		longest = max(longest, len(run))
	}
	return longest
}

var oneLine = strings.NewReplacer("\n", " ", "\r", " ")

func code(text string) string {
	if n := longestBackticks(text); n > 0 {
		return strings.Repeat("`", n+1) + " " + oneLine.Replace(text) + " " + strings.Repeat("`", n+1)
	}
	return "`" + oneLine.Replace(text) + "`"
}

var markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|#&~$!]")

// prose keeps text from being read as Markdown, HTML or a mention.
func prose(text string) string {
	return strings.ReplaceAll(markup.ReplaceAllString(oneLine.Replace(text), `\$0`), "@", "@&#8203;")
}
