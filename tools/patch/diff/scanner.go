package diff

import (
	"fmt"
	"strings"
)

// scanner walks the lines of a text that ends in a newline.
type scanner struct {
	patch *Patch
	text  string
	// saved is the current line as the text has it, or empty at the end. line is
	// the same without what a mail program or an editor has added to it.
	saved, line    string
	offset, number int
	// indent stands before each line of the current diff.
	indent string
	// keepCR is set inside a hunk whose CRs belong to the file that it patches.
	keepCR bool
	// commit counts the commits that have started since the first diff.
	commit int
}

func newScanner(p *Patch, text string) *scanner {
	s := &scanner{patch: p, text: text, number: 1}
	s.load()
	return s
}

func (s *scanner) load() {
	rest := s.text[s.offset:]
	s.saved = rest[:strings.IndexByte(rest, '\n')+1]
	s.line = s.clean(s.saved)
}

func (s *scanner) clean(line string) string {
	if rest, indented := strings.CutPrefix(line, s.indent); indented {
		line = rest
	} else if line != "" && isBlank(line) {
		line = strings.TrimLeft(line, " \t")
	}
	if !s.keepCR && strings.HasSuffix(line, "\r\n") {
		return line[:len(line)-2] + "\n"
	}
	return line
}

func (s *scanner) setIndent(indent string) {
	s.indent = indent
	s.load()
}

func (s *scanner) setKeepCR(keep bool) {
	s.keepCR = keep
	s.load()
}

func (s *scanner) next() {
	s.offset += len(s.saved)
	s.number++
	s.load()
}

// since returns the cleaned lines from an offset up to the current line.
func (s *scanner) since(start int) string {
	saved := s.text[start:s.offset]
	if s.indent == "" && (s.keepCR || !strings.Contains(saved, "\r")) {
		return saved
	}
	var b strings.Builder
	for line := range strings.Lines(saved) {
		b.WriteString(s.clean(line))
	}
	return b.String()
}

func (s *scanner) at(prefix string) bool { return strings.HasPrefix(s.line, prefix) }

func (s *scanner) atAny(prefixes ...string) bool {
	for _, prefix := range prefixes {
		if s.at(prefix) {
			return true
		}
	}
	return false
}

func (s *scanner) atEnd() bool { return s.saved == "" }

func (s *scanner) hasCR() bool { return strings.HasSuffix(s.saved, "\r\n") }

// outdented reports whether the line lacks the indent of the current diff.
func (s *scanner) outdented() bool { return !strings.HasPrefix(s.saved, s.indent) && !isBlank(s.saved) }

func isBlank(line string) bool { return strings.TrimSpace(line) == "" }

// peek returns a scanner on the next line.
func (s *scanner) peek() *scanner {
	ahead := *s
	ahead.next()
	return &ahead
}

func (s *scanner) skipBlank() {
	for !s.atEnd() && isBlank(s.line) {
		s.next()
	}
}

func (s *scanner) errorf(line int, format string, args ...any) error {
	return &SyntaxError{s.patch.Name, line, fmt.Sprintf(format, args...)}
}

func (s *scanner) atNames() bool { return s.at("--- ") && s.peek().at("+++ ") }

// atRule reports whether the line is a mail's signature mark or a row of dashes.
func (s *scanner) atRule() bool {
	return s.at("--") && strings.Trim(s.line, "- \r\n") == ""
}

// atFile reports whether a file's diff starts here, counting the lines that
// quilt and diff -r put above the names.
func (s *scanner) atFile() bool {
	switch {
	case s.at("diff --git "):
		return true
	case s.at("Index: "):
		ahead := s.peek()
		if ahead.at("====") {
			ahead.next()
		}
		if ahead.at("diff ") && !ahead.at("diff --git ") {
			ahead.next()
		}
		return ahead.at("diff --git ") || ahead.atNames()
	case s.at("diff "):
		return s.peek().atNames()
	}
	return s.atNames()
}

// indentedFile returns a scanner for the indented diff that starts here, if one
// does. GNU patch reads such diffs, as they are pasted from mails and pages.
func (s *scanner) indentedFile() *scanner {
	indent := s.saved[:len(s.saved)-len(strings.TrimLeft(s.saved, " \t"))]
	if indent == "" {
		return nil
	}
	inside := *s
	inside.setIndent(indent)
	if !inside.atFile() {
		return nil
	}
	return &inside
}
