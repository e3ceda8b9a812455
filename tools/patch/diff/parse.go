package diff

import (
	"fmt"
	"regexp"
	"strings"

	"pagelength/tools/base/textfile"
)

// MaxSize is the largest patch file that Parse accepts, in bytes.
const MaxSize = 256 << 20

// Placeholder is the line that stands for the diffs of a patch that has none
// yet. Without it, text with no diff is an error.
const Placeholder = "(no changes yet)\n"

// Parse reads a patch file. The name appears in errors. Parse refuses paths
// that leave the tree and hunks whose counts disagree with their lines.
func Parse(name string, data []byte, at Placement) (*Patch, error) {
	if len(data) > MaxSize {
		return nil, &SyntaxError{name, 1, fmt.Sprintf("the patch is larger than %d MiB; split it", MaxSize>>20)}
	}
	p := &Patch{Name: name, at: at, raw: data}
	text := textfile.Text(data)
	if p.crlf = savedAsCRLF(text); p.crlf {
		text = textfile.LF(text)
	}
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	s := &scanner{patch: p, text: text, number: 1}
	s.load()
	for {
		lead, err := s.prose()
		if err != nil {
			return nil, err
		}
		if len(p.Files) == 0 {
			p.Header, lead = lead, ""
		}
		if s.line == "" {
			p.trailer = lead
			break
		}
		f, err := s.file()
		if err != nil {
			return nil, err
		}
		f.lead = lead
		p.Files = append(p.Files, f)
	}
	if len(p.Files) == 0 {
		var ok bool
		if p.Header, ok = strings.CutSuffix(p.Header, Placeholder); !ok {
			return nil, &SyntaxError{name, 1, notADiff(text)}
		}
	}
	return p, nil
}

// encode returns a new text for the patch as its file's bytes. They are UTF-8
// with no byte order mark, since git and GNU patch read nothing else.
func (p *Patch) encode(text string) []byte {
	if p.crlf {
		text = textfile.CRLF(text)
	}
	return []byte(text)
}

// savedAsCRLF tells a patch that was converted to CRLF from a patch of a CRLF
// file: only the first has a CR on the lines that diff itself wrote.
func savedAsCRLF(text string) bool {
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "+++ ") || strings.HasPrefix(line, "diff --git ") || strings.HasPrefix(line, Placeholder[:len(Placeholder)-1]) {
			return strings.HasSuffix(line, "\r\n")
		}
	}
	return false
}

func notADiff(text string) string {
	start := strings.ToLower(strings.TrimSpace(text[:min(len(text), 1024)]))
	switch {
	case strings.TrimSpace(text) == "":
		return "the file is empty; restore it, or take it out of the series"
	case strings.HasPrefix(start, "<"):
		return "this is an HTML page, not a patch; download the raw patch again"
	case strings.HasPrefix(text, "\x1f\x8b"), strings.HasPrefix(text, "\xfd7zXZ"), strings.HasPrefix(text, "PK\x03"):
		return "this is a compressed file, not a patch; unpack it"
	case strings.Contains(text, "\x1b["):
		return "the diff holds colour codes; make it again with --no-color"
	case strings.Contains(text, "\r+++ "):
		return "the lines end in a lone CR; save the patch with LF or CRLF"
	case strings.Contains(text, "\x00"):
		return "this is binary data, or UTF-16 with no byte order mark; save the patch as UTF-8"
	}
	return "the file holds no unified diff; make one with 'git diff' or 'diff -u'"
}

// scanner walks the lines of a text that ends in a newline.
type scanner struct {
	patch *Patch
	text  string
	// line is the current line with its newline, or empty at the end.
	line           string
	offset, number int
}

func (s *scanner) load() {
	rest := s.text[s.offset:]
	s.line = rest[:strings.IndexByte(rest, '\n')+1]
}

func (s *scanner) next() {
	s.offset += len(s.line)
	s.number++
	s.load()
}

func (s *scanner) at(prefix string) bool { return strings.HasPrefix(s.line, prefix) }

// peek returns a scanner on the next line.
func (s *scanner) peek() *scanner {
	ahead := *s
	ahead.next()
	return &ahead
}

func (s *scanner) skipBlank() {
	for s.line != "" && strings.TrimSpace(s.line) == "" {
		s.next()
	}
}

func (s *scanner) errorf(line int, format string, args ...any) error {
	return &SyntaxError{s.patch.Name, line, fmt.Sprintf(format, args...)}
}

func (s *scanner) atNames() bool { return s.at("--- ") && s.peek().at("+++ ") }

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

var mailStart = regexp.MustCompile(`(?m)^From [0-9a-f]{40,64} `)

// prose consumes the text up to the next diff. It refuses whatever looks like
// a change, which would otherwise be dropped without a word.
func (s *scanner) prose() (string, error) {
	start := s.offset
	belowHunk := len(s.patch.Files) > 0
	for ; s.line != "" && !s.atFile(); s.next() {
		switch {
		case s.at("@@ -"):
			return "", s.errorf(s.number, "this hunk has no '---' and '+++' lines above it; add them, or remove the stray text between it and the hunk before")
		case s.line == "***************\n" && s.peek().at("*** "):
			return "", s.errorf(s.number, "this is a context diff; make a unified one with 'diff -u'")
		case s.at("diff --cc "), s.at("diff --combined "):
			return "", s.errorf(s.number, "this is the diff of a merge; diff against one parent")
		case s.at("Binary files ") && strings.HasSuffix(s.line, " differ\n"):
			return "", s.errorf(s.number, noBinaryData)
		case s.at("From ") && mailStart.MatchString(s.line), s.at("Subject: "):
			belowHunk = false
		case belowHunk && (s.at("+") || s.at("-")) && !s.atRule():
			return "", s.errorf(s.number, "this line looks like a change, but the hunk above has ended; correct the counts in that hunk's @@ line")
		}
	}
	return s.text[start:s.offset], nil
}

// atRule reports whether the line is a mail's signature mark or a row of dashes.
func (s *scanner) atRule() bool {
	return s.at("--") && strings.Trim(s.line, "- \n") == ""
}
