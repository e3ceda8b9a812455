package deps

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const maxDepth = 64

// parser evaluates the part of Python that DEPS files and their conditions use.
// Its values are string, bool, int, nil, []any and map[string]any.
//
// Starlark's parser cannot serve: Chromium's DEPS joins strings by writing them side by side.
type parser struct {
	text string
	pos  int
	// token is the next one, or "" at the end.
	token string
	depth int
	// lookUp gives the value of Var('name'), or of a bare name in a condition.
	lookUp func(name string, depth int) any
}

// syntaxError unwinds the parser, and never leaves the package.
type syntaxError struct{ error }

var (
	blank = regexp.MustCompile(`^(?:\s|#[^\n]*|\\\n)*`)
	token = regexp.MustCompile(`^(?s:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|\w+|[=!]=|.)`)
)

// parse runs body over the text, and returns the failure with its line.
func (p *parser) parse(body func()) (err error) {
	defer func() {
		if failure := recover(); failure != nil {
			syntax, ok := failure.(syntaxError)
			if !ok {
				panic(failure)
			}
			err = fmt.Errorf("line %d: %w", 1+strings.Count(p.text[:p.pos], "\n"), syntax.error)
		}
	}()
	p.next()
	body()
	return nil
}

func (p *parser) fail(format string, args ...any) { panic(syntaxError{fmt.Errorf(format, args...)}) }

func (p *parser) next() string {
	taken := p.token
	p.pos += len(blank.FindString(p.text[p.pos:]))
	p.token = token.FindString(p.text[p.pos:])
	p.pos += len(p.token)
	return taken
}

func (p *parser) accept(want string) bool {
	if p.token != want {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(want string) {
	if !p.accept(want) {
		p.fail("found %q, not %q", p.token, want)
	}
}

func truth(value any) bool { return value != nil && value != false && value != "" && value != 0 }

func (p *parser) expression() any {
	value := p.conjunction()
	for p.accept("or") {
		if right := p.conjunction(); !truth(value) {
			value = right
		}
	}
	return value
}

func (p *parser) conjunction() any {
	value := p.comparison()
	for p.accept("and") {
		if right := p.comparison(); truth(value) {
			value = right
		}
	}
	return value
}

var errTooDeep = errors.New("nested too deeply")

func (p *parser) comparison() any {
	if p.depth++; p.depth > maxDepth {
		p.fail("%w", errTooDeep)
	}
	defer func() { p.depth-- }()
	if p.accept("not") {
		return !truth(p.comparison())
	}
	value := p.sum()
	if operator := p.token; p.accept("==") || p.accept("!=") {
		return (fmt.Sprintf("%#v", value) == fmt.Sprintf("%#v", p.sum())) == (operator == "==")
	}
	return value
}

func (p *parser) sum() any {
	value := p.atom()
	for p.accept("+") {
		value = fmt.Sprint(value) + fmt.Sprint(p.atom())
	}
	return value
}

func (p *parser) atString() bool {
	return len(p.token) > 1 && (p.token[0] == '\'' || p.token[0] == '"')
}

var unescape = strings.NewReplacer(`\\`, `\`, `\'`, `'`, `\"`, `"`, "\\\n", "")

func (p *parser) atom() any {
	if p.atString() {
		var text string
		for p.atString() {
			literal := p.next()
			text += unescape.Replace(literal[1 : len(literal)-1])
		}
		return text
	}
	switch word := p.next(); word {
	case "True", "False":
		return word == "True"
	case "None":
		return nil
	case "Var", "Str":
		p.expect("(")
		argument := p.expression()
		p.expect(")")
		if word == "Var" {
			return p.lookUp(fmt.Sprint(argument), p.depth)
		}
		return argument
	case "{":
		dict := map[string]any{}
		p.items("}", func() {
			key := fmt.Sprint(p.expression())
			p.expect(":")
			dict[key] = p.expression()
		})
		return dict
	case "[", "(":
		var list []any
		p.items(map[string]string{"[": "]", "(": ")"}[word], func() { list = append(list, p.expression()) })
		if word == "(" && len(list) == 1 {
			return list[0]
		}
		return list
	default:
		if number, err := strconv.Atoi(word); err == nil {
			return number
		}
		if strings.TrimFunc(word, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) }) == "" {
			p.fail("found %q, not a value", word)
		}
		return p.lookUp(word, p.depth)
	}
}

func (p *parser) items(end string, item func()) {
	for !p.accept(end) {
		if item(); p.token != end {
			p.expect(",")
		}
	}
}
