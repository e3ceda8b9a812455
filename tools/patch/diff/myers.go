package diff

import (
	"math"
	"math/bits"
)

// A span is the half-open range [lo, hi) of a sequence.
type span struct{ lo, hi int }

func (s span) len() int    { return s.hi - s.lo }
func (s span) empty() bool { return s.lo == s.hi }

func cut[T any](items []T, s span) []T { return items[s.lo:s.hi] }

// markChanges marks the items of each side that have no partner in the other.
//
// It is Myers's linear-space algorithm ("An O(ND) Difference Algorithm and Its
// Variations", section 4b), which takes O((N+M)·D) time for D changes. Two texts
// usually have many shortest scripts, and a merge's bytes depend on which is
// chosen, so each choice here is made the way git makes it: what is set aside
// first, how ties break, and when the search gives up on the shortest script.
func markChanges(before, after *side, kinds int) {
	a, b := before.ids, after.ids
	head, tail := CommonEnds(a, b)
	x := shortlist(a, span{head, len(a) - tail}, tally(b, kinds), before.changed)
	y := shortlist(b, span{head, len(b) - tail}, tally(a, kinds), after.changed)

	diagonals := len(x.ids) + len(y.ids) + 3
	s := search{
		x: x, y: y,
		ahead: make([]int, diagonals), behind: make([]int, diagonals),
		zero: len(y.ids) + 1, patience: max(roughRoot(diagonals), 256),
	}
	s.compare(span{0, len(x.ids)}, span{0, len(y.ids)}, false)
}

// CommonEnds counts the items that a and b share at the start and at the end.
func CommonEnds[T comparable](a, b []T) (head, tail int) {
	n := min(len(a), len(b))
	for head < n && a[head] == b[head] {
		head++
	}
	for tail < n-head && a[len(a)-1-tail] == b[len(b)-1-tail] {
		tail++
	}
	return head, tail
}

func tally(ids []int32, kinds int) []int32 {
	counts := make([]int32, kinds)
	for _, id := range ids {
		counts[id]++
	}
	return counts
}

// roughRoot is a power of two near the square root of n.
func roughRoot(n int) int { return 1 << ((bits.Len(uint(n)) + 1) / 2) }

// candidates are the items of one side that may find a partner in the other.
type candidates struct {
	ids  []int32
	at   []int  // each one's index in the whole side
	gone []bool // by that index: it has no partner
}

func (c candidates) drop(s span) {
	for _, i := range cut(c.at, s) {
		c.gone[i] = true
	}
}

// shortlist sets aside the items that the other side lacks, and the very
// common ones (blank lines, braces) that stand in the middle of such items,
// where a match would be chance.
func shortlist(ids []int32, within span, other []int32, gone []bool) candidates {
	common := int32(min(roughRoot(len(ids)), 1024))
	survey := func(from, step int) (absent, frequent int) {
		for n, i := 0, from+step; n < 100 && within.lo <= i && i < within.hi; n, i = n+1, i+step {
			switch count := other[ids[i]]; {
			case count == 0:
				absent++
			case count >= common:
				frequent++
			default:
				return absent, frequent
			}
		}
		return absent, frequent
	}
	stranded := func(i int) bool {
		absentAbove, frequentAbove := survey(i, -1)
		if absentAbove == 0 {
			return false
		}
		absentBelow, frequentBelow := survey(i, +1)
		return absentBelow > 0 && absentAbove+absentBelow > 3*(frequentAbove+frequentBelow+2)
	}
	c := candidates{make([]int32, 0, within.len()), make([]int, 0, within.len()), gone}
	for i := within.lo; i < within.hi; i++ {
		if count := other[ids[i]]; count == 0 || count >= common && stranded(i) {
			gone[i] = true
			continue
		}
		c.ids, c.at = append(c.ids, ids[i]), append(c.at, i)
	}
	return c
}

