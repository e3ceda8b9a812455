package merge

import (
	"slices"
	"strings"
)

// A document is one version of a file, read as far as the rules need: tokens,
// and for each line the brackets and the statement that it starts in.
type document struct {
	lang   *language
	lines  []string
	tokens []token
	scopes []*scope
	places []place        // the start of each line, and the end of the file
	uses   map[string]int // how often each name occurs outside comments
	// Whether the brackets pair up. If not, the scopes are not to be trusted.
	paired bool
}

// A place is the state of reading between two lines.
type place struct {
	lexer lexer
	token int    // index of the next token
	scope *scope // the innermost open bracket
	// What an unfinished statement ends with so far: an operator, or operand.
	// It is empty where a statement, an element or an argument may start.
	pending string
}

const operand = "operand"

// A scope is what a pair of brackets encloses.
type scope struct {
	outer  *scope
	opener string
	head   []token // the statement up to the bracket
	kind   scopeKind
	// at and end are the indices of the two brackets' tokens. end is 0 if there is none.
	at, end int
}

type scopeKind uint8

const (
	bodyScope scopeKind = iota // statements, arguments, elements: order matters
	namespaceScope
	classScope
)

func splitLines(text []byte) []string {
	lines := strings.SplitAfter(string(text), "\n")
	if lines[len(lines)-1] == "" {
		lines = lines[:len(lines)-1]
	}
	return lines
}

func read(lang *language, lines []string) *document {
	d := &document{lang: lang, lines: lines, uses: map[string]int{}, paired: true}
	d.places = make([]place, 0, len(lines)+1)
	d.tokens = make([]token, 0, 8*len(lines))
	at := place{lexer: lexer{lang: lang}}
	var branches []*scope // the scope at each open #if, where its #else starts again
	var statement []token
	inDirective := false
	for n, line := range lines {
		d.places = append(d.places, at)
		d.tokens = at.lexer.line(d.tokens, line, n)
		for i := at.token; i < len(d.tokens); i++ {
			t := d.tokens[i]
			if t.kind == wordToken {
				d.uses[t.text]++
			}
			switch last := len(branches) - 1; {
			case t.kind == directiveToken:
				inDirective = true
				if conditional(t) > 0 {
					branches = append(branches, at.scope)
				} else if conditional(t) < 0 && last >= 0 {
					branches = branches[:last]
				} else if isAlternative(t) && last >= 0 {
					at.scope = branches[last]
				}
			case inDirective:
				inDirective = t.kind != endToken
			case t.kind != commentToken:
				statement = d.step(&at, statement, i)
			}
		}
		at.token = len(d.tokens)
		if at.pending == operand && lang.gn && (at.scope == nil || at.scope.opener == "{") ||
			at.pending == ">" && lang.markup {
			at.pending, statement = "", nil
		}
	}
	d.places = append(d.places, at)
	d.paired = d.paired && at.scope == nil
	return d
}

// step moves at past token i, which is code, and returns the statement so far.
func (d *document) step(at *place, statement []token, i int) []token {
	t := d.tokens[i]
	at.pending = operand
	if t.kind == endToken {
		at.pending = ""
		return nil
	}
	if t.kind != markToken {
		return append(statement, t)
	}
	if !d.lang.freeForm || d.lang.markup {
		at.pending = t.text
		return nil
	}
	switch t.text {
	case "(", "[", "{":
		kind := d.kindOf(statement, t.text)
		at.scope = &scope{outer: at.scope, opener: t.text, head: slices.Clip(statement), kind: kind, at: i}
		d.scopes = append(d.scopes, at.scope)
	case ")", "]", "}":
		if at.scope == nil || !strings.Contains("() [] {}", at.scope.opener+t.text) {
			d.paired = false
		} else {
			at.scope.end = i
			at.scope = at.scope.outer
		}
	}
	switch t.text {
	case ";", "{", "}":
		at.pending = ""
		return nil
	case ",", "(", "[", ":":
		at.pending = ""
	case ")", "]":
	default:
		at.pending = t.text
	}
	return append(statement, t)
}

func (d *document) kindOf(head []token, opener string) scopeKind {
	if len(head) > 0 && head[0].text == "[" { // attributes
		head = head[1+slices.IndexFunc(head, func(t token) bool { return t.text == "]" }):]
	}
	if opener != "{" || !d.lang.declarative || len(head) == 0 || head[len(head)-1].text == ")" ||
		has(head, "enum", "=", "union") {
		return bodyScope
	}
	if has(head, "namespace") || len(head) == 2 && head[0].text == "extern" {
		return namespaceScope
	}
	// A template's parameters say "class" before a function, too.
	if has(head, "class", "struct", "interface") && (!has(head, "template") || !has(head, "(")) {
		return classScope
	}
	return bodyScope
}

