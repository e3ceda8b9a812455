package merge

import (
	"slices"
	"strings"
)

// Limits on what is merged token by token. Beyond them a diff of tokens pairs
// brackets and commas by chance.
const (
	maxStatementTokens = 160
	maxTokenEdits      = 4
)

// A tokenSide is one side's version of a statement, and its edits to base's tokens.
type tokenSide struct {
	tokens []token
	edits  []edit
}

// mergeTokens merges a statement of which the sides change different tokens: we
// add a parameter, say, and upstream gives another a new type.
func (x *rules) mergeTokens(v *verdict, k knot) ([]string, doubt) {
	base := x.base.in(k.base)
	ours, up := tokenSide{tokens: x.ours.in(k.ours)}, tokenSide{tokens: x.up.in(k.up)}
	if !x.lang.freeForm || len(base) > maxStatementTokens || len(x.base.code(k.base)) == 0 || !x.sameFrame(k) {
		return nil, overlap
	}
	ours.edits, up.edits = diffTokens(base, ours.tokens), diffTokens(base, up.tokens)
	// An edit that both sides make is upstream's.
	ours.edits = slices.DeleteFunc(ours.edits, func(e edit) bool {
		return slices.ContainsFunc(up.edits, func(u edit) bool {
			return e.old == u.old && key(cut(ours.tokens, e.new)) == key(cut(up.tokens, u.new))
		})
	})
	if !ours.isSlight(base) || !up.isSlight(base) {
		return nil, overlap
	}
	for _, e := range ours.edits {
		if slices.ContainsFunc(up.edits, func(u edit) bool { return ours.play(base, e).touches(up.play(base, u)) }) {
			return nil, overlap
		}
	}
	if d := checkTokens(base, ours, up); d != "" {
		return nil, d
	}
	lines := x.transplant(k, ours.edits, up.edits)
	if lines == nil {
		return nil, overlap
	}
	v.note(Tokens, "the sides change different parts of one statement")
	return x.keepOurIndent(k, lines), ""
}

// sameFrame reports whether a knot starts alike in all versions, and no more than
// one side changes how it ends.
func (x *rules) sameFrame(k knot) bool {
	start, end := x.base.situation(k.base.lo), x.base.situation(k.base.hi)
	ourEnd, upEnd := x.ours.situation(k.ours.hi), x.up.situation(k.up.hi)
	wrapped := allAre(k.ourChanges, respaced)
	return start == x.up.situation(k.up.lo) && (wrapped || start == x.ours.situation(k.ours.lo)) &&
		(ourEnd == end || upEnd == end || ourEnd == upEnd)
}

// diffTokens returns the edits between two runs of tokens. It joins those that
// only punctuation parts, as that matches by chance.
func diffTokens(base, side []token) []edit {
	var edits []edit
	for _, e := range diffStrings(keys(base), keys(side)) {
		n := len(edits) - 1
		if n >= 0 && len(spelled(base[edits[n].old.hi:e.old.lo])) == 0 && !has(cut(side, e.new), "{") {
			edits[n] = edit{edits[n].old.join(e.old), edits[n].new.join(e.new)}
			continue
		}
		edits = append(edits, e)
	}
	return edits
}

// isSlight reports whether a side leaves the statement recognisable, and a statement.
func (s tokenSide) isSlight(base []token) bool {
	lost := 0
	for _, e := range s.edits {
		if lost += e.old.len(); has(cut(base, e.old), ";") || has(cut(s.tokens, e.new), ";") {
			return false
		}
	}
	return len(s.edits) <= maxTokenEdits && 3*lost <= 2*len(base)
}

// play returns the tokens of base that an edit could lie on: one that only adds
// or only removes can slide along tokens that repeat.
func (s tokenSide) play(base []token, e edit) span {
	run := keys(cut(s.tokens, e.new))
	if !e.old.empty() && !e.new.empty() {
		return e.old
	} else if e.new.empty() {
		run = keys(cut(base, e.old))
	}
	out := e.old
	repeats := func(t token, i int) bool { return t.key() == run[i] && t.kind != markToken }
	for i := len(run) - 1; i >= 0 && out.lo > 0 && repeats(base[out.lo-1], i); i-- {
		out.lo--
	}
	for i := 0; i < len(run) && out.hi < len(base) && repeats(base[out.hi], i); i++ {
		out.hi++
	}
	return out
}

// added and removed return the code that a side's edits add and remove.
func (s tokenSide) added() []token {
	var out []token
	for _, e := range s.edits {
		out = append(out, cut(s.tokens, e.new)...)
	}
	return withoutComments(out)
}

