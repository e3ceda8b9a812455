package merge

import (
	"cmp"
	"slices"

	"pagelength/tools/patch/diff"
)

// The checks in this file stand between "the edits do not overlap" and "the
// edits are independent".

// checkFit doubts a change of one side whose surroundings the other side has
// altered: a statement that now lands inside an expression, say.
func (x *rules) checkFit(k knot, c change, other *document, at int, whose, others string) doubt {
	if c.kind == respaced {
		return ""
	}
	if c.whole.old.lo < k.base.lo && k.base.lo < c.whole.old.hi {
		return ""
	}
	if c.old.empty() && other == x.ours && x.insideOurEdit(k.base.lo) {
		return "upstream added lines in the middle of what we replace"
	}
	if x.base.situation(k.base.lo) != other.situation(at) && !x.onlyGainedBraces(c, other, at) {
		return doubtf("%s edit changes the statement that %s edit goes on with", others, whose)
	}
	return ""
}

func (x *rules) insideOurEdit(line int) bool {
	for _, r := range x.regions {
		if slices.ContainsFunc(r.ourEdits, func(e edit) bool { return e.old.lo < line && line < e.old.hi }) {
			return true
		}
	}
	return false
}

// onlyGainedBraces reports whether c edits the single statement of an if or a
// loop, around which the other side put braces.
func (x *rules) onlyGainedBraces(c change, other *document, at int) bool {
	if c.kind != modified || c.old.lo == 0 || at == 0 || len(c.side.statements(c.whole.new)) != 1 {
		return false
	}
	return key(x.base.code(span{c.old.lo - 1, c.old.lo}))+"{\x00" == key(other.code(span{at - 1, at}))
}

// checkAlone doubts a change of ours that uses a name which upstream has dropped.
func (x *rules) checkAlone(e change) doubt {
	for i := x.ours.places[e.new.lo].token; i < x.ours.places[e.new.hi].token; i++ {
		name := x.ours.tokens[i].text
		if !isName(x.ours.tokens[i]) || x.base.uses[name] == 0 || x.up.uses[name] > 0 {
			continue
		}
		// A macro such as CHECK_EQ comes and goes with the code that needs it.
		if isMacro(name) && has(x.ours.tokens[i+1:min(i+2, len(x.ours.tokens))], "(") {
			continue
		}
		if !x.ours.declaresIn(e.new, name) && !x.ours.isMacroParameter(i) && !has(x.base.in(e.old), name) {
			return doubtf("our lines use %s, which upstream removed from the file", name)
		}
	}
	return ""
}

// checkFamily doubts a statement that we add to a series of like ones, if
// upstream gave that series a new form.
func (x *rules) checkFamily(e change, up []change) doubt {
	form := func(code []token) string {
		for i, t := range code {
			if isName(t) || t.kind == literalToken {
				code[i].text = "_"
			}
		}
		return key(code)
	}
	reformed := bag{}
	for _, u := range up {
		if old := form(x.base.code(u.old)); u.kind == modified && old != form(x.up.code(u.new)) {
			reformed[old]++
		}
	}
	for _, s := range x.ours.statements(e.new) {
		if mine := form(x.ours.code(s)); e.kind != modified && mine != "" && reformed[mine] >= 2 {
			return "upstream gave the statements around ours a new form, which ours probably needs too"
		}
	}
	return ""
}

// checkPair doubts a change of ours, e, and one of upstream, u, in one region.
func (x *rules) checkPair(e, u change) doubt {
	if d := x.checkNames(e, u); d != "" {
		return d
	}
	if collide(e.old, u.old) {
		return "" // untie has judged these
	}
	first, later := u, e
	if e.old.hi <= u.old.lo {
		first, later = e, u
	}
	if d := cmp.Or(x.checkSiblings(e, u), x.checkOrder(first, later)); d != "" {
		return d
	}
	between := span{min(e.old.hi, u.old.hi), max(e.old.lo, u.old.lo)}
	if len(x.base.code(between)) > 0 {
		return ""
	}
	// Blank lines or comments between two insertions say nothing of their order.
	if len(x.base.code(e.old))+len(x.base.code(u.old)) == 0 && len(x.ours.code(e.new)) > 0 &&
		len(x.up.code(u.new)) > 0 {
		return sameSpot
	}
	if x.slidesInto(e, u) || x.slidesInto(u, e) {
		return "the lines repeat, so it is unclear which of them the other side edited"
	}
	if d := x.checkNesting(e, u); d != "" {
		return d
	}
	return x.checkAnchor(e, u)
}

