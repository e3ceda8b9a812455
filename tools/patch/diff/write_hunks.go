package diff

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

const contextLines = 3

// makeHunks returns the hunks that turn before into after, each at its spot.
func makeHunks(before, after *text) []spot {
	var spots []spot
	for edits := diffLines(before, after); len(edits) > 0; {
		n := 1
		for n < len(edits) && edits[n].From-edits[n-1].To <= 2*contextLines {
			n++
		}
		var body strings.Builder
		write := func(op byte, t *text, from, to int) {
			for i := from; i < to; i++ {
				body.WriteByte(op)
				body.Write(t.line(i))
				if unterminated(t.line(i)) {
					body.WriteString("\n\\ No newline at end of file\n")
				}
			}
		}
		start, end := max(edits[0].From-contextLines, 0), min(edits[n-1].To+contextLines, before.len())
		h := &Hunk{OldLines: end - start, NewLines: end - start}
		done := start
		for _, e := range edits[:n] {
			write(' ', before, done, e.From)
			write('-', before, e.From, e.To)
			write('+', after, e.NewFrom, e.NewTo)
			h.NewLines += e.NewTo - e.NewFrom - (e.To - e.From)
			done = e.To
		}
		write(' ', before, done, end)
		h.body = body.String()
		h.fill()
		spots = append(spots, spot{hunk: h, line: start})
		edits = edits[n:]
	}
	return spots
}

// reuse swaps each fresh hunk for an old one with the same effect, since
// another diff program may have cut the same change differently.
func (t *text) reuse(fresh, old []spot) {
	for i, f := range fresh {
		floor, ceiling := 0, t.len()
		if i > 0 {
			floor = fresh[i-1].end()
		}
		if i+1 < len(fresh) {
			ceiling = fresh[i+1].line
		}
		for len(old) > 0 && (old[0].kind != "" || old[0].end() <= f.line) {
			old = old[1:]
		}
		if len(old) == 0 {
			return
		}
		o := old[0]
		from, to := min(f.line, o.line), max(f.end(), o.end())
		effect := func(s spot) []byte {
			return bytes.Join([][]byte{t.slice(from, s.line), s.hunk.New, t.slice(s.end(), to)}, nil)
		}
		if floor <= from && to <= ceiling && bytes.Equal(effect(f), effect(o)) {
			fresh[i] = o
		}
	}
}

func (s spot) end() int { return s.line + s.hunk.OldLines }

// writeHunks writes the hunks with the line numbers of their spots. An old
// hunk's header stays as written if it is still true.
func (t *text) writeHunks(spots []spot, style Style) string {
	var b strings.Builder
	growth := 0
	for _, s := range spots {
		h := s.hunk
		oldStart, newStart := startOf(s.line, h.OldLines), startOf(s.line+growth, h.NewLines)
		growth += h.NewLines - h.OldLines
		heading := t.headingFor(s, style)
		if h.head != "" && h.OldStart == oldStart && h.NewStart == newStart && h.Heading == heading {
			b.WriteString(h.head)
		} else {
			b.WriteString(hunkHead(oldStart, h.OldLines, newStart, h.NewLines, heading))
		}
		b.WriteString(h.body)
	}
	return b.String()
}

func hunkHead(oldStart, oldLines, newStart, newLines int, heading string) string {
	if heading != "" {
		heading = " " + heading
	}
	return fmt.Sprintf("@@ -%s +%s @@%s\n", formatRange(oldStart, oldLines), formatRange(newStart, newLines), heading)
}

func startOf(line, lines int) int {
	if lines == 0 {
		return line
	}
	return line + 1
}

func formatRange(start, lines int) string {
	if lines == 1 {
		return strconv.Itoa(start)
	}
	return fmt.Sprintf("%d,%d", start, lines)
}

// omitsHeadings reports whether the hunks have no heading, although one of
// them could.
func (t *text) omitsHeadings(spots []spot) bool {
	could := false
	for _, s := range spots {
		if s.hunk.Heading != "" {
			return false
		}
		could = could || t.heading(min(s.hunk.stated(), t.len())) != nil
	}
	return could
}

// headingFor returns the text to put after @@. An old hunk keeps its own while
// a line above still starts with it, since git's attributes may have chosen
// another line than we would.
func (t *text) headingFor(s spot, style Style) string {
	heading := t.heading(s.line)
	if h := s.hunk; h.head != "" {
		named := []byte(strings.TrimSpace(h.Heading))
		if bytes.HasPrefix(heading, named) || bytes.Contains(t.slice(0, s.line), named) {
			return h.Heading
		}
	}
	if len(heading) > style.headingWidth {
		end := style.headingWidth
		for end > 0 && !utf8.RuneStart(heading[end]) {
			end--
		}
		heading = heading[:end]
	}
	return string(bytes.TrimRight(heading, " \t\r\n"))
}
