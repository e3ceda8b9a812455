package diff

import (
	"strconv"
	"strings"
)

// hunk parses one hunk, and checks its counts against its lines both ways.
func (s *scanner) hunk() (*Hunk, error) {
	h := &Hunk{Line: s.number, head: s.line}
	if !h.parseHead() {
		return nil, s.errorf(h.Line, "the hunk's header is not of the form '@@ -1,2 +1,2 @@'")
	}
	s.next()
	start := s.offset
	oldLeft, newLeft := h.OldLines, h.NewLines
	for oldLeft > 0 || newLeft > 0 {
		if s.atNames() && s.peek().peek().at("@@ -") {
			break
		}
		op := opOf(s.line)
		if op == ' ' || op == '-' {
			oldLeft--
		}
		if op == ' ' || op == '+' {
			newLeft--
		}
		if op == 0 || oldLeft < 0 || newLeft < 0 {
			return nil, s.miscounted(h)
		}
		if s.next(); s.at(`\`) {
			if op != '+' && oldLeft > 0 || op != '-' && newLeft > 0 {
				return nil, s.errorf(s.number, "'No newline at end of file' stands before the end of the hunk")
			}
			s.next()
		}
	}
	if oldLeft > 0 || newLeft > 0 || s.atSurplus() {
		return nil, s.miscounted(h)
	}
	h.body = s.text[start:s.offset]
	h.fill()
	return h, nil
}

// opOf returns ' ', '-' or '+' for a line of a hunk, else 0. An empty line is
// context that an editor trimmed.
func opOf(line string) byte {
	switch {
	case line == "\n", line == "\r\n":
		return ' '
	case line != "" && (line[0] == ' ' || line[0] == '-' || line[0] == '+'):
		return line[0]
	}
	return 0
}

// atSurplus reports whether a hunk goes on after its counts have run out.
func (s *scanner) atSurplus() bool {
	return opOf(s.line) != 0 && strings.TrimSpace(s.line) != "" && !s.atNames() && !s.atRule()
}

func (s *scanner) miscounted(h *Hunk) error {
	return s.errorf(h.Line, "the hunk's header counts %d old and %d new lines, and its body disagrees at line %d; correct the counts, or restore the lines if the patch was cut or reformatted",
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
