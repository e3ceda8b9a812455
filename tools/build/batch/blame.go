package batch

import (
	"path"
	"regexp"
	"strconv"
	"strings"
)

var (
	includedFrom = regexp.MustCompile(`^In file included from (.+):(\d+):$`)
	diagnostic   = regexp.MustCompile(`^(.+?):(\d+):\d+: (fatal error|error|note): `)
)

func isError(line string) bool {
	m := diagnostic.FindStringSubmatch(line)
	return m != nil && m[3] != "note"
}

// blame reads a compiler's output, line by line, for the members that caused
// its errors. An error in a member's text is that member's. One in a header
// belongs to the first member that its notes name, as the user of a template
// is; failing that, to the member that included the header.
type blame struct {
	unit     *unit
	unitPath string
	bySource map[string]*member

	guilty map[*member]bool
	// inHeaders is set if the first error is a header's own, and not a member's
	// use of it, so that another order of headers may cure it.
	inHeaders bool
	// withHeader is set if the unit used a precompiled header, which may be the real cause.
	withHeader bool

	line      int     // of the unit, behind the diagnostic being read
	pending   bool    // an error in a header has no member yet
	suspect   *member // who included that header
	aboveCode bool    // and did so above the first member's code
}

func newBlame(u *unit, unitPath string, members []*member) *blame {
	b := &blame{unit: u, unitPath: unitPath, bySource: map[string]*member{}, guilty: map[*member]bool{}}
	for _, m := range members {
		b.bySource[m.source] = m
	}
	return b
}

// read takes one line of output.
func (b *blame) read(text string) {
	if m := includedFrom.FindStringSubmatch(text); m != nil && path.Clean(m[1]) == b.unitPath {
		b.line, _ = strconv.Atoi(m[2])
	}
	m := diagnostic.FindStringSubmatch(text)
	if m == nil {
		return
	}
	file := path.Clean(m[1])
	if file == b.unitPath {
		b.line, _ = strconv.Atoi(m[2])
	}
	if isError(text) {
		b.settle()
		b.pending, b.suspect = true, nil
		// Two headers that define one name clash in any order.
		b.aboveCode = b.line <= b.unit.headerLines && !strings.Contains(text, "error: redefinition of")
		if b.line > 0 && b.line <= len(b.unit.owners) {
			b.suspect = b.unit.owners[b.line-1]
		}
	}
	if source := b.bySource[file]; source != nil && b.pending {
		b.guilty[source], b.pending = true, false
	}
}

// settle closes the error being read.
func (b *blame) settle() {
	if b.pending && b.suspect != nil {
		b.inHeaders = b.inHeaders || len(b.guilty) == 0 && b.aboveCode
		b.guilty[b.suspect] = true
	}
	b.pending = false
}
