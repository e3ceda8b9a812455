package merge

import (
	"fmt"
	"slices"
	"strings"
)

// followMove makes each edit of a region where upstream has put its lines. It
// returns nil unless every one has a single, unmistakable new place.
func (x *rules) followMove(r region) *verdict {
	v := &verdict{moved: true}
	claimed := slices.Clip(x.claimed)
	for _, e := range r.ourEdits {
		from, to, ok := x.locate(e.old)
		if !ok {
			from, to, ok = x.locateDefinition(r, e)
		}
		if !ok {
			return nil
		}
		at := span{to.lo + e.old.lo - from.lo, to.lo + e.old.hi - from.lo}
		taken := slices.ContainsFunc(claimed, at.touches) || slices.ContainsFunc(x.regions, func(other region) bool {
			return other.base != r.base && other.up.touches(at)
		})
		if taken || !x.belongs(r, e, from, at) {
			return nil
		}
		var moved []change
		for i := range from.len() {
			moved = append(moved, change{edit: edit{lineAt(from.lo + i), lineAt(to.lo + i)}})
		}
		lines, d := x.reindent(cut(x.ours.lines, e.new), e.old, moved)
		if d != "" || x.checkAlone(change{edit: e}) != "" || x.checkSeams(region{up: at}, lines) != "" {
			return nil
		}
		claimed, v.splices = append(claimed, at), append(v.splices, splice{at: at, lines: lines})
	}
	x.claimed = claimed
	was, is := r.ourEdits[0].old.lo+1, v.splices[0].at.lo+1
	v.note(MovedCode, fmt.Sprintf("upstream moved these lines from %d to %d", was, is))
	return v
}

// locate finds some lines of base in upstream, indentation aside. With them goes
// a frame that reaches to a telling line or a block's end on either side. The
// frame must occur once in each version and hold three telling lines.
func (x *rules) locate(lines span) (from, to span, ok bool) {
	const reach = 8
	text := func(n int) string { return strings.TrimSpace(x.base.lines[n]) }
	from = lines
	for from.lo > 0 && lines.lo-from.lo < reach {
		if from.lo--; telling(text(from.lo)) {
			break
		}
	}
	for from.hi < len(x.base.lines) && from.hi-lines.hi < reach {
		if from.hi++; telling(text(from.hi-1)) || text(from.hi-1) == "}" || text(from.hi-1) == "]" {
			break
		}
	}
	if from.lo == lines.lo || from.hi == lines.hi || len(x.baseIndex().find(cut(x.base.lines, from))) != 1 {
		return from, to, false
	}
	found := x.upIndex().find(cut(x.base.lines, from))
	if len(found) != 1 {
		return from, to, false
	}
	to = span{found[0], found[0] + from.len()}
	same := func(i, j int) bool { return text(i) == strings.TrimSpace(x.up.lines[j]) }
	for from.lo > 0 && to.lo > 0 && lines.lo-from.lo < reach && same(from.lo-1, to.lo-1) {
		from.lo, to.lo = from.lo-1, to.lo-1
	}
	for from.hi < len(x.base.lines) && to.hi < len(x.up.lines) && from.hi-lines.hi < reach && same(from.hi, to.hi) {
		from.hi, to.hi = from.hi+1, to.hi+1
	}
	weight := 0
	for n := from.lo; n < from.hi; n++ {
		if telling(text(n)) {
			weight++
		}
	}
	return from, to, weight >= 3
}

// locateDefinition finds the definition that an edit changes, wherever upstream has
// sorted it to. Its text must occur once in each version, under the same conditions.
func (x *rules) locateDefinition(r region, e edit) (from, to span, ok bool) {
	from = e.old
	if from.empty() || !x.base.amongDeclarations(from.lo) || !x.base.amongDeclarations(from.hi) || x.lang.gn {
		return from, to, false
	}
	text := cut(x.base.lines, from)
	found := x.upIndex().find(text)
	if len(names(x.base.in(from))) < 2 || len(found) != 1 || len(x.baseIndex().find(text)) != 1 {
		return from, to, false
	}
	to = span{found[0], found[0] + from.len()}
	return from, to, !to.touches(r.up) && x.up.amongDeclarations(to.lo) &&
		x.base.conditions(from.lo) == x.up.conditions(to.lo)
}

// belongs reports whether edit e means at its new place what it meant at the old.
func (x *rules) belongs(r region, e edit, frame, at span) bool {
	old, new := x.base.code(e.old), x.ours.code(e.new)
	if shapeOf(old) != shapeOf(new) || shapeOf(old).dip < 0 || x.base.situation(e.old.lo) != x.up.situation(at.lo) {
		return false
	}
	owner := x.base.owner(e.old.lo)
	sameOwner := owner == x.up.owner(at.lo)
	// If the original is still there in an edited form, the lines found are a copy.
	for _, u := range refine(x.base, x.up, x.editsAt(r, e.old)) {
		if (u.kind == modified || u.kind == respaced) && u.old.touches(e.old) && !u.new.touches(at) &&
			len(names(x.base.in(u.old))) > 0 && (!sameOwner || x.up.owner(u.new.lo) == owner) {
			return false
		}
	}
	if sameOwner && !x.lang.offside {
		return true
	}
	// In another function, our lines may use only what moved along with them, and a
	// return would leave something else.
	if x.lang.gn && e.old.empty() || leaves(new) && !leaves(old) {
		return false
	}
	for _, name := range names(new) {
		if x.base.uses[name] > 0 && !has(x.base.in(frame), name) {
			return false
		}
	}
	return true
}

// editsAt returns upstream's edits that touch some lines of a region.
func (x *rules) editsAt(r region, lines span) []edit {
	return slices.DeleteFunc(slices.Clone(r.upEdits), func(u edit) bool { return !u.old.touches(lines) })
}
