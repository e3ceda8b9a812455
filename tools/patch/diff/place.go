package diff

import (
	"bytes"
	"fmt"
	"slices"
	"sort"
	"strings"
	"sync"
)

// maxCandidates bounds the search in a file that repeats itself.
const maxCandidates = 1000

// maxScans is how many searches of a file cost about as much as indexing it.
const maxScans = 100

// spot is where a hunk goes, or why it goes nowhere.
type spot struct {
	hunk   *Hunk
	line   int
	kind   Kind
	reason string
	// guess is set if the hunk needed fuzz.
	guess *Guess
}

func allPlaced(spots []spot) bool {
	return !slices.ContainsFunc(spots, func(s spot) bool { return s.kind != "" })
}

// stated returns the line at which the hunk's header puts its old side.
func (h *Hunk) stated() int {
	if h.OldLines == 0 {
		return h.OldStart
	}
	return max(h.OldStart-1, 0)
}

// reach is how many lines a hunk takes up. The next hunk may share the rest,
// which is its trailing context.
func (h *Hunk) reach() int { return h.OldLines - h.Trailing }

// place finds a spot for each hunk, in order. A hunk goes to its stated line,
// corrected by how far the hunk before it had moved. If its lines are not
// there, it goes to the one place that has them. With fuzz, a hunk that has no
// such place goes where GNU patch would put it.
func (t *text) place(hunks []*Hunk, fuzz *Fuzz) []spot {
	spots := make([]spot, len(hunks))
	ceilings := sync.OnceValue(func() []int { return t.ceilings(hunks) })
	floor, drift := 0, 0
	for i, h := range hunks {
		h = t.matchLineEnds(h)
		expected := h.stated() + drift
		s := t.find(h, expected, floor, func() int { return ceilings()[i] })
		s.hunk = h
		if fuzz != nil && (s.kind == Mismatch || s.kind == Ambiguous) {
			if guessed, ok := fuzz.find(t, h, expected, floor); ok {
				s = guessed
			}
		}
		if s.kind == "" {
			floor, drift = s.line+s.hunk.reach(), s.line-s.hunk.stated()
		}
		spots[i] = s
	}
	return spots
}

func (t *text) find(h *Hunk, expected, floor int, ceiling func() int) spot {
	if expected >= floor && t.fits(h, expected) && t.otherFunction(h, expected) < 0 {
		return spot{line: expected}
	}
	fitting := t.candidates(h, floor)
	lines := keep(fitting, func(line int) bool { return t.otherFunction(h, line) < 0 })
	if len(lines) > 1 && len(fitting) < maxCandidates {
		heading := []byte(strings.TrimSpace(h.Heading))
		lines = prefer(lines, func(line int) bool { return bytes.HasPrefix(t.heading(line), heading) })
	}
	if len(lines) > 1 && len(fitting) < maxCandidates {
		lines = prefer(lines, func(line int) bool { return line+h.reach() <= ceiling() })
	}
	switch {
	case len(lines) == 1:
		return spot{line: lines[0]}
	case len(lines) > 1:
		return spot{kind: Ambiguous, reason: fmt.Sprintf(
			"its lines are not at line %d, and fit both line %d and line %d; correct the line number or add context",
			h.OldStart, lines[0]+1, lines[1]+1)}
	case len(fitting) > 0:
		return spot{kind: Mismatch, reason: t.explainFunction(h, fitting[0])}
	case len(t.candidates(h.reversed(), floor)) > 0:
		return spot{kind: Applied, reason: "the file has this change already"}
	}
	return spot{kind: Mismatch, reason: t.explain(h, floor)}
}

func keep(lines []int, wanted func(int) bool) []int {
	return slices.DeleteFunc(slices.Clone(lines), func(line int) bool { return !wanted(line) })
}

// prefer keeps the wanted lines, or all if there are none.
func prefer(lines []int, wanted func(int) bool) []int {
	if kept := keep(lines, wanted); len(kept) > 0 {
		return kept
	}
	return lines
}

