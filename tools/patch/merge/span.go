package merge

import (
	"cmp"

	"pagelength/tools/patch/diff"
)

// A span is the half-open range [lo, hi) of a sequence.
type span struct{ lo, hi int }

func (s span) len() int    { return s.hi - s.lo }
func (s span) empty() bool { return s.lo == s.hi }

// touches reports whether the spans overlap or meet end to end.
func (s span) touches(t span) bool { return s.lo <= t.hi && t.lo <= s.hi }

func (s span) widen(n int) span { return span{s.lo - n, s.hi + n} }

func cut[T any](items []T, s span) []T { return items[s.lo:s.hi] }

// An edit replaces the range old of one sequence by the range new of another.
type edit struct{ old, new span }

// diffStrings returns the edits that turn a into b, as git's merge chooses them.
func diffStrings(a, b []string) []edit {
	var edits []edit
	for _, e := range diff.Edits(a, b) {
		edits = append(edits, edit{span{e.From, e.To}, span{e.NewFrom, e.NewTo}})
	}
	return edits
}

// compare orders spans by their start, and then by their end.
func (s span) compare(t span) int { return cmp.Or(s.lo-t.lo, s.hi-t.hi) }

// holds reports whether t lies within s.
func (s span) holds(t span) bool { return s.lo <= t.lo && t.hi <= s.hi }

// join returns the least span that holds both.
func (s span) join(t span) span { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }

// lineAt is the span of one line.
func lineAt(n int) span { return span{n, n + 1} }

// follow returns the lines that s has become after edits.
func follow(s span, edits []edit) span {
	out := s
	for _, e := range edits {
		if e.old.hi <= s.lo && e.old.lo < s.lo {
			out.lo = s.lo + e.new.hi - e.old.hi
		} else if e.old.lo < s.lo {
			out.lo = e.new.lo
		}
		if e.old.lo <= s.hi {
			out.hi = e.new.hi + max(0, s.hi-e.old.hi)
		}
	}
	return out
}