// checkNames doubts changes of which one uses what the other declares.
func (x *rules) checkNames(e, u change) doubt {
	ourOld, ourNew := x.base.code(e.old), x.ours.code(e.new)
	upOld, upNew := x.base.code(u.old), x.up.code(u.new)
	if !collide(e.old, u.old) {
		// A long edit's statements may be paired badly, so all of it has to agree.
		changed := slices.DeleteFunc(x.redeclared(upOld, upNew), func(name string) bool {
			return x.declarations(upOld)[name] == x.declarations(x.up.code(u.whole.new))[name]
		})
		name := firstShared(changed, names(ourNew), declared(ourNew))
		if name != "" && u.old.lo <= e.old.lo {
			return doubtf("our lines use %s, whose declaration upstream changed", name)
		}
		name = firstShared(x.redeclared(ourOld, ourNew), names(upNew), declared(upNew))
		if name != "" && e.old.lo <= u.old.lo {
			return doubtf("upstream's lines use %s, whose declaration we change", name)
		}
		name = firstShared(x.introduced(ourOld, ourNew), x.introduced(upOld, upNew), nil)
		if name != "" && !x.base.amongDeclarations(e.old.lo) {
			return doubtf("both sides declare %s", name)
		}
	}
	for _, name := range names(upNew) {
		if x.base.uses[name] > 0 && x.ours.uses[name] == 0 && slices.Contains(names(ourOld), name) {
			return doubtf("upstream's lines use %s, which we remove from the file", name)
		}
	}
	if key(ourNew) == key(upNew) && len(names(ourNew)) > 0 {
		return "both sides added the same lines, in different places"
	}
	return ""
}

// declarations returns the type, or what stands for it, of each name that code
// declares. In GN and Python an assignment is as near as it gets.
func (x *rules) declarations(code []token) map[string]string {
	found := map[string]string{}
	start := 0
	for i, t := range code {
		if declares(code, i) {
			found[t.text] = key(code[start:i])
			// Behind "auto" or "const" the type is the value's; a function's is its parameters.
			if has(code[start:i], "auto", "let", "var") || i-start == 1 && code[start].text == "const" ||
				code[i+1].text == "(" {
				end := i
				for end < len(code) && !has(code[end:end+1], ";", "{") {
					end++
				}
				found[t.text] = key(code[start:end])
			}
		} else if (x.lang.gn || x.lang.offside) && i == start && isName(t) && i+1 < len(code) && code[i+1].text == "=" {
			found[t.text] = "assigned"
		}
		if t.kind == endToken || has(code[i:i+1], ";", "{", "}", "(") || t.text == "," && !has(code[start:i], "<") ||
			x.lang.gn && i+1 < len(code) && code[i+1].line > t.line {
			start = i + 1
		}
	}
	return found
}

// redeclared lists the names whose declaration a change alters or takes away.
func (x *rules) redeclared(old, new []token) []string {
	before, after := x.declarations(old), x.declarations(new)
	return slices.DeleteFunc(names(old), func(name string) bool {
		return before[name] == "" || before[name] == after[name]
	})
}

func (x *rules) introduced(old, new []token) []string {
	before, after := x.declarations(old), x.declarations(new)
	return slices.DeleteFunc(names(new), func(name string) bool { return after[name] == "" || before[name] != "" })
}

// checkSiblings doubts a new statement of upstream that is much like one which
// we change: it probably needs the same change, or is the one that we meant.
func (x *rules) checkSiblings(e, u change) doubt {
	if u.kind != inserted && u.kind != rewritten {
		return ""
	}
	for _, mine := range x.base.statements(e.old) {
		old := x.base.code(mine)
		for _, theirs := range x.up.statements(u.new) {
			added := x.up.code(theirs)
			alike := len(names(old)) > 0 && likeness(bagOf(spelled(old)), bagOf(spelled(added))) >= 0.6
			if alike || isVariant(called(old), called(added)) {
				return "upstream added a line much like the one that we change, which may need the change too"
			}
		}
	}
	return ""
}

func spelled(code []token) []string {
	return keys(slices.DeleteFunc(slices.Clone(code), func(t token) bool { return t.kind == markToken }))
}

// isVariant reports whether the first call of b is to an overload or a variant
// of that of a, as SetFooBarEnabled is of SetFooEnabled.
func isVariant(a, b []string) bool {
	if len(a) == 0 || len(b) == 0 {
		return false
	}
	short, long := parts(a[0]), parts(b[0])
	head, tail := diff.CommonEnds(short, long)
	return len(short) >= 2 && head+tail == len(short)
}

