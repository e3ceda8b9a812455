package ninja

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
)

// Load reads the manifest called name in the build folder dir. It knows the
// part of the language that GN writes.
func Load(dir, name string) (*Graph, error) {
	g := &Graph{Pools: map[string]int{}, producer: map[string]*Edge{}}
	return g, g.load(dir, name, nil, 0)
}

func (g *Graph) load(dir, name string, parent *scope, depth int) error {
	if depth > maxNesting {
		return fmt.Errorf("%s: subninjas nest more than %d deep", name, maxNesting)
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	s := &scope{vars: map[string]string{}, rules: map[string]map[string]string{}, parent: parent}
	var bind func(name, text string) error // takes the indented lines of the open statement
	var joined strings.Builder             // the lines so far that end in $
	number := 0
	for line := range strings.Lines(string(data)) {
		number++
		line = strings.TrimRight(line, "\r\n")
		if joined.Len() > 0 {
			line = strings.TrimLeft(line, " ")
		}
		if dollars := len(line) - len(strings.TrimRight(line, "$")); dollars%2 == 1 {
			joined.WriteString(line[:len(line)-1])
			continue
		}
		if joined.Len() > 0 {
			line = joined.String() + line
			joined.Reset()
		}
		body := strings.TrimLeft(line, " ")
		keyword, rest, _ := strings.Cut(body, " ")
		key, text, assigns := strings.Cut(body, "=")
		key, text = strings.TrimSpace(key), strings.TrimLeft(text, " ")
		switch {
		case body == "" || body[0] == '#':
		case line[0] == ' ' && assigns && bind != nil:
			err = bind(key, text)
		case keyword == "build":
			var e *Edge
			if e, err = parseEdge(rest, s); err == nil {
				g.Add(e)
			}
			bind = func(name, text string) error { e.Vars[name] = expand(text, s.lookup); return nil }
		case keyword == "rule":
			rule := map[string]string{}
			s.rules[rest] = rule
			bind = func(name, text string) error { rule[name] = text; return nil }
		case keyword == "pool" && !assigns:
			bind = func(_, text string) (err error) { g.Pools[rest], err = strconv.Atoi(text); return err }
		case keyword == "subninja":
			err = g.load(dir, expand(rest, s.lookup), s, depth+1)
		case keyword == "default":
		case assigns:
			s.vars[key], bind = expand(text, s.lookup), nil
		default:
			err = fmt.Errorf("unknown statement %q", keyword)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", filepath.Join(dir, name), number, err)
		}
	}
	return nil
}

// parseEdge reads "outs | outs: rule ins | implicit || order-only".
func parseEdge(text string, s *scope) (*Edge, error) {
	e := &Edge{Vars: map[string]string{}, scope: s}
	list, sawColon := &e.Outs, false
	for text != "" {
		end := 0
		for end < len(text) && text[end] != ' ' && text[end] != ':' {
			if text[end] == '$' {
				end++
			}
			end++
		}
		end = min(end, len(text))
		switch word := text[:end]; {
		case word == "":
		case word == "|" && !sawColon:
			list = &e.ImplicitOuts
		case word == "|":
			list = &e.Implicit
		case word == "||":
			list = &e.OrderOnly
		case word == "|@":
			list = new([]string) // validations check a result and build nothing that it needs
		case sawColon && e.Rule == "":
			e.Rule = word
		default:
			*list = append(*list, path.Clean(expand(word, s.lookup)))
		}
		if strings.HasPrefix(text[end:], ":") {
			list, sawColon = &e.Ins, true
		}
		text = text[min(end+1, len(text)):]
	}
	for in := s; in != nil && e.rule == nil; in = in.parent {
		e.rule = in.rules[e.Rule]
	}
	if len(e.Outs)+len(e.ImplicitOuts) == 0 || e.rule == nil && e.Rule != Phony {
		return nil, fmt.Errorf("a build statement needs an output and a known rule, not %q", e.Rule)
	}
	return e, nil
}

// expand replaces the escapes and variables in text.
func expand(text string, lookup func(string) string) string {
	if !strings.Contains(text, "$") {
		return text
	}
	var out strings.Builder
	for {
		before, after, _ := strings.Cut(text, "$")
		out.WriteString(before)
		switch {
		case after == "":
			return out.String()
		case after[0] == '{':
			var name string
			name, text, _ = strings.Cut(after[1:], "}")
			out.WriteString(lookup(name))
		case isNameByte(after[0]):
			end := 1
			for end < len(after) && isNameByte(after[end]) {
				end++
			}
			out.WriteString(lookup(after[:end]))
			text = after[end:]
		default:
			out.WriteByte(after[0])
			text = after[1:]
		}
	}
}

func isNameByte(c byte) bool {
	return c == '_' || c == '-' || c >= '0' && c <= '9' || c|32 >= 'a' && c|32 <= 'z'
}
