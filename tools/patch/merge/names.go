package merge

import (
	"maps"
	"slices"
	"strings"
)

// This file tells where a document declares a name, and how far that reaches.
// It goes by the look of the tokens, as Chromium's style has them, and knows no types.

// A nameSet is a set of words.
type nameSet map[string]bool

func setOf(words string) nameSet {
	set := nameSet{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// addWords adds every word of some lines, be it code or not.
func (s nameSet) addWords(lines []string) {
	for _, line := range lines {
		eachWord(line, func(word string) { s[word] = true })
	}
}

func (s nameSet) keep(wanted func(string) bool) {
	maps.DeleteFunc(s, func(word string, _ bool) bool { return !wanted(word) })
}

func (s nameSet) sorted() []string { return slices.Sorted(maps.Keys(s)) }

func eachWord(line string, visit func(string)) {
	for i := 0; i < len(line); i++ {
		if end := skip(line, i, isWordByte); end > i {
			visit(line[i:end])
			i = end
		}
	}
}

// Declarations returns the names that a source file or a part of one declares: its
// types, functions, variables, enumerators and macros, but no parameter or local.
func Declarations(path string, text []byte) map[string]bool {
	d := read(languageOf(path), splitLines(text))
	found := map[string]bool{}
	for i, t := range d.tokens {
		if !isName(t) || found[t.text] {
			continue
		}
		s := d.scopeOf(i)
		switch {
		case d.lang.gn:
			found[t.text] = d.declaresAt(i) && (s == nil || has(s.head, "declare_args", "if", "else"))
		case s == nil || s.kind != bodyScope:
			// A method of mojom has no type before its name.
			isMethod := s != nil && has(s.head, "interface") && has(d.tokens[i+1:min(i+2, len(d.tokens))], "(")
			found[t.text] = isMethod || d.declaresAt(i)
		case has(s.head, "enum"):
			found[t.text] = d.startsLine(i) || has(d.tokens[i-1:i], "{", ",")
		case s.opener == "(" && s.at == i-1 && len(s.head) > 0:
			found[t.text] = strings.Contains(s.head[len(s.head)-1].text, "DECLARE_")
		}
	}
	maps.DeleteFunc(found, func(_ string, declared bool) bool { return !declared })
	return found
}

// OuterDeclarations returns the types, functions and constants that a header defines
// outside any class. It leaves out classes that are only declared ahead.
func OuterDeclarations(path string, text []byte) map[string]bool {
	d := read(languageOf(path), splitLines(text))
	found := map[string]bool{}
	for i, t := range d.tokens {
		if !d.declaresAt(i) || !distinctive(t.text) {
			continue
		}
		ahead := has(d.tokens[i-1:i], "namespace") ||
			has(d.tokens[i-1:i], "class", "struct") && d.tokens[i+1].text == ";"
		if s := d.scopeOf(i); !ahead && (s == nil || s.kind == namespaceScope) {
			found[t.text] = true
		}
	}
	return found
}

func (d *document) startsLine(i int) bool { return d.places[d.tokens[i].line].token == i }

// scopeOf returns the innermost bracket around token i.
func (d *document) scopeOf(i int) *scope {
	n, _ := slices.BinarySearchFunc(d.scopes, i, func(s *scope, i int) int { return s.at - i })
	if n == 0 {
		return nil
	}
	s := d.scopes[n-1]
	for s != nil && s.end != 0 && s.end < i {
		s = s.outer
	}
	return s
}

// declaresAt reports whether token i is a name that is being declared.
func (d *document) declaresAt(i int) bool {
	t := d.tokens[i]
	if !isName(t) || i+1 == len(d.tokens) || d.lang.markup {
		return false
	}
	if d.lang.gn || d.lang.offside {
		assigned := d.startsLine(i) && d.tokens[i+1].text == "=" && (d.lang.gn || d.places[t.line].lexer.depth == 0)
		return assigned || i > 0 && has(d.tokens[i-1:i], "def", "class", "import", "as", "for")
	}
	first := d.tokens[d.places[t.line].token]
	switch {
	case first.text == "#define" && first.kind == directiveToken:
		return d.tokens[i-1] == first
	case first.text == "using" && d.tokens[i+1].text == ";":
		return !has(d.in(lineAt(int(t.line))), "namespace", "=")
	}
	return declares(d.tokens, i)
}

// declaresName reports whether the document declares a name anywhere.
func (d *document) declaresName(name string) bool {
	for i, t := range d.tokens {
		if t.text == name && d.declaresAt(i) {
			return true
		}
	}
	return false
}

// declaresIn reports whether some lines declare a name, be it as a macro's parameter.
func (d *document) declaresIn(lines span, name string) bool {
	for i := d.places[lines.lo].token; i < d.places[lines.hi].token; i++ {
		if d.tokens[i].text == name && (d.declaresAt(i) || d.isMacroParameter(i)) {
			return true
		}
	}
	return false
}

// isMacroParameter reports whether token i is a parameter of the #define that it is in.
func (d *document) isMacroParameter(i int) bool {
	line := int(d.tokens[i].line)
	for d.places[line].lexer.directive {
		line--
	}
	head := d.tokens[d.places[line].token:]
	if len(head) < 3 || head[0].text != "#define" || head[2].text != "(" {
		return false
	}
	end := slices.IndexFunc(head, func(t token) bool { return t.text == ")" })
	return end > 2 && has(head[2:end], d.tokens[i].text)
}

// isPlainUse reports whether code[i] is a name that is not a member of something else.
func isPlainUse(code []token, i int) bool {
	if code[i].kind != wordToken {
		return false
	}
	if i+1 < len(code) && code[i+1].text == "::" && 'a' <= code[i].text[0] {
		return false // a namespace that is called like a variable
	}
	return i == 0 || !has(code[i-1:i], ".", "->", "::") || i > 1 && code[i-2].text == "this"
}

// isLocalVariable reports whether token i declares a variable, with a value, in a function.
func (d *document) isLocalVariable(i int) bool {
	if !d.paired || !d.declaresAt(i) || d.tokens[i+1].text != "=" {
		return false
	}
	s := d.scopeOf(i)
	return s != nil && s.opener == "{" && s.kind == bodyScope &&
		!has(d.in(lineAt(int(d.tokens[i].line))), "maybe_unused")
}

// reachOf returns the lines in which the declaration at token i is seen.
func (d *document) reachOf(i int) span {
	s, line := d.scopeOf(i), int(d.tokens[i].line)
	if !d.paired || s == nil || s.kind != bodyScope || d.lang.gn || d.lang.offside {
		return span{0, len(d.lines)}
	}
	end := s.end
	if s.opener != "{" {
		// A parameter, or the variable of an if or a loop, is seen in the block that follows.
		next := slices.IndexFunc(d.tokens[end:], func(t token) bool { return t.text == "{" || t.text == ";" })
		if next >= 0 && d.tokens[end+next].text == "{" && end+next+1 < len(d.tokens) {
			if body := d.scopeOf(end + next + 1); body != nil {
				end = body.end
			}
		}
	}
	return span{line, int(d.tokens[max(i, end)].line) + 1}
}

// statementAt returns the lines of the whole statement that a line is in.
func (d *document) statementAt(line int) span {
	s := lineAt(line)
	for s.lo > 0 && line-s.lo < 20 && d.goesOn(s.lo) {
		s.lo--
	}
	for s.hi < len(d.lines) && s.hi-line < 20 && d.goesOn(s.hi) {
		s.hi++
	}
	return s
}
