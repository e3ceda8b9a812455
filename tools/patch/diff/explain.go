package diff

import (
	"bytes"
	"fmt"
	"sort"
	"strings"
)

// maxVotes is how often a line may occur and still say where a hunk belongs.
const maxVotes = 100

// explain names the first line that differs at the place where most of the
// hunk's lines agree with the file.
func (t *text) explain(h *Hunk, floor int) string {
	want := index(h.Old)
	best := t.likeliest(want, floor)
	if best < 0 {
		return fmt.Sprintf("nothing in the file's %d lines matches the hunk at line %d", t.len(), h.OldStart)
	}
	for i := range want.len() {
		if best+i < t.len() && bytes.Equal(want.line(i), t.line(best+i)) {
			continue
		}
		if i >= want.len()-h.trimmed {
			return "the patch ends inside this hunk, and the missing lines are not blank; was it cut short?"
		}
		if best+i >= t.len() {
			return fmt.Sprintf("the file ends where the patch expects %.120q", want.line(i))
		}
		return difference(best+i, t.line(best+i), want.line(i))
	}
	return fmt.Sprintf("its context puts it at one end of the file, but its lines are at line %d", best+1)
}

// likeliest returns the line from floor on at which most lines of want agree
// with the file, or -1.
func (t *text) likeliest(want *text, floor int) int {
	votes, best := map[int]int{}, -1
	for i := range want.len() {
		if len(bytes.TrimSpace(want.line(i))) == 0 {
			continue
		}
		lines := t.occurrences(want.line(i))
		lines = lines[sort.SearchInts(lines, floor+i):]
		for _, line := range lines[:min(len(lines), maxVotes)] {
			start := line - i
			votes[start]++
			if votes[start] > votes[best] {
				best = start
			}
		}
	}
	return best
}

// difference describes a line of the file that is not what the patch expects.
func difference(line int, got, want []byte) string {
	reason := fmt.Sprintf("line %d is %.120q, where the patch expects %.120q", line+1, got, want)
	switch {
	case bytes.Equal(bytes.TrimRight(got, "\r\n"), bytes.TrimRight(want, "\r\n")):
		return reason + "; only the line end differs"
	case sameButForSpace(got, want):
		return reason + "; only white space differs"
	case len(got) > wrapWidth && len(want) > wrapWidth/2 && bytes.HasPrefix(got, bytes.TrimRight(want, "\r\n")):
		return reason + "; was the patch's line wrapped?"
	}
	return reason
}

func (t *text) explainFunction(h *Hunk, line int) string {
	other := bytes.TrimSpace(t.line(t.otherFunction(h, line)))
	return fmt.Sprintf("it names the function %.80q, but its lines are at line %d, in %.80q; "+
		"if it belongs there, correct the name after @@", strings.TrimSpace(h.Heading), line+1, other)
}