// slidesInto reports whether a's edit could as well be placed on lines that b
// changes, because its first or last line is the same as its neighbour.
func (x *rules) slidesInto(a, b change) bool {
	var run []string
	switch {
	case b.old.empty():
		return false
	case a.whole.old.empty():
		run = cut(a.side.lines, a.whole.new)
	case a.whole.new.empty():
		run = cut(x.base.lines, a.whole.old)
	default:
		return false
	}
	above := a.whole.old.lo - 1
	if b.old.hi == above+1 && !x.base.blank(above) && x.base.lines[above] == run[len(run)-1] {
		// Whole blocks that end alike are not in doubt: only this place keeps them whole.
		return !x.keepsNesting(a) || len(names(x.base.in(span{above, above + 1}))) > 0
	}
	below := a.whole.old.hi
	return b.old.lo == below && !x.base.blank(below) && x.base.lines[below] == run[0]
}

func (x *rules) keepsNesting(c change) bool {
	return shapeOf(x.base.code(c.old)) == shapeOf(c.side.code(c.new))
}

// checkNesting doubts a change next to a bracket or an #if of the other side,
// where it is unclear on which side of it the change belongs.
func (x *rules) checkNesting(e, u change) doubt {
	const unclear doubt = "one side opens or closes a block right where the other side adds or removes code"
	ourNew, upNew := x.ours.code(e.new), x.up.code(u.new)
	switch ourNesting, upNesting := x.keepsNesting(e), x.keepsNesting(u); {
	case !ourNesting && !upNesting:
		return unclear
	case !upNesting && e.kind != modified && len(ourNew) > 0 && !x.changesCondition(e):
		return unclear
	case !ourNesting && u.kind != modified && len(upNew) > 0:
		return unclear
	}
	return ""
}

// changesCondition reports whether all that a change does is to give an if another condition.
func (x *rules) changesCondition(c change) bool {
	isHead := func(code []token) bool {
		return len(code) > 0 && code[0].text == "if" && code[len(code)-1].text == "{" && !has(code, ";")
	}
	return isHead(x.base.code(c.old)) && isHead(c.side.code(c.new))
}

// returnsEarly reports whether e puts a way out at the very start of a function that
// upstream still has work for. It then guards the function, whatever comes next.
func (x *rules) returnsEarly(e, u change) bool {
	code := x.ours.code(e.new)
	if e.kind != inserted || !has(code, "return") || shapeOf(code) != (shape{}) || !x.base.startsFunction(e.old.lo) {
		return false
	}
	next := x.base.code(span{u.old.hi, min(len(x.base.lines), u.old.hi+context)})
	return u.kind == modified || len(next) > 0 && next[0].text != "}" && !x.reappears(u.old)
}

// addsElements reports whether e adds whole elements to a list, beside some that are gone for good.
func (x *rules) addsElements(e, u change) bool {
	isElements := func(code []token) bool {
		return len(code) > 0 && code[len(code)-1].text == "," && shapeOf(code) == (shape{}) && !has(code, ";")
	}
	ours, theirs := x.ours.code(e.new), x.base.code(u.old)
	// Arguments and enumerators count by their place. Elements of one form do not.
	return e.kind == inserted && u.kind == deleted && isElements(ours) && isElements(theirs) && !x.reappears(u.old) &&
		len(called(ours)) > 0 && len(called(theirs)) > 0 && called(ours)[0] == called(theirs)[0]
}

// checkAnchor doubts lines that we add next to code that is no longer there. They
// may have been meant to guard it or to follow it, wherever it is now.
func (x *rules) checkAnchor(e, u change) doubt {
	ourNew, upOld, upNew := x.ours.code(e.new), x.base.code(u.old), x.up.code(u.new)
	if len(upOld) == 0 || len(ourNew) == 0 || e.kind == modified || x.returnsEarly(e, u) || x.addsElements(e, u) {
		return ""
	}
	s, ahead := shapeOf(ourNew), e.old.lo <= u.old.lo
	opens, closes := s.net > 0 || s.ifNet > 0, s.dip < 0 || s.ifDip < 0
	wraps := opens && ahead || closes && !ahead
	if !wraps && (opens || closes || x.base.amongDeclarations(e.old.lo)) {
		return ""
	}
	for _, name := range called(upOld) {
		if !slices.Contains(called(upNew), name) && x.addedNames[name] > 0 {
			return doubtf("our lines stand next to a call of %s, which upstream moved", name)
		}
	}
	oneForOne := len(x.base.statements(u.old)) == 1 && len(x.up.statements(u.new)) == 1 && len(upNew) > 0
	guards := wraps || ahead && leaves(ourNew)
	if u.kind == modified || !guards && !x.reappears(u.old) && (oneForOne || e.kind != inserted) {
		return ""
	}
	return "upstream removed the code that our lines stand next to"
}
