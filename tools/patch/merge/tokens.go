package merge

import (
	"regexp"
	"slices"
	"strings"
)

func (t token) key() string {
	if t.kind == commentToken {
		return "//" + t.text
	}
	return t.text
}

func keys(tokens []token) []string {
	out := make([]string, len(tokens))
	for i, t := range tokens {
		out[i] = t.key()
	}
	return out
}

// key is equal for two runs of tokens that differ in layout alone.
func key(tokens []token) string {
	var b strings.Builder
	for _, t := range tokens {
		b.WriteString(t.key())
		b.WriteByte(0)
	}
	return b.String()
}

func has(tokens []token, texts ...string) bool {
	return slices.ContainsFunc(tokens, func(t token) bool {
		return t.kind != commentToken && slices.Contains(texts, t.text)
	})
}

func withoutComments(tokens []token) []token {
	return slices.DeleteFunc(slices.Clone(tokens), func(t token) bool { return t.kind == commentToken })
}

// reserved are the words of the languages themselves, which no commit renames.
var reserved = setOf(`and as assert async auto await bool break case catch char class const constexpr continue
	def default defined delete do double elif else enum explicit export extern false False final float fn for
	friend from function if import in inline int is let long mut namespace new None not null nullptr operator or
	override pass private protected pub public return self short signed size_t sizeof static std string struct
	switch template this throw true True try typedef typename union unsigned using var virtual void while
	int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t`)

func isName(t token) bool { return t.kind == wordToken && !reserved[t.text] }

// names lists the identifiers among tokens, in order and with repeats.
func names(tokens []token) []string {
	var out []string
	for _, t := range tokens {
		if isName(t) {
			out = append(out, t.text)
		}
	}
	return out
}

var introducesNoName = setOf("return else case throw new delete await in not and or if is goto")

// declares reports whether code[i] reads as a name that is being declared: it
// follows a type, and what follows it ends a declarator.
func declares(code []token, i int) bool {
	if i == 0 || i+1 == len(code) || !isName(code[i]) || !has(code[i+1:i+2], "=", ";", ",", ")", "(", "{", "[", ":") {
		return false
	}
	before := code[i-1]
	if before.kind == wordToken {
		return !introducesNoName[before.text]
	}
	// In Chromium's style a declarator's mark hugs the type, and an operator stands apart.
	return i > 1 && has(code[i-1:i], ">", "*", "&", "&&") && code[i-2].kind != literalToken &&
		code[i-2].line == before.line && code[i-2].col+int32(len(code[i-2].text)) == before.col &&
		(code[i-2].kind == wordToken || has(code[i-2:i-1], ">", "*", ")") && before.text == ">" ||
			code[i-2].text == ">")
}

func declared(code []token) []string {
	var out []string
	for i, t := range code {
		if declares(code, i) {
			out = append(out, t.text)
		}
	}
	return out
}

// called lists the functions that code calls or declares, macros aside.
func called(code []token) []string {
	var out []string
	for i, t := range code {
		if isName(t) && i+1 < len(code) && code[i+1].text == "(" && !isMacro(t.text) {
			out = append(out, t.text)
		}
	}
	return out
}

func isMacro(name string) bool { return len(name) > 1 && name == strings.ToUpper(name) }

// firstShared returns the first of a that is in b and not in except.
func firstShared(a, b, except []string) string {
	for _, name := range a {
		if slices.Contains(b, name) && !slices.Contains(except, name) {
			return name
		}
	}
	return ""
}

// A shape is how far some code closes what it did not open (dip), and how much
// it leaves open in the end (net), for brackets and for #if.
type shape struct{ dip, net, ifDip, ifNet int }

func shapeOf(code []token) shape {
	var s shape
	for i, t := range code {
		if t.kind == markToken {
			s.net += nesting(t.text)
		}
		s.ifNet += conditional(t)
		s.dip, s.ifDip = min(s.dip, s.net), min(s.ifDip, s.ifNet)
		if isAlternative(t) {
			s.ifDip = min(s.ifDip, s.ifNet-1)
		}
		if i == 0 && has(code[:1], "else", "elif", "except", "catch", "finally") {
			s.dip = -1
		}
	}
	return s
}

var wordPart = regexp.MustCompile(`[A-Z]+[a-z]*|[a-z]+|[0-9]+`)

// parts splits "GetURL_v2" into get, url, v and 2.
func parts(text string) []string {
	out := wordPart.FindAllString(text, -1)
	for i := range out {
		out[i] = strings.ToLower(out[i])
	}
	return out
}

// A bag counts strings.
type bag map[string]int

func bagOf(items []string) bag {
	b := make(bag, len(items))
	for _, item := range items {
		b[item]++
	}
	return b
}

// likeness is the share of two bags' bytes that both have, from 0 to 1.
func likeness(a, b bag) float64 {
	shared, total := 0, 0
	for item, n := range a {
		shared += 2 * min(n, b[item]) * len(item)
		total += n * len(item)
	}
	for item, n := range b {
		total += n * len(item)
	}
	return float64(shared) / float64(max(total, 1))
}

// vocabulary is the parts of every word, and the punctuation. A comment has
// nothing in common with code.
func vocabulary(tokens []token) bag {
	b := bag{}
	for _, t := range tokens {
		if t.kind == markToken || t.kind == commentToken {
			b[t.key()]++
			continue
		}
		for _, part := range parts(t.text) {
			b[part]++
		}
	}
	return b
}
