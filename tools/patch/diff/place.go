package diff

import (
	"bytes"
	"fmt"
	"slices"
	"sort"
	"strings"
)

// maxCandidates bounds the search in a file that repeats itself.
const maxCandidates = 1000

// text is a file with an index of its lines, which count from 0.
type text struct {
	data []byte
	// starts holds each line's offset, and then the file's length.
	starts []int
}

func index(data []byte) *text {
	starts := make([]int, 1, bytes.Count(data, newline)+2)
	for offset := 0; offset < len(data); {
		if n := bytes.IndexByte(data[offset:], '\n'); n >= 0 {
			offset += n + 1
		} else {
			offset = len(data)
		}
		starts = append(starts, offset)
	}
	return &text{data, starts}
}

var newline, crlf = []byte("\n"), []byte("\r\n")

func (t *text) len() int                  { return len(t.starts) - 1 }
func (t *text) slice(from, to int) []byte { return t.data[t.starts[from]:t.starts[to]] }
func (t *text) line(i int) []byte         { return t.slice(i, i+1) }

// lines returns the lines with their ends.
func (t *text) lines() []string {
	all := string(t.data)
	lines := make([]string, t.len())
	for i := range lines {
		lines[i] = all[t.starts[i]:t.starts[i+1]]
	}
	return lines
}

// spot is where a hunk goes, or why it goes nowhere.
type spot struct {
	hunk   *Hunk
	line   int
	kind   Kind
	reason string
}

// stated returns the line at which the hunk's header puts its old side.
func (h *Hunk) stated() int {
	if h.OldLines == 0 {
		return h.OldStart
	}
	return max(h.OldStart-1, 0)
}

// place finds a spot for each hunk, in order. A hunk goes to its stated line,
// corrected by how far the hunk before it had moved. If its lines are not
// there, it goes to the one place that has them.
func (t *text) place(hunks []*Hunk) []spot {
	spots := make([]spot, len(hunks))
	floor, drift := 0, 0
	for i, h := range hunks {
		h = t.matchLineEnds(h)
		s := t.find(h, h.stated()+drift, floor)
		if s.kind == "" {
			// The next hunk may share this one's trailing context.
			floor, drift = s.line+h.OldLines-h.Trailing, s.line-h.stated()
		}
		s.hunk = h
		spots[i] = s
	}
	return spots
}

func (t *text) find(h *Hunk, expected, floor int) spot {
	if expected >= floor && t.fits(h, expected) {
		return spot{line: expected}
	}
	lines := t.candidates(h, floor)
	if len(lines) > 1 && len(lines) < maxCandidates {
		lines = t.narrow(h, lines)
	}
	switch {
	case len(lines) == 1:
		return spot{line: lines[0]}
	case len(lines) > 1:
		return spot{kind: Ambiguous, reason: fmt.Sprintf(
			"its lines are not at line %d, and fit both line %d and line %d; correct the line number or add context", h.OldStart, lines[0]+1, lines[1]+1)}
	case len(t.candidates(h.reversed(), floor)) > 0:
		return spot{kind: Applied, reason: "the file has this change already"}
	}
	return spot{kind: Mismatch, reason: t.explain(h, floor)}
}

// fits reports whether the hunk's old side is at line.
func (t *text) fits(h *Hunk, line int) bool {
	end := line + h.OldLines
	if line < 0 || end > t.len() {
		return false
	}
	// diff cuts context short only at the ends of a file.
	atStart := h.OldStart <= 1 && h.Leading < h.Trailing
	atEnd := h.Trailing == 0 && h.Leading > 0 && h.Leading < h.OldLines+h.NewLines-h.Leading || unterminated(h.New)
	if atStart && line > 0 || atEnd && end < t.len() || unterminated(t.slice(0, line)) {
		return false
	}
	return bytes.Equal(t.slice(line, end), h.Old)
}

func unterminated(data []byte) bool { return len(data) > 0 && data[len(data)-1] != '\n' }

