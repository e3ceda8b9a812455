package merge

import (
	"bytes"
	"strings"
)

// Labels name the three versions in conflict markers.
type Labels struct{ Ours, Base, Upstream string }

// Marked returns the merged file with each conflict between diff3 markers.
func (r *Result) Marked(l Labels) []byte {
	return r.render(func(c *conflict) string {
		var b strings.Builder
		for _, p := range c.pieces {
			b.WriteString(p.text)
			if p.block == nil {
				continue
			}
			if p.text != "" && !strings.HasSuffix(p.text, "\n") {
				b.WriteString("\n")
			}
			b.WriteString(mark(p.block, l))
		}
		return b.String()
	})
}

func mark(c *Region, l Labels) string {
	eol := "\n"
	if strings.HasSuffix(c.Before+c.Base.Text+c.Ours.Text+c.Upstream.Text, "\r\n") {
		eol = "\r\n"
	}
	whole := func(text string) string {
		if text == "" || strings.HasSuffix(text, "\n") {
			return text
		}
		return text + eol
	}
	return "<<<<<<< " + l.Ours + eol + whole(c.Ours.Text) +
		"||||||| " + l.Base + eol + whole(c.Base.Text) +
		"=======" + eol + whole(c.Upstream.Text) +
		">>>>>>> " + l.Upstream + eol
}

// LeftoverMarker returns the number of the first line of text that is a conflict
// marker, or 0. Lines that the originals have as well, such as the underline of
// a heading, do not count.
func LeftoverMarker(text []byte, originals ...[]byte) int {
	for n, line := range splitLines(bytes.TrimPrefix(text, []byte("\ufeff"))) {
		line = strings.TrimRight(line, " \r\n")
		switch word, _, _ := strings.Cut(line, " "); word {
		case "<<<<<<<", "|||||||", "=======", ">>>>>>>":
		default:
			continue
		}
		original := false
		for _, o := range originals {
			for other := range bytes.Lines(o) {
				original = original || string(bytes.TrimRight(other, " \r\n")) == line
			}
		}
		if !original {
			return n + 1
		}
	}
	return 0
}