func (s tokenSide) removed(base []token) []token {
	var out []token
	for _, e := range s.edits {
		out = append(out, cut(base, e.old)...)
	}
	return withoutComments(out)
}

// checkTokens doubts that two sides' edits of one statement are independent.
func checkTokens(base []token, ours, up tokenSide) doubt {
	if word := firstShared(spelled(ours.added()), spelled(up.added()), spelled(base)); word != "" && !reserved[word] {
		return doubtf("both sides add %s to one statement", word)
	}
	if len(ours.added())+len(ours.removed(base)) == 0 && len(ours.edits) > 0 {
		return overlap // our edit is to a comment, which may no longer be true
	}
	ourLogic, upLogic := ours.logic(base), up.logic(base)
	if len(ourLogic) > 0 && len(upLogic) > 0 && len(bagOf(slices.Concat(ourLogic, upLogic))) > 1 {
		return "both sides change one condition, and it is unclear how the two combine"
	}
	for _, pair := range [][2]tokenSide{{ours, up}, {up, ours}} {
		if name := pair[0].outdatedBy(base, pair[1]); name != "" {
			return doubtf("one side adds a use of %s to a statement in which the other changes it", name)
		}
		if pair[0].changesArity(base, pair[1]) {
			return "one side changes the arguments of a call, and the other what is called"
		}
	}
	return ""
}

// logic lists the logical operators that a side adds or removes outside brackets of its own.
func (s tokenSide) logic(base []token) []string {
	var out []string
	for _, e := range s.edits {
		for _, run := range [][]token{cut(base, e.old), cut(s.tokens, e.new)} {
			depth := 0
			for i, t := range run {
				depth += nesting(t.text)
				alone := len(spelled(run)) == 0 && has(run[i:i+1], "!", "not", "==", "!=", "<=", ">=")
				if alone || depth <= 0 && has(run[i:i+1], "&&", "||", "?", "and", "or") {
					out = append(out, t.text)
				}
			}
		}
	}
	return out
}

// outdatedBy returns a name that s adds in a way that base had and other has dropped.
func (s tokenSide) outdatedBy(base []token, other tokenSide) string {
	usage := func(tokens []token, i int) string {
		if i+1 < len(tokens) && has(tokens[i+1:i+2], ".", "->", "(", "::") {
			return key(tokens[i : i+2])
		}
		return key(tokens[i : i+1])
	}
	usages := func(tokens []token) bag {
		b := bag{}
		for i := range tokens {
			b[usage(tokens, i)]++
		}
		return b
	}
	before, after := usages(base), usages(other.tokens)
	retyped := slices.DeleteFunc(declared(base), func(name string) bool {
		return !slices.ContainsFunc(other.edits, func(u edit) bool {
			return has(base[u.old.hi:min(len(base), u.old.hi+3)], name)
		})
	})
	for _, e := range s.edits {
		for i := e.new.lo; i < e.new.hi; i++ {
			t, use := s.tokens[i], usage(s.tokens, i)
			if isName(t) && (after[use] < before[use] || slices.Contains(retyped, t.text)) {
				return t.text
			}
		}
	}
	return ""
}

// changesArity reports whether s adds or removes an argument of a call whose name other changes.
func (s tokenSide) changesArity(base []token, other tokenSide) bool {
	for _, e := range s.edits {
		fillsEmpty := e.old.lo > 0 && e.old.hi < len(base) && base[e.old.lo-1].text == "(" && base[e.old.lo].text == ")"
		if separators(cut(base, e.old)) == separators(cut(s.tokens, e.new)) && !fillsEmpty {
			continue
		}
		open := e.old.lo - 1
		for depth := 0; open >= 0; open-- {
			if depth += nesting(base[open].text); depth > 0 {
				break
			}
		}
		changesName := func(u edit) bool { return u.old.lo < open && open <= u.old.hi }
		if slices.ContainsFunc(other.edits, changesName) {
			return true
		}
	}
	return false
}

// keepOurIndent indents lines as we did, if all that we did to them was to wrap them in a block.
func (x *rules) keepOurIndent(k knot, lines []string) []string {
	if !allAre(k.ourChanges, respaced) || k.ours.empty() {
		return lines
	}
	more, deeper := strings.CutPrefix(indentOf(x.ours.lines[k.ours.lo]), indentOf(x.base.lines[k.base.lo]))
	for i, line := range lines {
		if deeper && strings.TrimSpace(line) != "" && x.up.places[k.up.lo+min(i, k.up.len())].lexer.closer == "" {
			lines[i] = more + line
		}
	}
	return lines
}