// candidates lists the lines from floor on where the hunk fits. An insertion
// with no context has none: nothing could confirm another place.
func (t *text) candidates(h *Hunk, floor int) []int {
	var lines []int
	for line := floor; h.OldLines > 0 && line < t.len() && len(lines) < maxCandidates; line++ {
		n := bytes.Index(t.data[t.starts[line]:], h.Old)
		if n < 0 {
			break
		}
		line = sort.SearchInts(t.starts, t.starts[line]+n+1) - 1
		if t.fits(h, line) {
			lines = append(lines, line)
		}
	}
	return lines
}

// narrow keeps the candidates under the function that the hunk names.
func (t *text) narrow(h *Hunk, lines []int) []int {
	if heading := strings.TrimSpace(h.Heading); heading != "" {
		named := slices.DeleteFunc(slices.Clone(lines), func(line int) bool {
			return !bytes.HasPrefix(t.heading(line), []byte(heading))
		})
		if len(named) > 0 {
			lines = named
		}
	}
	return lines
}

// heading returns the nearest line above that starts like a definition, which
// is how git and diff -p find a function's name.
func (t *text) heading(line int) []byte {
	for line--; line >= 0; line-- {
		if c := t.data[t.starts[line]]; c == '_' || c == '$' || 'a' <= c|0x20 && c|0x20 <= 'z' {
			return t.line(line)
		}
	}
	return nil
}

// matchLineEnds gives an LF hunk the line ends of a CRLF file, as a checkout
// with git's autocrlf needs.
func (t *text) matchLineEnds(h *Hunk) *Hunk {
	if t.len() == 0 || !bytes.HasSuffix(t.line(0), crlf) || bytes.Contains(h.Old, crlf) || bytes.Contains(h.New, crlf) ||
		bytes.Count(t.data, crlf) != bytes.Count(t.data, newline) {
		return h
	}
	converted := *h
	converted.Old, converted.New = bytes.ReplaceAll(h.Old, newline, crlf), bytes.ReplaceAll(h.New, newline, crlf)
	return &converted
}

// explain names the first line that differs at the place where most of the
// hunk's lines agree with the file.
func (t *text) explain(h *Hunk, floor int) string {
	want := index(h.Old)
	positions := map[string]int{}
	for i := range want.len() {
		positions[string(bytes.TrimSpace(want.line(i)))] = i
	}
	delete(positions, "")
	votes, best := map[int]int{}, -1
	for line := floor; line < t.len(); line++ {
		if i, ok := positions[string(bytes.TrimSpace(t.line(line)))]; ok && line-i >= floor {
			if votes[line-i]++; votes[line-i] > votes[best] {
				best = line - i
			}
		}
	}
	if best < 0 {
		return fmt.Sprintf("nothing in the file's %d lines matches the hunk at line %d", t.len(), h.OldStart)
	}
	for i := range want.len() {
		if best+i >= t.len() {
			return fmt.Sprintf("the file ends where the patch expects %.120q", want.line(i))
		}
		if !bytes.Equal(want.line(i), t.line(best+i)) {
			return fmt.Sprintf("line %d is %.120q, where the patch expects %.120q", best+i+1, t.line(best+i), want.line(i))
		}
	}
	return fmt.Sprintf("its context puts it at one end of the file, but its lines are at line %d", best+1)
}

// splice returns the file with the placed hunks applied.
func (t *text) splice(spots []spot) []byte {
	size := len(t.data)
	for _, s := range spots {
		if s.kind == "" {
			size += len(s.hunk.New) - len(s.hunk.Old)
		}
	}
	result := make([]byte, 0, size)
	done := 0
	for _, s := range spots {
		if s.kind != "" {
			continue
		}
		h := s.hunk
		end := s.line + h.OldLines - h.Trailing
		result = append(result, t.slice(done, s.line)...)
		result = append(result, h.New[:len(h.New)-len(t.slice(end, end+h.Trailing))]...)
		done = end
	}
	return append(result, t.slice(done, t.len())...)
}
