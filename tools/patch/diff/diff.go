package diff

import "math"

// edit replaces the old lines [from, to) by the new lines [newFrom, newTo).
type edit struct {
	from, to, newFrom, newTo int
}

// side is one of the two files of a diff.
type side struct {
	text
	// ids numbers the lines, so that equal lines have equal numbers.
	ids []int32
	// changed has one entry more than there are lines, which stays false.
	changed []bool
}

// diffLines returns the edits that turn a into b, in order.
//
// It is Myers' algorithm in linear space: O((N+M)·D) time for D changed lines,
// with the search cut short where D runs into the thousands. Each run of
// changes is then slid to where git's indent heuristic would put it, so that a
// refreshed patch looks like one that git exported.
func diffLines(a, b text) []edit {
	numbers := make(map[string]int32, a.len())
	number := func(t text) *side {
		s := &side{t, make([]int32, t.len()), make([]bool, t.len()+1)}
		all := string(t.data)
		for i := range s.ids {
			line := all[t.starts[i]:t.starts[i+1]]
			id, ok := numbers[line]
			if !ok {
				id = int32(len(numbers))
				numbers[line] = id
			}
			s.ids[i] = id
		}
		return s
	}
	before, after := number(a), number(b)
	m := &myers{x: before.shared(after, len(numbers)), y: after.shared(before, len(numbers))}
	diagonals := len(m.x.ids) + len(m.y.ids) + 3
	m.ahead, m.behind = make([]int, diagonals), make([]int, diagonals)
	m.compare(0, len(m.x.ids), 0, len(m.y.ids))
	before.slide(after)
	after.slide(before)

	var edits []edit
	for i, j := 0, 0; i < a.len() || j < b.len(); i, j = i+1, j+1 {
		e := edit{i, before.runEnd(i), j, after.runEnd(j)}
		if i, j = e.to, e.newTo; e.to > e.from || e.newTo > e.newFrom {
			edits = append(edits, e)
		}
	}
	return edits
}

// runEnd returns the first unchanged line from i on.
func (s *side) runEnd(i int) int {
	for s.changed[i] {
		i++
	}
	return i
}

// sequence is the lines of a side that the other side has too.
type sequence struct {
	side  *side
	ids   []int32
	lines []int
}

// shared marks the lines that other lacks as changed, and returns the rest.
func (s *side) shared(other *side, distinct int) sequence {
	there := make([]bool, distinct)
	for _, id := range other.ids {
		there[id] = true
	}
	q := sequence{side: s}
	for i, id := range s.ids {
		if s.changed[i] = !there[id]; there[id] {
			q.ids, q.lines = append(q.ids, id), append(q.lines, i)
		}
	}
	return q
}

func (q sequence) mark(from, to int) {
	for _, line := range q.lines[from:to] {
		q.side.changed[line] = true
	}
}

type myers struct {
	x, y sequence
	// ahead and behind hold, for each diagonal x-y, how far the searches from
	// the start and from the end have come in x.
	ahead, behind []int
}

func (m *myers) compare(x0, x1, y0, y1 int) {
	xs, ys := m.x.ids, m.y.ids
	for {
		for x0 < x1 && y0 < y1 && xs[x0] == ys[y0] {
			x0, y0 = x0+1, y0+1
		}
		for x0 < x1 && y0 < y1 && xs[x1-1] == ys[y1-1] {
			x1, y1 = x1-1, y1-1
		}
		if x0 == x1 || y0 == y1 {
			m.x.mark(x0, x1)
			m.y.mark(y0, y1)
			return
		}
		x, y := m.middle(x0, x1, y0, y1)
		m.compare(x0, x, y0, y)
		x0, y0 = x, y
	}
}

// maxRounds is how many edits deep middle searches before it settles for the
// furthest point so far. The diff is then right but perhaps not shortest.
const maxRounds = 1024

// middle returns a point on a shortest path through the box.
func (m *myers) middle(x0, x1, y0, y1 int) (int, int) {
	xs, ys := m.x.ids, m.y.ids
	zero := len(ys) + 1
	lowest, highest := x0-y1+zero, x1-y0+zero
	// widen takes in one more diagonal at each end, or steps back from an edge.
	widen := func(reach []int, lo, hi, unreached int) (int, int) {
		if lo--; lo < lowest {
			lo += 2
		} else {
			reach[lo-1] = unreached
		}
		if hi++; hi > highest {
			hi -= 2
		} else {
			reach[hi+1] = unreached
		}
		return lo, hi
	}
	aLo, bLo := x0-y0+zero, x1-y1+zero
	aHi, bHi, odd := aLo, bLo, (aLo-bLo)&1 != 0
	m.ahead[aLo], m.behind[bLo] = x0, x1
	for round := 1; ; round++ {
		bestX, bestY := x0, y0
		aLo, aHi = widen(m.ahead, aLo, aHi, -1)
		for k := aHi; k >= aLo; k -= 2 {
			x := max(m.ahead[k-1]+1, m.ahead[k+1])
			y := x - k + zero
			for x < x1 && y < y1 && xs[x] == ys[y] {
				x, y = x+1, y+1
			}
			if m.ahead[k] = x; odd && bLo <= k && k <= bHi && m.behind[k] <= x {
				return x, y
			}
			if x <= x1 && y <= y1 && x+y > bestX+bestY {
				bestX, bestY = x, y
			}
		}
		bLo, bHi = widen(m.behind, bLo, bHi, math.MaxInt)
		for k := bHi; k >= bLo; k -= 2 {
			x := min(m.behind[k-1], m.behind[k+1]-1)
			y := x - k + zero
			for x > x0 && y > y0 && xs[x-1] == ys[y-1] {
				x, y = x-1, y-1
			}
			if m.behind[k] = x; !odd && aLo <= k && k <= aHi && x <= m.ahead[k] {
				return x, y
			}
		}
		if round >= maxRounds && bestX+bestY > x0+y0 {
			return bestX, bestY
		}
	}
}
