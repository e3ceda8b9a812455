package diff

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// Fuzz is how loosely a hunk may match, in the terms of GNU patch.
type Fuzz struct {
	// Lines is how many lines of context may be ignored at each end (--fuzz).
	Lines int
	// IgnoreSpace makes any white space match any other (--ignore-whitespace).
	IgnoreSpace bool
}

// Guess is a hunk that has no exact and single place, and where fuzz put it.
type Guess struct {
	Patch string `json:"patch"`
	Path  string `json:"path"`
	// Line is in the patch file, and Hunk counts from 1.
	Line int `json:"line"`
	Hunk int `json:"hunk"`
	// At is the line of the file at which the hunk's first change went.
	At int `json:"at"`
	// Fuzz is the number of context lines that had to be ignored at an end.
	Fuzz int `json:"fuzz"`
	// Text is the hunk as the patch had it.
	Text string `json:"text"`
	// Doubts says what did not match, or that other places match as well.
	Doubts []string `json:"doubts"`
}

// ApplyFuzzy is like [Patch.Apply], but puts a hunk that fails where GNU patch
// would, unless that is in another function than the one that the hunk names.
func (p *Patch) ApplyFuzzy(files map[string]*Blob, fuzz Fuzz) *Outcome {
	return &p.apply(files, &fuzz).Outcome
}

// find searches as GNU patch does: with ever less context, and each time
// outwards from the expected line.
func (z *Fuzz) find(t *text, h *Hunk, expected, floor int) (spot, bool) {
	want := index(h.Old)
	if want.len() != h.OldLines || index(h.New).len() != h.NewLines {
		// The hunk has an empty line with no newline, which no file has.
		return spot{}, false
	}
	context := max(h.Leading, h.Trailing)
	for fuzz := 0; fuzz <= min(z.Lines, context); fuzz++ {
		// An end that has less context than the other gives up none at first,
		// and must then be at that end of the file.
		head, tail := fuzz+h.Leading-context, fuzz+h.Trailing-context
		atStart, atEnd := head < 0 && h.OldStart <= 1, tail < 0 || unterminated(h.New) && tail == 0
		head, tail = max(head, 0), max(tail, 0)
		if head+tail >= want.len() {
			break
		}
		var lines []int
		for line := floor - head; line+want.len()-tail <= t.len(); line++ {
			if atStart && line != 0 || atEnd && line+want.len() != t.len() {
				continue
			}
			if z.matches(t, line, want, head, want.len()-tail) && t.otherFunction(h, max(line, 0)) < 0 {
				lines = append(lines, line)
			}
		}
		if len(lines) > 0 {
			line := nearest(lines, expected)
			guess := &Guess{Line: h.Line, At: line + h.Leading + 1, Fuzz: fuzz, Text: h.String()}
			guess.Doubts = t.doubts(want, line, lines)
			return spot{hunk: t.fitted(h, line, head, tail), line: line + head, guess: guess}, true
		}
	}
	return spot{}, false
}

// matches reports whether the lines [from, to) of want are in the file, if the
// first line of want is put at line.
func (z *Fuzz) matches(t *text, line int, want *text, from, to int) bool {
	for i := from; i < to; i++ {
		got, wanted := t.line(line+i), want.line(i)
		if bytes.Equal(got, wanted) {
			continue
		}
		if !z.IgnoreSpace || unterminated(got) != unterminated(wanted) || !sameButForSpace(got, wanted) {
			return false
		}
	}
	return true
}

func sameButForSpace(a, b []byte) bool {
	return slices.EqualFunc(bytes.Fields(a), bytes.Fields(b), bytes.Equal)
}

// nearest picks the line that is closest to expected, and of two the later.
func nearest(lines []int, expected int) int {
	distance := func(line int) int { return max(line-expected, expected-line) }
	best := lines[0]
	for _, line := range lines {
		if distance(line) <= distance(best) {
			best = line
		}
	}
	return best
}

// doubts lists what speaks against putting want at line, one of the candidates.
func (t *text) doubts(want *text, line int, candidates []int) []string {
	doubts := []string{}
	for i := range want.len() {
		if line+i < 0 || line+i >= t.len() {
			doubts = append(doubts, fmt.Sprintf("the file ends where the patch expects %.120q", want.line(i)))
		} else if !bytes.Equal(t.line(line+i), want.line(i)) {
			doubts = append(doubts, difference(line+i, t.line(line+i), want.line(i)))
		}
	}
	if len(candidates) > 1 {
		doubts = append(doubts, fmt.Sprintf("it fits %d places, and this one is nearest to its line", len(candidates)))
	}
	return doubts
}

// fitted returns the hunk without some context at each end, and with the file's
// own lines for the rest of its context.
func (t *text) fitted(h *Hunk, line, head, tail int) *Hunk {
	fitted := &Hunk{
		OldStart: h.stated() + head + 1, OldLines: h.OldLines - head - tail,
		Leading: h.Leading - head, Trailing: h.Trailing - tail,
	}
	added := index(h.New)
	oldLine, newLine := 0, 0
	for marked := range strings.Lines(h.forwardBody()) {
		switch marked[0] {
		case '+':
			fitted.New = append(fitted.New, added.line(newLine)...)
			newLine++
		case '-':
			oldLine++
		case ' ':
			if head <= oldLine && oldLine < h.OldLines-tail {
				fitted.New = append(fitted.New, t.line(line+oldLine)...)
			}
			oldLine++
			newLine++
		}
	}
	return fitted
}
