package merge

import (
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

const editedInside doubt = "upstream edited the lines that we delete"

// discards reports whether our side of a knot only takes code away. It may leave
// a constant in its place, as in "return false;", or the code as a comment.
func (x *rules) discards(k knot) bool {
	base, ours, up := x.base.code(k.base), x.ours.code(k.ours), x.up.code(k.up)
	if allAre(k.ourChanges, deleted) {
		return true
	}
	// What we keep at both ends must be what upstream keeps, too.
	head, tail := diff.CommonEnds(keys(base), keys(ours))
	upHead, upTail := diff.CommonEnds(keys(base), keys(up))
	head, tail = min(head, upHead), min(tail, upTail)
	stub, old := ours[head:len(ours)-tail], base[head:len(base)-tail]
	isConstant := !slices.ContainsFunc(stub, func(t token) bool {
		return t.kind != markToken && t.kind != endToken && !constants[t.text]
	})
	// What upstream has made of the rest must not be two arguments in the place of one.
	return isConstant && len(names(old)) > 0 && separators(up[head:len(up)-tail]) <= separators(old)
}

var constants = setOf(`return true false True False nullptr null None 0 ""`)

// deletionWins lets our deletion stand although upstream edited the lines. That is
// safe if upstream only amended them: it gave a call another argument, say, or
// took a statement out. A new statement may be one that the rest of the file needs.
func (x *rules) deletionWins(v *verdict, k knot, up []change) ([]string, doubt) {
	if !x.lang.freeForm || !x.confined(k) {
		return nil, editedInside
	}
	if x.weMove(k) {
		return nil, "upstream edited lines that we move, so the edit has to follow them"
	}
	switch {
	case x.onlyAmended(k):
		v.note(Deletion, "upstream only amended statements that we delete")
	case v.proposing && x.addsOnlyWithin(k):
		v.offer(DeletionWins, "delete the lines, and with them what upstream added there")
	default:
		return nil, editedInside
	}
	v.discarded = append(v.discarded, k.base)
	return x.reindent(cut(x.ours.lines, k.ours), k.base, up)
}

// confined reports whether upstream's side of a knot is no more than a new version
// of what we delete, which can be taken out in the same way.
func (x *rules) confined(k knot) bool {
	base, up := x.base.code(k.base), x.up.code(k.up)
	if shapeOf(base) != shapeOf(up) || x.base.situation(k.base.lo) != x.up.situation(k.up.lo) ||
		x.base.situation(k.base.hi) != x.up.situation(k.up.hi) {
		return false
	}
	if !allAre(k.ourChanges, deleted) {
		return true
	}
	// Within a statement, what upstream adds may be the next argument or operand.
	return len(x.ours.code(k.ours)) == 0 && !x.base.goesOn(k.base.lo) && !x.base.goesOn(k.base.hi)
}

// weMove reports whether our patch adds again, here or in another file, a line of
// the knot that upstream changed.
func (x *rules) weMove(k knot) bool {
	kept := nameSet{}
	for _, line := range cut(x.up.lines, k.up) {
		kept[strings.TrimSpace(line)] = true
	}
	lines, rewritten := 0, 0
	for n := k.base.lo; n < k.base.hi; n++ {
		line := strings.TrimSpace(x.base.lines[n])
		if !telling(line) || len(x.base.code(lineAt(n))) == 0 {
			continue
		}
		if lines++; x.written[line] && !kept[line] {
			return true
		} else if x.written[line] {
			rewritten++
		}
	}
	return 2*rewritten > lines
}

// onlyAmended reports whether each of upstream's statements in a knot is an old
// one, or much like one.
func (x *rules) onlyAmended(k knot) bool {
	base, up := x.base.code(k.base), x.up.code(k.up)
	count := func(code []token, mark string) int { return bagOf(keys(code))[mark] }
	if count(up, ";") > count(base, ";") || separators(up) > separators(base) ||
		x.lang.markup && count(up, "<") > count(base, "<") {
		return false
	}
	return len(x.newStatements(k)) == 0
}

// newStatements returns upstream's statements in a knot that continue no old one.
func (x *rules) newStatements(k knot) []span {
	news := x.up.statements(k.up)
	pairs := pairStatements(x.base, x.up, x.base.statements(k.base), slices.Clone(news))
	return slices.DeleteFunc(news, func(s span) bool {
		return len(spelled(x.up.code(s))) == 0 ||
			slices.ContainsFunc(pairs, func(p edit) bool { return p.new == s && !x.swapped(k, p) })
	})
}

// addsOnlyWithin reports whether upstream's new statements lie in blocks that we
// delete, or in a function that we leave a stub. Any other probably has a purpose
// of its own, and only happens to stand among our lines.
func (x *rules) addsOnlyWithin(k knot) bool {
	if x.ours.isStub(k.ours.lo) {
		return true
	}
	return !slices.ContainsFunc(x.newStatements(k), func(s span) bool {
		block := x.up.places[s.lo].scope
		for block != nil && block.opener != "{" {
			block = block.outer
		}
		if block == nil || int(x.up.tokens[block.at].line) < k.up.lo {
			return true
		}
		// The block itself may be upstream's new one.
		head := x.up.statementAt(int(x.up.tokens[block.at].line))
		return !slices.ContainsFunc(x.base.statements(k.base), func(old span) bool {
			return likeness(vocabulary(x.base.code(old)), vocabulary(x.up.code(head))) >= 0.5
		})
	})
}

// isStub reports whether a line is in a function of one statement at most.
func (d *document) isStub(line int) bool {
	s := d.places[line].scope
	if !d.paired || d.lang.gn || s == nil || s.opener != "{" || s.kind != bodyScope {
		return false
	}
	isFunction := s.outer == nil || s.outer.kind != bodyScope
	return isFunction && bagOf(keys(d.tokens[s.at:max(s.at, s.end)]))[";"] <= 1
}

// swapped reports whether a pair of like statements may be about different things, as
// when upstream drops one entry of a table and adds another in its place. That cannot
// be so within a block that we delete whole.
func (x *rules) swapped(k knot, p edit) bool {
	old, new := x.base.code(p.old), x.up.code(p.new)
	above := shapeOf(x.base.code(span{k.base.lo, p.old.lo}))
	if above.net > above.dip || len(old) == 0 || leaves(old[:1]) || x.lang.markup && p.old != k.base {
		return false
	}
	if x.base.amongDeclarations(p.old.lo) && !x.lang.gn {
		home := x.base.places[p.old.lo].scope
		if was, is := x.definedName(old, home), x.definedName(new, home); was != "" || is != "" {
			return was != is
		}
	}
	only := func(code, other []token) (found []string) {
		for _, t := range code {
			if (t.kind == literalToken || isName(t) && mayMatter(t.text)) && !has(other, t.text) {
				found = append(found, parts(t.text)...)
			}
		}
		return found
	}
	lost, gained := only(old, new), only(new, old)
	return len(lost) > 0 && len(gained) > 0 && likeness(bagOf(lost), bagOf(gained)) < 0.6
}

// separators counts the commas that no bracket within code encloses.
func separators(code []token) int {
	count, depth := 0, 0
	for _, t := range code {
		if t.kind != markToken {
			continue
		}
		if depth += nesting(t.text); t.text == "," && depth <= 0 {
			count++
		}
	}
	return count
}

// bothDeleted allows deletions that overlap, as long as ours takes in all the
// code that they share and more. Were it the other way round, upstream might have
// moved the lot to another file, where we would want to delete our part again.
func (x *rules) bothDeleted(v *verdict, k knot) doubt {
	for _, e := range k.ourChanges {
		for _, u := range k.upChanges {
			shared := span{max(e.old.lo, u.old.lo), min(e.old.hi, u.old.hi)}
			if shared.lo >= shared.hi || len(x.base.code(shared)) == 0 {
				v.note(Adjacent, "the edits meet but do not overlap")
				continue
			}
			if len(x.base.code(shared)) < len(x.base.code(u.old)) || x.reappears(shared) {
				return "upstream deleted or moved more than the lines that we delete"
			}
			v.note(Absorbed, "upstream has deleted some of the lines that we delete")
		}
	}
	if len(x.base.code(k.base)) > 0 && shapeOf(x.base.code(k.base)) != (shape{}) {
		return overlap
	}
	return ""
}
