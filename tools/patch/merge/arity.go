package merge

import (
	"bytes"
	"iter"
)

// A call is a place where a name is followed by a list in brackets: a call of a
// function, or its declaration.
type call struct {
	at int
	// least and most bound the number of arguments that it takes.
	least, most int
}

// manyArguments stands for any number.
const manyArguments = 63

// Arities returns, as a set of bits, the numbers of arguments with which some C++
// text declares or calls a name.
func Arities(text []byte, name string) uint64 {
	var set uint64
	for c := range calls(text, name) {
		for count := c.least; count <= min(c.most, manyArguments); count++ {
			set |= 1 << count
		}
	}
	return set
}

// calls yields the places of a name in some C++ text. It reads only those places,
// since it runs over many headers.
func calls(text []byte, name string) iter.Seq[call] {
	return func(yield func(call) bool) {
		for at := 0; ; at += len(name) {
			next := bytes.Index(text[at:], []byte(name+"("))
			if next < 0 {
				return
			}
			at += next
			before := text[bytes.LastIndexByte(text[:at], '\n')+1 : at]
			if at > 0 && isWordByte(text[at-1]) || bytes.Contains(before, []byte("//")) {
				continue
			}
			if c, closed := countArguments(text[at+len(name):]); closed {
				if c.at = at; !yield(c) {
					return
				}
			}
		}
	}
}

// countArguments reads the list in brackets that text starts with.
func countArguments(text []byte) (c call, closed bool) {
	lex := lexer{lang: languageOf("a.cc")}
	var tokens []token
	for line := range bytes.Lines(text[:min(len(text), 4000)]) {
		if tokens = lex.line(tokens, string(line), 0); lex.depth == 0 {
			break
		}
	}
	tokens = withoutComments(tokens)
	depth, angles, defaults := 0, 0, 0
	for i, t := range tokens {
		switch {
		case t.kind == directiveToken, t.text == "." && has(tokens[i-1:i], "."):
			return call{most: manyArguments}, true // it depends on a condition, or is variadic
		case t.kind != markToken:
		case t.text == "<" && tokens[i-1].kind == wordToken && tokens[i-1].col+int32(len(tokens[i-1].text)) == t.col:
			angles++
		case t.text == ">" && angles > 0:
			angles--
		case t.text == "," && depth == 1 && angles == 0:
			c.most++
		case t.text == "=" && depth == 1 && angles == 0:
			defaults++
		default:
			depth += nesting(t.text)
		}
		if depth == 0 {
			if i > 1 {
				c.most++
			}
			c.least = max(0, c.most-defaults)
			return c, true
		}
	}
	return c, false
}
