package merge

import (
	"slices"
	"strings"
)

const sameSpot doubt = "both sides added lines at the same spot"

// bothInserted merges two insertions into one gap. Nothing says which comes
// first, so they must be of a kind for which that does not matter.
func (x *rules) bothInserted(v *verdict, k knot) ([]string, doubt) {
	ourLines, upLines := cut(x.ours.lines, k.ours), cut(x.up.lines, k.up)
	ours, up := x.ours.code(k.ours), x.up.code(k.up)
	if shapeOf(ours) != (shape{}) || shapeOf(up) != (shape{}) {
		return nil, sameSpot
	}
	if contains(x.up, k.up, x.ours, k.ours) {
		v.note(Absorbed, "upstream has added our lines, among others")
		return upLines, ""
	}
	if contains(x.ours, k.ours, x.up, k.up) {
		v.note(Absorbed, "upstream has added some of our lines")
		return ourLines, ""
	}

	ourNames, upNames := x.defines(x.ours, k.ours), x.defines(x.up, k.up)
	if len(ourNames) == 0 || len(upNames) == 0 || x.ours.owner(k.ours.lo) != x.up.owner(k.up.lo) {
		return nil, sameSpot
	}
	if name := firstShared(ourNames, names(up), nil) + firstShared(upNames, names(ours), nil); name != "" {
		return nil, sameSpot + ", and they share a name"
	}
	// A comment above the gap would come to describe only the first.
	if above := k.base.lo - 1; above >= 0 && !x.base.blank(above) && len(x.base.code(span{above, above + 1})) == 0 {
		return nil, sameSpot
	}
	v.note(Definitions, "we add "+brief(ourNames)+", and upstream adds "+brief(upNames))
	return slices.Concat(upLines, ourLines), ""
}

func brief(names []string) string {
	if len(names) > 3 {
		return strings.Join(names[:3], ", ") + " and more"
	}
	return strings.Join(names, ", ")
}

// contains reports whether the statements of inner are a run of those of outer,
// under no bracket or condition that outer adds.
func contains(outer *document, outerLines span, inner *document, innerLines span) bool {
	want := inner.in(innerLines)
	if len(names(want)) == 0 {
		return false
	}
	wantKey := key(want)
	for _, s := range outer.statements(outerLines) {
		rest := outer.in(span{s.lo, outerLines.hi})
		if outer.blank(s.lo) || len(rest) < len(want) || key(rest[:len(want)]) != wantKey {
			continue
		}
		before, end := outer.code(span{outerLines.lo, s.lo}), int(rest[len(want)-1].line)+1
		if shapeOf(before) == (shape{}) && !leaves(before) && len(outer.in(span{s.lo, end})) == len(want) &&
			outer.situation(end) == inner.situation(innerLines.hi) && shapeOf(outer.code(span{end, outerLines.hi})) == (shape{}) &&
			(!outer.lang.offside || slices.Equal(outer.indents(span{s.lo, end}), inner.indents(innerLines))) {
			return true
		}
	}
	return false
}

// leaves reports whether code can skip what follows it.
func leaves(code []token) bool {
	return has(code, "return", "continue", "break", "goto", "throw", "raise")
}

// defines returns the names that some added lines define, if they are nothing
// but whole definitions whose order cannot matter to another side's: functions,
// types, a class's members, or a GN target's variables.
func (x *rules) defines(d *document, lines span) []string {
	if !d.amongDeclarations(lines.lo) || !d.amongDeclarations(lines.hi) {
		return nil
	}
	home := d.places[lines.lo].scope
	var out []string
	start := lines.lo
	for n := lines.lo + 1; n <= lines.hi; n++ {
		code := d.code(span{start, n})
		if len(code) > 0 && code[0].kind == directiveToken {
			if start = n; conditional(code[0]) == 0 && !isAlternative(code[0]) {
				return nil
			}
			continue
		}
		if d.places[n].scope != home || !d.amongDeclarations(n) || len(code) == 0 || !x.lang.gn && !has(code[len(code)-1:], ";", "}") {
			if len(code) == 0 {
				start = n
			}
			continue
		}
		name := x.definedName(code, home)
		if name == "" {
			return nil
		}
		out, start = append(out, name), n
	}
	if start != lines.hi {
		return nil
	}
	return out
}

func (x *rules) definedName(code []token, home *scope) string {
	if x.lang.gn {
		if home != nil && len(code) > 2 && code[0].kind == wordToken && code[1].text == "=" {
			return code[0].text
		}
		return ""
	}
	// An access label changes what follows it, and an ordinal may be taken twice.
	if len(code) < 3 || has(code[:1], "public", "protected", "private") && code[1].text == ":" || has(code, "@") {
		return ""
	}
	isType := has(code[:1], "class", "struct", "enum", "using")
	angles := 0
	for i := 1; i < len(code); i++ {
		switch mark := code[i].text; {
		case mark == "<":
			angles++
		case mark == ">":
			angles--
		case angles > 0 || !isName(code[i-1]) || isMacro(code[i-1].text):
		case mark == "(" && (i > 1 || home != nil && home.kind == classScope):
			return code[i-1].text
		case has(code[i:i+1], "=", ";", "{", "[", ":") && i > 1:
			if isType || home != nil && home.kind == classScope {
				return code[i-1].text
			}
			return ""
		}
	}
	return ""
}
