package diff

import "cmp"

// run is the changed lines [from, to) between two unchanged ones. It may be
// empty. Both sides have the same number of runs, and they pair up in order.
type run struct {
	*side
	from, to int
}

func (r *run) next() {
	r.from = r.to + 1
	r.to = r.runEnd(r.from)
}

func (r *run) previous() {
	r.to = r.from - 1
	r.from = r.to
	r.growUp()
}

func (r *run) growUp() {
	for r.from > 0 && r.changed[r.from-1] {
		r.from--
	}
}

// up moves the run one line up if the diff stays right, and joins any run that
// it meets. The paired run follows.
func (r *run) up(paired *run) bool {
	if r.from == 0 || r.ids[r.from-1] != r.ids[r.to-1] {
		return false
	}
	r.from, r.to = r.from-1, r.to-1
	r.changed[r.from], r.changed[r.to] = true, false
	r.growUp()
	paired.previous()
	return true
}

func (r *run) down(paired *run) bool {
	if r.to == len(r.ids) || r.ids[r.from] != r.ids[r.to] {
		return false
	}
	r.changed[r.from], r.changed[r.to] = false, true
	r.from, r.to = r.from+1, r.runEnd(r.to)
	paired.next()
	return true
}

// slide moves each run that has a choice: beside a change on the other side if
// it can, else to where it cuts code at the most natural places, or other
// items as low as it can.
func (s *side) slide(other *side) {
	r, paired := &run{s, 0, s.runEnd(0)}, &run{other, 0, other.runEnd(0)}
	for {
		if r.to > r.from {
			r.settle(paired)
		}
		if r.to == len(s.ids) {
			return
		}
		r.next()
		paired.next()
	}
}

func (r *run) settle(paired *run) {
	var highest, facing int
	for size := -1; size != r.to-r.from; {
		size, facing = r.to-r.from, -1
		for r.up(paired) {
		}
		highest = r.to
		for moved := true; moved; moved = r.down(paired) {
			if paired.to > paired.from {
				facing = r.to
			}
		}
	}
	end := facing
	if end < 0 {
		end = r.bestEnd(highest)
	}
	for r.to > end && r.up(paired) {
	}
}

// bestEnd picks where a run that is at its lowest should end.
func (r *run) bestEnd(highest int) int {
	if highest == r.to || r.text == nil {
		return r.to
	}
	size := r.to - r.from
	best, bestIndent, bestPenalty := -1, 0, 0
	for end := max(highest, r.to-size-1, r.to-100); end <= r.to; end++ {
		topIndent, topPenalty := r.text.rateCut(end - size)
		indent, penalty := r.text.rateCut(end)
		indent, penalty = indent+topIndent, penalty+topPenalty
		if best < 0 || 60*cmp.Compare(indent, bestIndent)+penalty-bestPenalty <= 0 {
			best, bestIndent, bestPenalty = end, indent, penalty
		}
	}
	return best
}

// rateCut judges a cut above a line, with the weights that git uses. A lower
// indent and a lower penalty are better.
func (t *text) rateCut(line int) (indent, penalty int) {
	blankAbove, above := t.nearestIndent(line-1, -1)
	_, below := t.nearestIndent(line+1, +1)
	blankBelow := 0
	if indent = -1; line < t.len() {
		indent = indentOf(t.line(line))
	} else {
		penalty += 21
	}
	if indent < 0 {
		blankBelow, indent = t.nearestIndent(line+1, +1)
		blankBelow++
	}
	if line == 0 {
		penalty++
	}
	penalty += 6*blankBelow - 30*(blankAbove+blankBelow)

	var tight, spaced int
	switch {
	case indent < 0 || above < 0 || indent == above:
	case indent > above:
		tight, spaced = -4, 10
	case below > indent:
		// A line such as "} else {", which opens the next block.
		tight, spaced = 24, 17
	default:
		tight, spaced = 23, 17
	}
	if blankAbove+blankBelow > 0 {
		return indent, penalty + spaced
	}
	return indent, penalty + tight
}

// nearestIndent walks from line in one direction to the first that is not
// blank. The indent is -1 if the file ends first.
func (t *text) nearestIndent(line, direction int) (blanks, indent int) {
	for ; line >= 0 && line < t.len(); line += direction {
		if indent = indentOf(t.line(line)); indent >= 0 {
			return blanks, indent
		}
		if blanks++; blanks == 20 {
			return blanks, 0
		}
	}
	return blanks, -1
}

// indentOf returns -1 for a blank line.
func indentOf(line []byte) int {
	columns := 0
	for _, c := range line {
		switch c {
		case ' ':
			columns++
		case '\t':
			columns += 8 - columns%8
		case '\n', '\r', '\f', '\v':
		default:
			return min(columns, 200)
		}
	}
	return -1
}
