package diff

import (
	"errors"
	"fmt"
	"strings"

	"pagelength/tools/base/textfile"
)

// MaxSize is the largest patch file that Parse accepts, in bytes.
const MaxSize = 256 << 20

// Placeholder is the line that stands for the diffs of a patch that has none
// yet. Without it, text with no diff is an error.
const Placeholder = "(no changes yet)\n"

// Parse reads a patch file as git and GNU patch do. The name appears in errors.
// Parse refuses what it could read only in part, what those two programs would
// read differently, and paths that leave the tree.
func Parse(name string, data []byte, at Placement) (*Patch, error) {
	if len(data) > MaxSize {
		return nil, &SyntaxError{name, 1, fmt.Sprintf("the patch is larger than %d MiB; split it", MaxSize>>20)}
	}
	saved := textfile.Text(data)
	text, err := decodeMails(name, saved)
	if err != nil {
		return nil, err
	}
	p := &Patch{Name: name, at: at, raw: data, crlf: allCRLF(saved)}
	err = p.read(terminated(text))
	if fault, ok := errors.AsType[*SyntaxError](err); ok && text != saved {
		fault.Reason += " (the lines are counted in the decoded mail)"
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// terminated ends the last line of a text as the line before it ends.
func terminated(text string) string {
	end := strings.LastIndexByte(text, '\n') + 1
	switch {
	case end == len(text):
		return text
	case strings.HasSuffix(text[:end], "\r\n") && !strings.HasSuffix(text, "\r"):
		return text + "\r\n"
	}
	return text + "\n"
}

func (p *Patch) read(text string) error {
	s := newScanner(p, text)
	for {
		lead, err := s.prose()
		if err != nil {
			return err
		}
		if len(p.Files) == 0 {
			p.Header, lead = lead, ""
		}
		if s.atEnd() {
			p.trailer = lead
			break
		}
		f, err := s.file()
		if err != nil {
			return err
		}
		f.lead = lead
		p.Files = append(p.Files, f)
	}
	if len(p.Files) > 0 {
		return p.checkNoDiffInMessage()
	}
	var empty bool
	if p.Header, empty = strings.CutSuffix(p.Header, Placeholder); !empty {
		return &SyntaxError{p.Name, 1, notADiff(text)}
	}
	return nil
}

// checkNoDiffInMessage refuses a diff that stands above the diffstat of its
// mail. Its author meant it as an example, but git am would apply it.
func (p *Patch) checkNoDiffInMessage() error {
	for _, commit := range commitsOf(p.Files) {
		message := commit[0].lead
		if commit[0] == p.Files[0] {
			message = p.Header
		}
		for _, f := range commit[1:] {
			if hasDiffstat(f.lead) && strings.Contains(message, "Subject: ") && !hasDiffstat(message) {
				return &SyntaxError{p.Name, commit[0].Line,
					"this diff is part of the commit's message, but git am would apply it; put '> ' before its lines"}
			}
		}
	}
	return nil
}

// allCRLF tells a patch that was saved with CRLF from a patch of a CRLF file:
// only the first has a CR on every line.
func allCRLF(text string) bool {
	first, _, _ := strings.Cut(text, "\n")
	return strings.HasSuffix(first, "\r") && strings.Count(text, "\r\n") == strings.Count(text, "\n")
}

// encode returns a new text for the patch as its file's bytes. They are UTF-8
// with no byte order mark, since git and GNU patch read nothing else.
func (p *Patch) encode(text string) []byte {
	if p.crlf {
		text = textfile.CRLF(text)
	}
	return []byte(text)
}

// notADiff says what a text with no diff is instead.
func notADiff(text string) string {
	start := strings.TrimSpace(text[:min(len(text), 1024)])
	switch {
	case isBlank(text):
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
	case strings.Contains(text, "> +++ "):
		return "the diff is quoted with '>', as in a reply; use the original mail"
	case strings.HasPrefix(start, "ZGlmZi"), strings.HasPrefix(start, "RnJvbS"):
		return "this is base64, as Gerrit and Gitiles serve patches; decode it with 'base64 -d'"
	}
	return "the file holds no unified diff; make one with 'git diff' or 'diff -u'"
}
