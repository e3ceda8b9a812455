package series

import (
	"fmt"
	"path"
	"regexp"
	"strings"

	"pagelength/tools/patch/diff"
)

const cefList = "patch.cfg"

// cefToken matches the next token of the little Python that patch.cfg uses.
var cefToken = regexp.MustCompile(`^(?:\s+|#[^\n]*|'[^'\n]*'|"[^"\n]*"|\w+|[][{}:,=])`)

// cefScanner reads patch.cfg without running it.
type cefScanner struct {
	text       string
	start, end int
	token      string
	comments   []string
}

func (s *cefScanner) next() {
	for {
		s.start = s.end
		s.token = cefToken.FindString(s.text[s.start:])
		s.end += len(s.token)
		if comment, ok := strings.CutPrefix(s.token, "#"); ok {
			s.comments = append(s.comments, strings.TrimSpace(comment))
		} else if s.token == "" || strings.TrimSpace(s.token) != "" {
			return
		}
	}
}

func (s *cefScanner) accept(token string) bool {
	if s.token != token {
		return false
	}
	s.next()
	return true
}

func (s *cefScanner) quoted() (string, bool) {
	token := s.token
	if !strings.HasPrefix(token, "'") && !strings.HasPrefix(token, `"`) {
		return "", false
	}
	s.next()
	return token[1 : len(token)-1], true
}

func (s *cefScanner) where() string {
	return fmt.Sprintf("%s:%d", cefList, 1+strings.Count(s.text[:s.start], "\n"))
}

func (s *cefScanner) expected(what string) error {
	return fmt.Errorf("%s: expected %s; the file must be a plain list, patches = [{'name': '...'}, ...]", s.where(), what)
}

// dict reads one entry up to its closing brace, and stays on that.
func (s *cefScanner) dict() (map[string]string, error) {
	values := map[string]string{}
	for s.token != "}" {
		key, ok := s.quoted()
		if !ok || !s.accept(":") {
			return nil, s.expected("a quoted key and a colon")
		}
		if values[key], ok = s.quoted(); !ok {
			return nil, s.expected("a quoted value")
		}
		if !s.accept(",") && s.token != "}" {
			return nil, s.expected("a comma")
		}
	}
	if values["name"] == "" {
		return nil, s.expected("a 'name'")
	}
	return values, nil
}

// cefEntryEnd matches what belongs to an entry after its closing brace.
var cefEntryEnd = regexp.MustCompile(`^\s*,?[ \t]*(?:#[^\n]*)?\n?`)

func (l *loader) cef() error {
	l.Layout = CEF
	list, text, err := l.openList(cefList, "patches", "")
	if err != nil {
		return err
	}
	s := &cefScanner{text: text}
	if s.next(); !s.accept("patches") || !s.accept("=") || !s.accept("[") {
		return s.expected("'patches = ['")
	}
	done := 0
	// gap files the text before the current token, less its indentation.
	gap := func() {
		start := max(done, len(strings.TrimRight(text[:s.start], " \t")))
		list.items, done = append(list.items, item{text: text[done:start]}), start
	}
	for s.token != "]" {
		gap()
		where := s.where()
		if s.comments = nil; !s.accept("{") {
			return s.expected("'{' or ']'")
		}
		values, err := s.dict()
		if err != nil {
			return err
		}
		name := values["name"] + ".patch"
		e := &Entry{
			Name: name, File: path.Join(list.folder, name), list: list,
			Placement: diff.Placement{Dir: strings.TrimSuffix(values["path"], "/")},
			Condition: values["condition"], Comment: strings.Join(s.comments, "\n"),
		}
		l.add(e, where)
		end := s.end + len(cefEntryEnd.FindString(text[s.end:]))
		list.items, done = append(list.items, item{text[done:end], e}), end
		if s.next(); !s.accept(",") && s.token != "]" {
			return s.expected("a comma")
		}
	}
	gap()
	list.items = append(list.items, item{text: text[done:]})
	if s.next(); s.start < len(text) {
		return s.expected("the end of the file")
	}
	return nil
}

// cefItem writes an entry for patch.cfg.
func cefItem(e *Entry) string {
	var b strings.Builder
	b.WriteString("  {\n")
	for line := range strings.Lines(e.Comment) {
		b.WriteString(strings.TrimRight("    # "+line, " \n") + "\n")
	}
	fmt.Fprintf(&b, "    'name': '%s',\n", strings.TrimSuffix(e.Name, ".patch"))
	if e.Dir != "" {
		fmt.Fprintf(&b, "    'path': '%s',\n", e.Dir)
	}
	return b.String() + "  },\n"
}

// withComma makes sure that another entry can follow this one.
func withComma(text string) string {
	s := &cefScanner{text: text}
	for s.next(); s.token != "}" && s.token != ""; {
		s.next()
	}
	brace := s.end
	if s.next(); s.token == "," {
		return text
	}
	return text[:brace] + "," + text[brace:]
}