// A search walks the edit graph of x and y from both corners at once.
type search struct {
	x, y candidates
	// The furthest x reached on each diagonal x-y, which is stored at zero+x-y.
	ahead, behind []int
	zero          int
	// After this many rounds a good cut is taken in place of the best, which
	// keeps two unrelated files from costing quadratic time.
	patience int
}

func (s *search) compare(xs, ys span, exact bool) {
	head, tail := CommonEnds(cut(s.x.ids, xs), cut(s.y.ids, ys))
	xs, ys = span{xs.lo + head, xs.hi - tail}, span{ys.lo + head, ys.hi - tail}
	if xs.empty() || ys.empty() {
		s.x.drop(xs)
		s.y.drop(ys)
		return
	}
	m := s.middle(xs, ys, exact)
	s.compare(span{xs.lo, m.x}, span{ys.lo, m.y}, m.exactBefore)
	s.compare(span{m.x, xs.hi}, span{m.y, ys.hi}, m.exactAfter)
}

// A midpoint divides a box. A half is exact when its cost is known to be small.
type midpoint struct {
	x, y                    int
	exactBefore, exactAfter bool
}

// A front is the diagonals low, low+2, ... high that one walk has reached.
type front struct {
	low, high int
	reach     []int
	zero      int
	wall      int // stands beyond the front's ends, and never wins a comparison
}

func (f *front) at(k int) *int    { return &f.reach[f.zero+k] }
func (f *front) holds(k int) bool { return f.low <= k && k <= f.high }

// spread moves each end one diagonal outwards, or inwards at the box's corner.
func (f *front) spread(lowest, highest int) {
	if f.low--; f.low < lowest {
		f.low += 2
	} else {
		*f.at(f.low - 1) = f.wall
	}
	if f.high++; f.high > highest {
		f.high -= 2
	} else {
		*f.at(f.high + 1) = f.wall
	}
}

func (s *search) middle(xs, ys span, exact bool) midpoint {
	a, b := s.x.ids, s.y.ids
	first, last := xs.lo-ys.lo, xs.hi-ys.hi
	down := front{first, first, s.ahead, s.zero, -1}
	up := front{last, last, s.behind, s.zero, math.MaxInt}
	*down.at(first), *up.at(last) = xs.lo, xs.hi
	odd := (first-last)%2 != 0

	for round := 1; exact || round <= s.patience; round++ {
		down.spread(xs.lo-ys.hi, xs.hi-ys.lo)
		for k := down.high; k >= down.low; k -= 2 {
			x := max(*down.at(k - 1)+1, *down.at(k + 1))
			for x < xs.hi && x-k < ys.hi && a[x] == b[x-k] {
				x++
			}
			*down.at(k) = x
			if odd && up.holds(k) && *up.at(k) <= x {
				return midpoint{x, x - k, true, true}
			}
		}
		up.spread(xs.lo-ys.hi, xs.hi-ys.lo)
		for k := up.high; k >= up.low; k -= 2 {
			x := min(*up.at(k - 1), *up.at(k + 1)-1)
			for x > xs.lo && x-k > ys.lo && a[x-1] == b[x-k-1] {
				x--
			}
			*up.at(k) = x
			if !odd && down.holds(k) && x <= *down.at(k) {
				return midpoint{x, x - k, true, true}
			}
		}
	}

	// Out of patience: cut where either walk has come furthest.
	best, gain := midpoint{}, -1
	for k := up.high; k >= up.low; k -= 2 {
		x := max(*up.at(k), xs.lo, ys.lo+k)
		if g := xs.hi - x + ys.hi - (x - k); g > gain {
			best, gain = midpoint{x, x - k, false, true}, g
		}
	}
	for k := down.high; k >= down.low; k -= 2 {
		x := min(*down.at(k), xs.hi, ys.hi+k)
		if g := x - xs.lo + x - k - ys.lo; g > gain {
			best, gain = midpoint{x, x - k, true, false}, g
		}
	}
	return best
}
