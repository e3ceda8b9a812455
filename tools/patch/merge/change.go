package merge

import "slices"

// A change is a part of one side's edit that does one thing.
type change struct {
	edit
	kind changeKind
	side *document
	// whole is the edit of the line diff that this change is a part of.
	whole edit
}

type changeKind uint8

const (
	respaced  changeKind = iota // the same tokens in another layout
	modified                    // a statement that is still recognisable
	rewritten                   // statements replaced by unlike ones
	inserted
	deleted
)

// refine splits each edit into changes, by pairing its old statements with its
// new ones: first those with equal tokens, then those that are alike.
func refine(base, side *document, edits []edit) []change {
	var changes []change
	for _, whole := range edits {
		olds, news := base.statements(whole.old), side.statements(whole.new)
		at := edit{span{whole.old.lo, whole.old.lo}, span{whole.new.lo, whole.new.lo}}
		// advance emits the lines up to the given ends as one change.
		advance := func(oldEnd, newEnd int, kind changeKind) {
			at = edit{span{at.old.hi, oldEnd}, span{at.new.hi, newEnd}}
			last := len(changes) - 1
			switch {
			case at.old.empty() && at.new.empty():
				return
			case key(base.in(at.old)) == key(side.in(at.new)):
				kind = respaced
			case at.old.empty():
				kind = inserted
			case len(side.in(at.new)) == 0:
				kind = deleted
			}
			// Blank lines at an edit's start that stand alone would hide what follows them.
			if last >= 0 && changes[last].whole == whole && kind == respaced && changes[last].kind == respaced &&
				(at.old.empty() || changes[last].old.empty()) {
				changes[last].old.hi, changes[last].new.hi = oldEnd, newEnd
				return
			}
			changes = append(changes, change{at, kind, side, whole})
		}
		for _, p := range pairStatements(base, side, olds, news) {
			advance(p.old.lo, p.new.lo, rewritten)
			advance(p.old.hi, p.new.hi, modified)
		}
		advance(whole.old.hi, whole.new.hi, rewritten)
	}
	return changes
}

func pairStatements(base, side *document, olds, news []span) []edit {
	if len(olds) > 0 && len(news) > 0 {
		olds = slices.DeleteFunc(olds, func(s span) bool { return len(base.in(s)) == 0 })
		news = slices.DeleteFunc(news, func(s span) bool { return len(side.in(s)) == 0 })
	}
	keysOf := func(d *document, statements []span) []string {
		out := make([]string, len(statements))
		for i, s := range statements {
			out[i] = key(d.in(s))
		}
		return out
	}
	var pairs []edit
	i, j := 0, 0
	end := edit{span{len(olds), len(olds)}, span{len(news), len(news)}}
	for _, e := range append(diffStrings(keysOf(base, olds), keysOf(side, news)), end) {
		for ; i < e.old.lo; i, j = i+1, j+1 {
			pairs = append(pairs, edit{olds[i], news[j]})
		}
		pairs = append(pairs, pairAlike(base, side, cut(olds, e.old), cut(news, e.new))...)
		i, j = e.old.hi, e.new.hi
	}
	return pairs
}

// pairAlike pairs statements in order so that their likeness adds up to the most.
func pairAlike(base, side *document, olds, news []span) []edit {
	if len(olds) == 0 || len(news) == 0 || len(olds)*len(news) > 2500 {
		return nil
	}
	words := make([]bag, len(news))
	for j, s := range news {
		words[j] = vocabulary(side.in(s))
	}
	// best[i][j] is the greatest sum for olds[i:] and news[j:].
	best := make([][]float64, len(olds)+1)
	best[len(olds)] = make([]float64, len(news)+1)
	for i := len(olds) - 1; i >= 0; i-- {
		best[i] = make([]float64, len(news)+1)
		old := vocabulary(base.in(olds[i]))
		for j := len(news) - 1; j >= 0; j-- {
			best[i][j] = max(best[i+1][j], best[i][j+1])
			if like := likeness(old, words[j]); like >= 0.5 {
				best[i][j] = max(best[i][j], like+best[i+1][j+1])
			}
		}
	}
	var pairs []edit
	for i, j := 0, 0; i < len(olds) && j < len(news); {
		switch best[i][j] {
		case best[i+1][j]:
			i++
		case best[i][j+1]:
			j++
		default:
			pairs = append(pairs, edit{olds[i], news[j]})
			i, j = i+1, j+1
		}
	}
	return pairs
}

// collide reports whether two sides' changes claim the same lines or the same gap.
func collide(a, b span) bool {
	return a.lo < b.hi && b.lo < a.hi || a == b
}

// A knot is a run of changes, from both sides, that collide. Most knots hold a
// single change. Its spans are the lines that it covers in each version.
type knot struct {
	base, ours, up        span
	ourChanges, upChanges []change
}

// knots covers the region with knots, in the order of the merged text.
func knots(r region, ours, up []change) []knot {
	var out []knot
	ourShift, upShift := r.ours.lo-r.base.lo, r.up.lo-r.base.lo
	for len(ours)+len(up) > 0 {
		var first span
		if len(up) == 0 || len(ours) > 0 && ours[0].old.compare(up[0].old) <= 0 {
			first = ours[0].old
		} else {
			first = up[0].old
		}
		k := knot{base: first, ours: span{lo: first.lo + ourShift}, up: span{lo: first.lo + upShift}}
		take := func(from, into *[]change, shift *int) bool {
			if len(*from) == 0 || !collide((*from)[0].old, k.base) {
				return false
			}
			c := (*from)[0]
			*from, *into, *shift = (*from)[1:], append(*into, c), c.new.hi-c.old.hi
			k.base.hi = max(k.base.hi, c.old.hi)
			return true
		}
		for take(&ours, &k.ourChanges, &ourShift) || take(&up, &k.upChanges, &upShift) {
		}
		k.ours.hi, k.up.hi = k.base.hi+ourShift, k.base.hi+upShift
		out = append(out, k)
	}
	return out
}

func allAre(changes []change, kinds ...changeKind) bool {
	return !slices.ContainsFunc(changes, func(c change) bool { return !slices.Contains(kinds, c.kind) })
}
