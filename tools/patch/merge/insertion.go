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
	if lines := x.besideFrame(v, k); lines != nil {
		return lines, ""
	}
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
	if x.ours.owner(k.ours.lo) != x.up.owner(k.up.lo) {
		return nil, sameSpot
	}
	if len(ourNames) == 0 || len(upNames) == 0 {
		return x.offerBoth(v, k)
	}
	if x.shareName(ourNames, upNames, up) || x.shareName(upNames, ourNames, ours) {
		return nil, sameSpot + ", and they share a name"
	}
	// A comment above the gap would come to describe only the first.
	if above := k.base.lo - 1; above >= 0 && !x.base.blank(above) && len(x.base.code(span{above, above + 1})) == 0 {
		return nil, sameSpot
	}
	v.note(Definitions, "we add "+brief(ourNames)+", and upstream adds "+brief(upNames))
	return slices.Concat(upLines, ourLines), ""
}

// shareName reports whether one side defines a name that the other defines too, or
// uses although base does not.
func (x *rules) shareName(defined, otherDefined []string, other []token) bool {
	return slices.ContainsFunc(defined, func(name string) bool {
		if strings.HasSuffix(name, addedTo) {
			return false
		}
		return slices.Contains(otherDefined, name) || has(other, name) && (x.base.uses[name] == 0 || x.lang.gn)
	})
}

// offerBoth proposes to keep both insertions, whose order may matter.
func (x *rules) offerBoth(v *verdict, k knot) ([]string, doubt) {
	ours, up := x.ours.code(k.ours), x.up.code(k.up)
	whole := !x.ours.goesOn(k.ours.lo) && !x.ours.goesOn(k.ours.hi) && !x.up.goesOn(k.up.lo) && !x.up.goesOn(k.up.hi)
	if !v.proposing || !whole || x.lang.offside || firstShared(declared(ours), declared(up), nil) != "" {
		return nil, sameSpot
	}
	v.offer(KeepBoth, "keep both, with upstream's lines first")
	return slices.Concat(cut(x.up.lines, k.up), cut(x.ours.lines, k.ours)), ""
}

// besideFrame merges an insertion with one that only opens or closes a frame around
// the lines that were there before. It returns nil for any other pair.
func (x *rules) besideFrame(v *verdict, k knot) []string {
	ourLines, upLines := cut(x.ours.lines, k.ours), cut(x.up.lines, k.up)
	// Upstream has wrapped a page in a function of TypeScript, and our lines belong inside.
	if x.lang.markup && len(upLines) > 0 {
		switch first, last := strings.TrimSpace(upLines[0]), strings.TrimSpace(upLines[len(upLines)-1]); {
		case strings.HasPrefix(first, templateEnd) || first == "`;":
			v.note(Adjacent, "our lines end the page, which upstream wrapped in a template")
			return slices.Concat(ourLines, upLines)
		case strings.HasSuffix(last, templateStart) || strings.HasSuffix(last, "html`"):
			v.note(Adjacent, "our lines start the page, which upstream wrapped in a template")
			return slices.Concat(upLines, ourLines)
		}
	}
	return nil
}

const (
	templateStart = "<!--_html_template_start_-->"
	templateEnd   = "<!--_html_template_end_-->"
)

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
			outer.situation(end) == inner.situation(innerLines.hi) &&
			shapeOf(outer.code(span{end, outerLines.hi})) == (shape{}) &&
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
		if d.places[n].scope != home || !d.amongDeclarations(n) || len(code) == 0 ||
			!x.lang.gn && !has(code[len(code)-1:], ";", "}") {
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
		return extendedSet(code)
	}
	if home == nil || home.kind == namespaceScope {
		if name := forwardDeclared(code); name != "" {
			return name
		}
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
			if isType || has(code[:i], "constexpr") || home != nil && home.kind == classScope {
				return code[i-1].text
			}
			return ""
		}
	}
	return ""
}

// addedTo follows the name of a GN list that some lines only add to.
const addedTo = " +="

// extendedSet returns the first list that a GN statement adds to, if it does nothing
// but add to lists of files or targets, under whatever conditions.
func extendedSet(code []token) string {
	name := ""
	for i, t := range code {
		switch {
		case t.kind == markToken && (t.text == "=" || t.text == "-="):
			return ""
		case t.text == "(" && i > 0 && isName(code[i-1]):
			return ""
		case t.text == "+=" && (i == 0 || !gnSet.MatchString(code[i-1].text)):
			return ""
		case t.text == "+=" && name == "":
			name = code[i-1].text + addedTo
		}
	}
	return name
}

// forwardDeclared returns the first class of a namespace that only declares classes ahead.
func forwardDeclared(code []token) string {
	open := slices.IndexFunc(code, func(t token) bool { return t.text == "{" })
	if open < 0 || open == len(code)-1 || code[0].text != "namespace" {
		return ""
	}
	body := code[open+1 : len(code)-1]
	for declaration := range slices.Chunk(body, 3) {
		if len(declaration) < 3 || !has(declaration[:1], "class", "struct") || declaration[2].text != ";" {
			return ""
		}
	}
	if len(body) == 0 {
		return ""
	}
	return body[1].text
}