func conditional(t token) int {
	switch {
	case t.kind != directiveToken:
		return 0
	case strings.HasPrefix(t.text, "#if"):
		return 1
	case t.text == "#endif":
		return -1
	}
	return 0
}

func isAlternative(t token) bool {
	return t.kind == directiveToken && strings.HasPrefix(t.text, "#el")
}

// in returns the tokens of some lines, comments included.
func (d *document) in(lines span) []token {
	return d.tokens[d.places[lines.lo].token:d.places[lines.hi].token]
}

// code returns the tokens of some lines without the comments.
func (d *document) code(lines span) []token { return withoutComments(d.in(lines)) }

func (d *document) blank(line int) bool { return len(d.in(span{line, line + 1})) == 0 }

// amongDeclarations reports whether a line starts between the members of a
// namespace or class, or between the assignments of a GN block.
func (d *document) amongDeclarations(line int) bool {
	at := d.places[line]
	if !d.paired || at.pending != "" || at.lexer.closer != "" || at.lexer.directive {
		return false
	}
	if d.lang.gn {
		return at.scope == nil || at.scope.opener == "{"
	}
	return d.lang.declarative && (at.scope == nil || at.scope.kind != bodyScope)
}

// owner names the classes, functions or GN targets that a line is in.
func (d *document) owner(line int) string {
	owner := ""
	for s := d.places[line].scope; s != nil; s = s.outer {
		switch open := slices.IndexFunc(s.head, func(t token) bool { return t.text == "(" }); {
		case s.opener != "{" || s.kind == namespaceScope:
		case s.kind == classScope:
			end := slices.IndexFunc(s.head, func(t token) bool { return t.text == ":" })
			if end < 0 {
				end = len(s.head)
			}
			if named := names(s.head[max(0, end-2):end]); len(named) > 0 {
				owner = named[len(named)-1] + " " + owner
			}
		case open < 1 || !isName(s.head[open-1]):
		case d.lang.gn && open+1 < len(s.head):
			owner = s.head[open+1].text + " " + owner
		case s.outer == nil || s.outer.kind != bodyScope || !d.lang.declarative:
			if isMacro(s.head[open-1].text) {
				owner = key(s.head[open:]) + owner // TEST(Suite, Name)
			} else {
				owner = s.head[open-1].text + " " + owner
			}
		}
	}
	return owner
}

// startsFunction reports whether no code stands between a line and the head of its function.
func (d *document) startsFunction(line int) bool {
	for line > 0 && len(d.code(lineAt(line-1))) == 0 {
		line--
	}
	if line == 0 {
		return false
	}
	head := d.code(d.statementAt(line - 1))
	if d.lang.offside {
		return head[0].text == "def"
	}
	s := d.places[line].scope
	return head[len(head)-1].text == "{" && s != nil && s.kind == bodyScope &&
		(s.outer == nil || s.outer.kind != bodyScope)
}

// conditions sums up the preprocessor's conditions around a line.
func (d *document) conditions(line int) string {
	var stack []string
	for _, t := range d.in(span{0, line}) {
		switch last := len(stack) - 1; {
		case conditional(t) > 0:
			stack = append(stack, key(d.code(d.statementAt(int(t.line)))))
		case conditional(t) < 0 && last >= 0:
			stack = stack[:last]
		case isAlternative(t) && last >= 0:
			stack[last] += key(d.code(lineAt(int(t.line))))
		}
	}
	return strings.Join(stack, "\n")
}

// situation sums up the syntax at the start of a line. Text that was written
// for one situation is only at home in an equal one.
func (d *document) situation(line int) string {
	at := d.places[line]
	s := at.pending + " " + at.lexer.closer
	if at.lexer.directive {
		s += " directive"
	}
	if at.scope != nil && at.scope.kind != namespaceScope {
		s += " " + at.scope.opener
	}
	return s
}

// goesOn reports whether a line continues the statement of the line before it.
func (d *document) goesOn(line int) bool {
	at := d.places[line]
	return at.lexer.directive || at.lexer.closer == "" &&
		(at.pending != "" || at.scope != nil && at.scope.opener == "(")
}

// statements cuts lines into whole statements, directives, comments, list
// elements and blank lines.
func (d *document) statements(lines span) []span {
	onlyComment := func(line int) bool {
		tokens := d.in(span{line, line + 1})
		return len(tokens) > 0 && tokens[0].kind == commentToken && tokens[len(tokens)-1].kind == commentToken
	}
	var parts []span
	for lo, hi := lines.lo, lines.lo+1; hi <= lines.hi; hi++ {
		if hi == lines.hi || !d.goesOn(hi) && (!onlyComment(hi-1) || !onlyComment(hi)) {
			parts, lo = append(parts, span{lo, hi}), hi
		}
	}
	return parts
}
