package merge

import (
	"path"
	"strings"
)

// A language says as much about a file's syntax as the rules need. The zero
// value is plain text, in which every byte counts.
type language struct {
	freeForm    bool   // space between tokens means nothing
	comment     string // starts a comment that ends with the line
	blocks      bool   // has /* comments */
	directives  bool   // has the C preprocessor
	quotes      string // these open a string that ends within the line
	longQuotes  []string
	offside     bool // indentation makes blocks, and a line ends a statement
	declarative bool // has namespaces and classes, where order rarely matters
	gn, markup  bool
}

func languageOf(name string) *language {
	switch path.Ext(strings.Replace(name, ".html.ts", ".html", 1)) {
	case ".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".inc", ".m", ".mm":
		return &language{freeForm: true, comment: "//", blocks: true, directives: true, quotes: `"'`, declarative: true}
	case ".java", ".mojom", ".idl":
		return &language{freeForm: true, comment: "//", blocks: true, quotes: `"'`, longQuotes: []string{
			`"""`}, declarative: true,
		}
	case ".js", ".mjs", ".ts", ".json", ".json5", ".proto":
		return &language{freeForm: true, comment: "//", blocks: true, quotes: `"'`, longQuotes: []string{"`"}}
	case ".rs":
		return &language{freeForm: true, comment: "//", blocks: true, longQuotes: []string{`"`}}
	case ".gn", ".gni":
		return &language{freeForm: true, comment: "#", quotes: `"`, gn: true}
	case ".html", ".xml", ".grd", ".grdp":
		return &language{freeForm: true, quotes: `"`, markup: true}
	case ".py", ".pyl", ".star", ".spec":
	default:
		if path.Base(name) != "DEPS" {
			return &language{}
		}
	}
	return &language{freeForm: true, comment: "#", quotes: `"'`, longQuotes: []string{`"""`, `'''`}, offside: true}
}

type tokenKind uint8

const (
	wordToken tokenKind = iota
	literalToken
	markToken      // punctuation
	commentToken   // one word of a comment, so that a refilled comment reads the same
	directiveToken // "#if", "#include", ...
	endToken       // a line break that ends a directive or a statement; it has no text
)

type token struct {
	text      string
	line, col int32
	kind      tokenKind
}

// A lexer carries what one line leaves open to the next.
type lexer struct {
	lang      *language
	closer    string // ends the comment or string that is open
	inComment bool
	directive bool
	continued bool // the last line ended in a backslash
	depth     int  // of brackets, in which an offside language ignores line breaks
}

var operators = []string{
	"->", "::", "++", "--", "&&", "||", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "|=", "&=", "<<", "=>",
}