// ceilings returns, for each hunk, the line by which it must end if the hunks
// after it are to have room. That pairs like hunks with like places.
func (t *text) ceilings(hunks []*Hunk) []int {
	ceilings := make([]int, len(hunks))
	ceiling := t.len()
	for i, h := range slices.Backward(hunks) {
		ceilings[i] = ceiling
		lines := t.candidates(t.matchLineEnds(h), 0)
		if last := lastBefore(lines, ceiling-h.reach()+1); last >= 0 && len(lines) < maxCandidates {
			ceiling = last
		}
	}
	return ceilings
}

// fits reports whether the hunk's old side is at line.
func (t *text) fits(h *Hunk, line int) bool {
	end := line + h.OldLines
	if line < 0 || end > t.len() {
		return false
	}
	// diff cuts context short only at the ends of a file.
	atStart := h.OldStart <= 1 && h.Leading < h.Trailing
	if atStart && line > 0 || unterminated(t.slice(0, line)) || !bytes.Equal(t.slice(line, end), h.Old) {
		return false
	}
	return end == t.len() || !h.needsEnd()
}

// needsEnd reports whether the hunk belongs at the end of its file, which it
// shows by having context above its changes and none below. GNU patch waives
// that for a hunk with little context, as people write them by hand. So do we,
// if it ends in lines that it removes: those confirm the place, and show that
// the hunk has not been applied already.
func (h *Hunk) needsEnd() bool {
	switch {
	case unterminated(h.New):
		return true
	case h.Trailing > 0, h.Leading == 0, 2*h.Leading >= h.OldLines+h.NewLines:
		return false
	}
	body := "\n" + h.forwardBody()
	return h.Leading >= contextLines || strings.LastIndex(body, "\n-") < strings.LastIndex(body, "\n ")
}

func unterminated(data []byte) bool { return len(data) > 0 && data[len(data)-1] != '\n' }

// candidates lists the lines from floor on where the hunk fits. An insertion
// with no context has none: nothing could confirm another place.
func (t *text) candidates(h *Hunk, floor int) []int {
	if len(h.Old) == 0 {
		return nil
	}
	t.scans++
	if t.scans > maxScans {
		return t.lookUp(h, floor)
	}
	var lines []int
	for line := floor; line+h.OldLines <= t.len() && len(lines) < maxCandidates; line++ {
		// The length alone rules out nearly every place.
		if t.starts[line+h.OldLines]-t.starts[line] == len(h.Old) && t.fits(h, line) {
			lines = append(lines, line)
		}
	}
	return lines
}

// lookUp finds the same candidates as a scan, from the hunk's rarest line.
func (t *text) lookUp(h *Hunk, floor int) []int {
	var rarest []int
	above, i := 0, 0
	for line := range bytes.Lines(h.Old) {
		if found := t.occurrences(line); i == 0 || len(found) < len(rarest) {
			rarest, above = found, i
		}
		i++
	}
	var lines []int
	for _, line := range rarest[sort.SearchInts(rarest, floor+above):] {
		if t.fits(h, line-above) {
			lines = append(lines, line-above)
		}
		if len(lines) == maxCandidates {
			break
		}
	}
	return lines
}

// matchLineEnds gives an LF hunk the line ends of a CRLF file, as a checkout
// with git's autocrlf needs.
func (t *text) matchLineEnds(h *Hunk) *Hunk {
	if !t.allCRLF() || bytes.Contains(h.Old, crlf) || bytes.Contains(h.New, crlf) {
		return h
	}
	converted := *h
	converted.Old, converted.New = bytes.ReplaceAll(h.Old, newline, crlf), bytes.ReplaceAll(h.New, newline, crlf)
	return &converted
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
		end := s.line + h.reach()
		result = append(result, t.slice(done, s.line)...)
		result = append(result, h.New[:len(h.New)-len(t.slice(end, end+h.Trailing))]...)
		done = end
	}
	return append(result, t.slice(done, t.len())...)
}
