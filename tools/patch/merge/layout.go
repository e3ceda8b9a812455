package merge

import (
	"slices"
	"strings"
)

const unclearIndent doubt = "upstream changed the indentation, and it is unclear how deep our lines belong"

func indentOf(line string) string { return line[:skip(line, 0, isSpace)] }

// indents lists the indentation of each statement that starts in some lines.
func (d *document) indents(lines span) []string {
	var out []string
	for n := lines.lo; n < lines.hi; n++ {
		if at := d.places[n]; at.lexer.depth == 0 && at.lexer.closer == "" && len(d.code(span{n, n + 1})) > 0 {
			out = append(out, indentOf(d.lines[n]))
		}
	}
	return out
}

// reindent gives our lines, which replace old, the indentation and the line
// ending that upstream gave to the lines at and around old.
func (x *rules) reindent(lines []string, old span, up []change) ([]string, doubt) {
	around := old
	for around.lo > 0 {
		if around.lo--; !x.base.blank(around.lo) {
			break
		}
	}
	for around.hi < len(x.base.lines) {
		if around.hi++; !x.base.blank(around.hi - 1) {
			break
		}
	}
	depths, moved, eol := map[string]string{}, false, ""
	for n := around.lo; n < around.hi; n++ {
		was, now := x.base.lines[n], x.base.lines[n]
		if i := slices.IndexFunc(up, func(c change) bool { return c.old.lo <= n && n < c.old.hi }); i >= 0 {
			c := up[i]
			if c.kind != respaced && c.kind != modified || c.new.empty() || n > c.old.lo && c.old.len() != c.new.len() {
				continue
			}
			now = x.up.lines[c.new.lo+n-c.old.lo]
		}
		if endOf(was) != endOf(now) && endOf(was) != "" {
			eol = endOf(now)
		}
		code := x.base.in(lineAt(n))
		if len(code) == 0 || code[0].kind == directiveToken || x.base.places[n].lexer.closer != "" {
			continue
		}
		from, to := indentOf(was), indentOf(now)
		if known, ok := depths[from]; ok && known != to {
			if x.lang.offside {
				return nil, unclearIndent
			}
			if n < old.lo || n >= old.hi {
				continue
			}
		}
		depths[from], moved = to, moved || from != to
	}

	out := slices.Clone(lines)
	lex := x.base.places[old.lo].lexer
	for i, line := range out {
		inString := lex.closer != "" && !lex.inComment
		tokens := lex.line(nil, line, 0)
		if moved && x.lang.freeForm && !inString && len(tokens) > 0 && tokens[0].kind != directiveToken {
			var ok bool
			if out[i], ok = shiftLine(line, depths); !ok && x.lang.offside {
				return nil, unclearIndent
			}
		}
		if eol != "" && endOf(line) != "" {
			out[i] = strings.TrimSuffix(out[i], endOf(line)) + eol
		}
	}
	return out, ""
}

// shiftLine moves a line as far as the deepest known indentation that it starts with.
func shiftLine(line string, depths map[string]string) (string, bool) {
	for n := len(indentOf(line)); n >= 0; n-- {
		if to, ok := depths[line[:n]]; ok {
			return to + line[n:], true
		}
	}
	return line, false
}

func endOf(line string) string {
	if strings.HasSuffix(line, "\r\n") {
		return "\r\n"
	}
	return line[len(strings.TrimSuffix(line, "\n")):]
}

// relayout makes our change to lines whose tokens upstream kept as they were.
func (x *rules) relayout(k knot, up []change) ([]string, doubt) {
	ourLines := cut(x.ours.lines, k.ours)
	rewrapped := slices.ContainsFunc(k.upChanges, func(c change) bool {
		return !slices.EqualFunc(x.base.in(c.old), x.up.in(c.new), func(a, b token) bool {
			return int(a.line)-c.old.lo == int(b.line)-c.new.lo
		})
	})
	if rewrapped && len(x.ours.in(k.ours)) > 0 {
		if lines := x.transplant(k, diffStrings(keys(x.base.in(k.base)), keys(x.ours.in(k.ours))), nil); lines != nil {
			return lines, ""
		}
		if x.lang.offside {
			return nil, overlap
		}
	}
	if k.base.empty() {
		// Upstream added blank lines where we add code.
		lines, d := x.reindent(ourLines, k.base, up)
		return slices.Concat(lines, cut(x.up.lines, k.up)), d
	}
	return x.reindent(ourLines, k.base, up)
}

// transplant makes our edits of a knot's tokens in upstream's text, to keep its line
// breaks. Upstream's own edits of those tokens must lie apart from ours. It returns
// nil unless the result reads back as exactly the tokens that were meant.
func (x *rules) transplant(k knot, ourEdits, upEdits []edit) []string {
	base, ours, up := x.base.in(k.base), x.ours.in(k.ours), x.up.in(k.up)
	if len(base) == 0 || upEdits == nil && len(base) != len(up) {
		return nil
	}
	ourText, upText := x.ours.pieces(k.ours), x.up.pieces(k.up)
	var b strings.Builder
	var want []token
	next := 0
	keep := func(end int) {
		b.WriteString(strings.Join(upText[2*next:2*end], ""))
		want, next = append(want, up[next:end]...), end
	}
	for _, e := range ourEdits {
		at := follow(e.old, upEdits)
		keep(at.lo)
		borrowed := false
		for i := e.new.lo; i < e.new.hi; i++ {
			gap := ourText[2*i]
			// Start where upstream starts the token that we replace or go before.
			alike := gap == "" && ours[i].kind != markToken || breaks(gap) && breaks(upText[2*next])
			if i == e.new.lo && next < len(up) && (next == 0 || !e.old.empty() || alike) {
				gap, borrowed = upText[2*next], e.old.empty()
			}
			b.WriteString(gap + ourText[2*i+1])
		}
		want, next = append(want, cut(ours, e.new)...), at.hi
		// Our spacing leads back into upstream's text, unless that starts a line there.
		startsLine := next > 0 && breaks(upText[2*next]) && (!borrowed || breaks(ourText[2*e.new.hi]))
		if next < len(up) && (next > 0 || !e.new.empty()) && !startsLine {
			upText[2*next] = ourText[2*e.new.hi]
		}
	}
	keep(len(up))
	b.WriteString(upText[2*len(up)])

	lines := splitLines([]byte(b.String()))
	var got []token
	lex := x.up.places[k.up.lo].lexer
	for n, line := range lines {
		got = lex.line(got, line, n)
	}
	if key(got) != key(want) || x.lang.offside && len(x.ours.indents(k.ours)) > 1 {
		return nil
	}
	return lines
}

func breaks(gap string) bool { return strings.Contains(gap, "\n") }

// pieces cuts some lines into the text before the first token, that token, the
// text before the second, and so on to the text after the last.
func (d *document) pieces(lines span) []string {
	text := strings.Join(cut(d.lines, lines), "")
	var out []string
	line, lineStart, done := lines.lo, 0, 0
	for _, t := range d.in(lines) {
		for ; line < int(t.line); line++ {
			lineStart += len(d.lines[line])
		}
		start := lineStart + int(t.col)
		end := start + len(t.text)
		if t.kind == directiveToken {
			end = skip(text, skip(text, start+1, isSpace), isWordByte)
		}
		out, done = append(out, text[done:start], text[start:end]), end
	}
	return append(out, text[done:])
}