func isWordByte(c byte) bool {
	return c == '_' || c >= 0x80 || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func skip(s string, i int, while func(byte) bool) int {
	for i < len(s) && while(s[i]) {
		i++
	}
	return i
}

// line appends the tokens of one line. It accepts any bytes: what it cannot
// make out becomes a literal, which only ever equals the same bytes.
func (l *lexer) line(tokens []token, text string, number int) []token {
	s := strings.TrimRight(text, "\r\n")
	start := len(tokens)
	emit := func(kind tokenKind, lo, hi int) {
		tokens = append(tokens, token{s[lo:hi], int32(number), int32(lo), kind})
	}
	comment := func(lo, hi int) {
		for lo = skip(s[:hi], lo, isSpace); lo < hi; {
			end := skip(s[:hi], lo, func(c byte) bool { return !isSpace(c) })
			emit(commentToken, lo, end)
			lo = skip(s[:hi], end, isSpace)
		}
	}
	// long reads on from `from` in a comment or string whose text starts at lo.
	long := func(lo, from int) int {
		end := closing(s, from, l.closer, !l.inComment && l.closer[0] != ')')
		if end < 0 {
			end = len(s)
		} else {
			l.closer = ""
		}
		if l.inComment {
			comment(lo, end)
		} else {
			emit(literalToken, lo, end)
		}
		l.inComment = l.inComment && l.closer != ""
		return end
	}

	i, continued := 0, false
	if l.closer != "" {
		i = long(0, 0)
	}
	for i < len(s) {
		c, rest, end := s[i], s[i:], i+1
		switch quote := prefixAmong(rest, l.lang.longQuotes); {
		case isSpace(c):
			end = skip(s, i, isSpace)
			// "#define F (x)" and "#define F(x)" differ.
			n := len(tokens)
			if !l.lang.freeForm || n-start == 2 && tokens[start].text == "#define" && strings.HasPrefix(s[end:], "(") {
				emit(literalToken, i, end)
			}
		case rest == `\` && l.lang.freeForm:
			continued = true
		case l.lang.comment != "" && strings.HasPrefix(rest, l.lang.comment):
			comment(i+len(l.lang.comment), len(s))
			end = len(s)
		case l.lang.blocks && strings.HasPrefix(rest, "/*"):
			l.closer, l.inComment = "*/", true
			end = long(i, i+2)
		case quote != "":
			// A Python string that starts a statement is documentation.
			l.closer, l.inComment = quote, l.lang.offside && l.depth == 0 && len(tokens) == start && !l.continued
			end = long(i, i+len(quote))
		case l.lang.directives && strings.HasPrefix(rest, `R"`) && strings.Contains(rest, "("):
			open := strings.IndexByte(rest, '(')
			l.closer = ")" + rest[2:open] + `"`
			end = long(i, i+open+1)
		case strings.IndexByte(l.lang.quotes, c) >= 0:
			if end = closing(s, i+1, string(c), true); end < 0 {
				end = len(s)
			}
			emit(literalToken, i, end)
		case c == '#' && l.lang.directives && !l.directive && len(tokens) == start:
			l.directive = true
			end = skip(s, skip(s, i+1, isSpace), isWordByte)
			emit(directiveToken, i, end)
			tokens[start].text = "#" + strings.TrimLeft(s[i+1:end], " \t")
		case '0' <= c && c <= '9':
			end = skip(s, i, func(c byte) bool { return isWordByte(c) || c == '.' || c == '\'' && l.lang.directives })
			emit(literalToken, i, end)
		case isWordByte(c):
			end = skip(s, i, isWordByte)
			emit(wordToken, i, end)
		default:
			end = i + max(1, len(prefixAmong(rest, operators)))
			emit(markToken, i, end)
			l.depth = max(0, l.depth+nesting(s[i:end]))
		}
		i = end
	}

	l.continued = continued
	hasCode := len(tokens) > start && tokens[start].kind != commentToken
	if !continued && l.closer == "" && (l.directive ||
		hasCode && (!l.lang.freeForm || l.lang.offside && l.depth == 0)) {
		l.directive = false
		emit(endToken, len(s), len(s))
	}
	return tokens
}

// tokens returns the code of one line that stands alone.
func (lang *language) tokens(line string) []token {
	lex := lexer{lang: lang}
	return withoutComments(lex.line(nil, line, 0))
}

func prefixAmong(s string, prefixes []string) string {
	for _, p := range prefixes {
		if s[0] == p[0] && strings.HasPrefix(s, p) {
			return p
		}
	}
	return ""
}

// closing returns the index just past the first closer in s[i:], or -1.
func closing(s string, i int, closer string, escapes bool) int {
	for ; i < len(s); i++ {
		if escapes && s[i] == '\\' {
			i++
		} else if strings.HasPrefix(s[i:], closer) {
			return i + len(closer)
		}
	}
	return -1
}

// nesting is +1 for an opening bracket and -1 for a closing one.
func nesting(mark string) int {
	switch mark {
	case "(", "[", "{":
		return 1
	case ")", "]", "}":
		return -1
	}
	return 0
}
