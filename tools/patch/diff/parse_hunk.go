package diff

import (
	"strconv"
	"strings"
)

// maxTrimmed is how many blank lines of context an editor may have taken off
// the end of a patch. GNU patch allows as many.
const maxTrimmed = 3

// wrapWidth is the narrowest width at which mail programs wrap lines.
const wrapWidth = 64

// hunk parses one hunk, and checks its counts against its lines both ways.
// With addedCR, a CR at the end of a line is not part of it.
func (s *scanner) hunk(addedCR bool) (*Hunk, error) {
	h := &Hunk{Line: s.number, head: s.line}
	if !h.parseHead() {
		return nil, s.errorf(h.Line, "the hunk's header is not of the form '@@ -1,2 +1,2 @@'; was it cut or wrapped?")
	}
	s.next()
	s.setKeepCR(!addedCR)
	start := s.offset
	last, err := s.hunkLines(h)
	if err != nil {
		return nil, err
	}
	h.body = s.since(start) + strings.Repeat(" \n", h.trimmed)
	if strings.Contains(h.body, "\t") {
		// git does not read context that has lost its space before a tab.
		h.body = strings.ReplaceAll("\n"+h.body, "\n\t", "\n \t")[1:]
	}
	s.setKeepCR(false)
	if s.atSurplus() {
		return nil, s.miscounted(h)
	}
	if s.continues(last) {
		return nil, s.errorf(s.number, "this looks like the rest of the line above, wrapped by a mail program; "+
			"join the two, or put an empty line between them")
	}
	h.fill()
	return h, nil
}

// hunkLines consumes as many lines as the header counts, and returns the last.
func (s *scanner) hunkLines(h *Hunk) (last string, err error) {
	oldLeft, newLeft := h.OldLines, h.NewLines
	changes := false
	for oldLeft > 0 || newLeft > 0 {
		if s.atEnd() && changes && oldLeft == newLeft && oldLeft <= maxTrimmed {
			h.trimmed = oldLeft
			break
		}
		op := opOf(s.line)
		if op == ' ' || op == '-' {
			oldLeft--
		}
		if op == ' ' || op == '+' {
			newLeft--
		}
		nextFile := op == '-' && s.atNames() && s.peek().peek().at("@@ -")
		if op == 0 || oldLeft < 0 || newLeft < 0 || nextFile || s.outdented() {
			return "", s.miscounted(h)
		}
		last, changes = s.line, changes || op != ' '
		s.next()
		if !s.at(`\`) {
			continue
		}
		if op != '+' && oldLeft > 0 || op != '-' && newLeft > 0 {
			return "", s.errorf(s.number, "'No newline at end of file' stands before the end of the hunk")
		}
		last = s.line
		s.next()
	}
	return last, nil
}

// opOf returns ' ', '-' or '+' for a line of a hunk, else 0. A line that is
// empty or starts with a tab is context whose space an editor took away.
func opOf(line string) byte {
	switch {
	case line == "":
		return 0
	case line[0] == ' ', line[0] == '-', line[0] == '+':
		return line[0]
	case line == "\n", line == "\r\n", line[0] == '\t':
		return ' '
	}
	return 0
}

// atSurplus reports whether a hunk goes on after its counts have run out.
func (s *scanner) atSurplus() bool {
	return s.atAny(" ", "-", "+") && !isBlank(s.line) && !s.outdented() &&
		!s.atNames() && !s.atRule() && s.indentedFile() == nil
}

// continues reports whether the line looks like the wrapped end of a hunk's last
// line. Nothing else would show that an added line has lost its end there.
func (s *scanner) continues(last string) bool {
	word, _, _ := strings.Cut(s.line, " ")
	if !strings.HasPrefix(last, "+") || len(last)+len(word) <= wrapWidth || isBlank(s.line) {
		return false
	}
	follows := s.atAny("@@ ", "diff ", "Index: ", "Only in ", "Binary files ", "===", "```", "From: ")
	return !follows && !s.atNames() && !s.atRule() && !s.atCommit() && s.indentedFile() == nil
}

func (s *scanner) miscounted(h *Hunk) error {
	if s.at("\u00a0") || s.at("\xa0") {
		return s.errorf(s.number, "this line starts with a no-break space, as when a patch is copied from a page; "+
			"download the raw patch")
	}
	return s.errorf(h.Line, "the hunk's header counts %d old and %d new lines, and its body disagrees at line %d; "+
		"correct the counts, or restore the lines if the patch was cut, wrapped or reformatted",
		h.OldLines, h.NewLines, s.number)
}

func (h *Hunk) parseHead() bool {
	rest, isOld := strings.CutPrefix(strings.TrimSuffix(h.head, "\n"), "@@ -")
	oldRange, rest, isNew := strings.Cut(rest, " +")
	newRange, heading, closed := strings.Cut(rest, " @@")
	h.Heading = strings.TrimPrefix(heading, " ")
	return isOld && isNew && closed &&
		parseRange(oldRange, &h.OldStart, &h.OldLines) && parseRange(newRange, &h.NewStart, &h.NewLines) &&
		h.OldLines+h.NewLines > 0
}

func parseRange(text string, start, lines *int) bool {
	first, count, counted := strings.Cut(text, ",")
	if !counted {
		count = "1"
	}
	// 48 bits leave room to add offsets.
	a, errStart := strconv.ParseUint(first, 10, 48)
	b, errLines := strconv.ParseUint(count, 10, 48)
	*start, *lines = int(a), int(b)
	return errStart == nil && errLines == nil
}

// fill derives the two sides and the context counts from the body.
func (h *Hunk) fill() {
	if h.OldLines > 0 {
		h.Old = make([]byte, 0, len(h.body))
	}
	if h.NewLines > 0 {
		h.New = make([]byte, 0, len(h.body))
	}
	changed := false
	for rest := h.body; rest != ""; {
		line := rest[:strings.IndexByte(rest, '\n')+1]
		rest = rest[len(line):]
		op := opOf(line)
		if op == 0 {
			continue
		}
		if line[0] == op {
			line = line[1:]
		}
		if strings.HasPrefix(rest, `\`) {
			line = line[:len(line)-1]
		}
		if op != '+' {
			h.Old = append(h.Old, line...)
		}
		if op != '-' {
			h.New = append(h.New, line...)
		}
		switch {
		case op != ' ':
			changed, h.Trailing = true, 0
		case changed:
			h.Trailing++
		default:
			h.Leading++
		}
	}
}

func (h *Hunk) reversed() *Hunk {
	r := *h
	r.backwards = !h.backwards
	r.OldStart, r.OldLines, r.Old = h.NewStart, h.NewLines, h.New
	r.NewStart, r.NewLines, r.New = h.OldStart, h.OldLines, h.Old
	return &r
}

// String returns the hunk as the patch file has it.
func (h *Hunk) String() string { return h.head + h.body }
