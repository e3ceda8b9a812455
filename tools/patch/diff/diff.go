package diff

// Edit replaces the items [From, To) of one sequence by the items
// [NewFrom, NewTo) of another.
type Edit struct {
	From, To, NewFrom, NewTo int
}

// Edits returns the edits that turn a into b, in order. The items may be lines
// or tokens. Among equally short answers it picks the one that git's merges do.
func Edits(a, b []string) []Edit {
	before, after, kinds := number(a, b)
	return compare(before, after, kinds)
}

// diffLines is like [Edits], but puts each run of changes where git's indent
// heuristic would, so that a refreshed patch looks like one that git exported.
func diffLines(a, b *text) []Edit {
	before, after, kinds := number(a.lines(), b.lines())
	before.text, after.text = a, b
	return compare(before, after, kinds)
}

// side is one of the two sequences of a diff.
type side struct {
	// ids numbers the items, so that equal items have equal numbers.
	ids []int32
	// changed has one entry more than there are items, which stays false.
	changed []bool
	// text is set if the items are lines whose indentation guides the diff.
	text *text
}

// number returns the two sides, and how many different items they hold.
func number(a, b []string) (before, after *side, kinds int) {
	numbers := make(map[string]int32, len(a))
	sideOf := func(items []string) *side {
		s := &side{ids: make([]int32, len(items)), changed: make([]bool, len(items)+1)}
		for i, item := range items {
			id, known := numbers[item]
			if !known {
				id = int32(len(numbers))
				numbers[item] = id
			}
			s.ids[i] = id
		}
		return s
	}
	before, after = sideOf(a), sideOf(b)
	return before, after, len(numbers)
}

func compare(before, after *side, kinds int) []Edit {
	markChanges(before, after, kinds)
	before.slide(after)
	after.slide(before)

	var edits []Edit
	for i, j := 0, 0; i < len(before.ids) || j < len(after.ids); {
		e := Edit{i, before.runEnd(i), j, after.runEnd(j)}
		if e.To > e.From || e.NewTo > e.NewFrom {
			edits = append(edits, e)
		}
		i, j = e.To+1, e.NewTo+1
	}
	return edits
}

// runEnd returns the first unchanged item from i on.
func (s *side) runEnd(i int) int {
	for s.changed[i] {
		i++
	}
	return i
}
