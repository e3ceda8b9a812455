package diff

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// diffstatPattern matches the summary that git format-patch puts above a diff.
var diffstatPattern = regexp.MustCompile(
	`(?m)^(?: .*\|.*\n)* \d+ files? changed.*\n(?: (?:create mode|delete mode|mode change|rename|copy) .*\n)*`)

// hasDiffstat reports whether a header has a diffstat below its message.
func hasDiffstat(header string) bool {
	_, notes := cutNotes(header)
	return diffstatPattern.MatchString(notes)
}

// withDiffstat replaces the header's diffstat, if it has one.
func withDiffstat(header, stat string) string {
	message, notes := cutNotes(header)
	notes = diffstatPattern.ReplaceAllLiteralString(notes, stat)
	if stat == "" && strings.TrimSpace(notes) == "---" {
		return message + "\n"
	}
	return message + notes
}

// Count returns how many lines the diff adds and removes, as it is written.
func (f *File) Count() (added, removed int) {
	for _, h := range f.Hunks {
		added += strings.Count("\n"+h.body, "\n+")
		removed += strings.Count("\n"+h.body, "\n-")
	}
	return added, removed
}

// diffstat lays the summary out as git does for mail, in 72 columns.
func (p *Patch) diffstat() string {
	type row struct {
		name           string
		added, removed int
		binary         bool
	}
	var rows []row
	var modes strings.Builder
	var added, removed, nameWidth, most, numberWidth int
	for _, f := range p.Files {
		f = p.asWritten(f)
		r := row{name: quote(f.Path), binary: f.Binary}
		switch {
		case f.From != "":
			r.name = quote(strings.TrimPrefix(f.From, p.at.Dir+"/")) + " => " + r.name
		case f.Create:
			fmt.Fprintf(&modes, " create mode %o %s\n", max(f.NewMode, Regular), r.name)
		case f.Delete:
			fmt.Fprintf(&modes, " delete mode %o %s\n", max(f.OldMode, Regular), r.name)
		case f.OldMode != f.NewMode:
			fmt.Fprintf(&modes, " mode change %o => %o %s\n", f.OldMode, f.NewMode, r.name)
		}
		r.added, r.removed = f.Count()
		rows = append(rows, r)
		added, removed = added+r.added, removed+r.removed
		nameWidth, most = max(nameWidth, len(r.name)), max(most, r.added+r.removed)
		numberWidth = max(numberWidth, len(strconv.Itoa(most)))
		if f.Binary {
			numberWidth = max(numberWidth, len("Bin"))
		}
	}
	room, graphWidth := 72-numberWidth-6, most
	if nameWidth+graphWidth > room {
		graphWidth = min(graphWidth, max(72*3/8-numberWidth-6, 6))
		nameWidth = min(nameWidth, room-graphWidth)
		graphWidth = room - nameWidth
	}

	var b strings.Builder
	for _, r := range rows {
		number := strconv.Itoa(r.added + r.removed)
		if r.binary {
			number = "Bin"
		}
		bar := graph(r.added, r.removed, graphWidth, most)
		line := fmt.Sprintf(" %-*s | %*s %s", nameWidth, shorten(r.name, nameWidth), numberWidth, number, bar)
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	fmt.Fprintf(&b, " %s changed", plural(len(rows), "file"))
	if added > 0 || removed == 0 {
		fmt.Fprintf(&b, ", %s(+)", plural(added, "insertion"))
	}
	if removed > 0 || added == 0 {
		fmt.Fprintf(&b, ", %s(-)", plural(removed, "deletion"))
	}
	return b.String() + "\n" + modes.String()
}

func shorten(name string, width int) string {
	if len(name) <= width {
		return name
	}
	tail := name[len(name)-width+len("..."):]
	return "..." + tail[max(strings.IndexByte(tail, '/'), 0):]
}

// graph draws the pluses and minuses, scaled so that most fills the width.
func graph(added, removed, width, most int) string {
	if width <= most {
		scale := func(n int) int { return min(n, 1+n*(width-1)/max(most, 1)) }
		total := max(scale(added+removed), min(added, 1)+min(removed, 1))
		if added < removed {
			added, removed = scale(added), total-scale(added)
		} else {
			added, removed = total-scale(removed), scale(removed)
		}
	}
	return strings.Repeat("+", added) + strings.Repeat("-", removed)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
