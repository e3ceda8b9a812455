package merge

import "slices"

// checkOrder doubts a change, later, that runs after the other side's change,
// first, has taken away what it needs.
func (x *rules) checkOrder(first, later change) doubt {
	was, is, after := x.base.code(first.old), first.side.code(first.new), later.side.code(later.new)
	if name := firstShared(spent(is), names(after), spent(was)); name != "" {
		return doubtf("one side uses %s just after the other has moved from it or freed it", name)
	}
	if len(after) > 0 && first.old.hi == later.old.lo && first.side.endsInJump(first.new) &&
		!x.base.endsInJump(first.old) &&
		!has(after[:1], "}", "case", "default") && after[0].kind != directiveToken {
		return "one side now returns just before the other's lines, which would never run"
	}
	// A number that the lines around share already, such as a placeholder, is nobody's own.
	around := span{max(0, first.old.lo-context), min(len(x.base.lines), later.old.hi+context)}
	if value := firstShared(enumerated(is), enumerated(after), enumerated(x.base.code(around))); value != "" {
		return doubtf("both sides give out the number %s", value)
	}
	return ""
}

// spent lists the names that code moves from, resets or deletes.
func spent(code []token) []string {
	var out []string
	for i, t := range code {
		before, after := code[max(0, i-2):i], code[i+1:min(len(code), i+4)]
		if isName(t) && (key(before) == "move\x00(\x00" || i > 0 && code[i-1].text == "delete" ||
			key(after) == ".\x00reset\x00(\x00" || key(after) == ".\x00release\x00(\x00") {
			out = append(out, t.text)
		}
	}
	return out
}

// endsInJump reports whether the last statement of some lines leaves for good.
func (d *document) endsInJump(lines span) bool {
	for _, s := range slices.Backward(d.statements(lines)) {
		if code := d.code(s); len(code) > 0 {
			return leaves(code[:1]) && !d.lang.offside
		}
	}
	return false
}

// enumerated lists the numbers that code gives to enumerators.
func enumerated(code []token) []string {
	var out []string
	for i := 2; i+1 < len(code); i++ {
		if code[i].kind == literalToken && code[i-1].text == "=" && code[i+1].text == "," &&
			(i == 2 || code[i-3].text == ",") {
			out = append(out, code[i].text)
		}
	}
	return out
}
