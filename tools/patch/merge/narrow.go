package merge

import (
	"strings"
)

// Git's region takes in all of every edit of upstream that ours touches. When
// upstream rewrites or deletes a thousand lines around our one, the person would
// have to search for it. This file cuts such a region down to where we edit.
//
// All our edits stay between markers and the text outside is upstream's, so
// taking upstream's side of each block still gives upstream's file.

// smallRegion is the most lines of a version that are shown whole.
const smallRegion = 10

// A piece is some of upstream's text, and then a block with markers, if any.
type piece struct {
	text  string
	block *Region
}

func (m *merger) pieces(r region, clashes []region) []piece {
	var out []piece
	next := r.up.lo
	for _, c := range clashes {
		block := m.show(c, "")
		out = append(out, piece{strings.Join(m.upLines[next:c.up.lo], ""), &block})
		next = c.up.hi
	}
	return append(out, piece{text: strings.Join(m.upLines[next:r.up.hi], "")})
}

// clashes returns the parts of a region that need markers, in order.
func (m *merger) clashes(r region) []region {
	if len(r.ourEdits) == 0 || max(r.base.len(), r.up.len()) <= smallRegion {
		return []region{r}
	}
	upEdits := m.finerEdits(r)
	var out []region
	for _, e := range r.ourEdits {
		base := e.old
		if base.empty() {
			// An insertion says little without the lines that it stood between.
			base = span{max(r.base.lo, base.lo-1), min(r.base.hi, base.hi+1)}
		}
		for _, u := range upEdits {
			if collide(u.old, base) && u.old.len() <= smallRegion {
				base = base.join(u.old)
			}
		}
		c := region{base: base, up: counterpart(base, r, upEdits)}
		// Join the blocks that meet, or that only a line or two would part.
		for len(out) > 0 && (out[len(out)-1].base.widen(2).touches(c.base) || out[len(out)-1].up.hi > c.up.lo) {
			last := out[len(out)-1]
			c.base, c.up, out = c.base.join(last.base), c.up.join(last.up), out[:len(out)-1]
		}
		out = append(out, c)
	}
	for i := range out {
		out[i].ours = follow(out[i].base, m.ourEdits)
	}
	return out
}

// finerEdits aligns base with upstream more closely than the line diff did: it
// sees through indentation, and pairs the lines that are alike.
func (m *merger) finerEdits(r region) []edit {
	trimmed := func(lines []string) []string {
		out := make([]string, len(lines))
		for i, line := range lines {
			out[i] = strings.TrimSpace(line)
		}
		return out
	}
	var edits []edit
	for _, e := range diffStrings(trimmed(cut(m.baseLines, r.base)), trimmed(cut(m.upLines, r.up))) {
		e = edit{span{r.base.lo + e.old.lo, r.base.lo + e.old.hi}, span{r.up.lo + e.new.lo, r.up.lo + e.new.hi}}
		switch {
		case m.rules != nil && e.old.len()+e.new.len() <= maxRegion:
			for _, c := range refine(m.rules.base, m.rules.up, []edit{e}) {
				edits = append(edits, lineByLine(c.edit)...)
			}
		default:
			edits = append(edits, lineByLine(e)...)
		}
	}
	return edits
}

// lineByLine splits a long edit that keeps the number of lines.
func lineByLine(e edit) []edit {
	if e.old.len() != e.new.len() || e.old.len() <= smallRegion {
		return []edit{e}
	}
	var out []edit
	for i := range e.old.len() {
		out = append(out, edit{lineAt(e.old.lo + i), lineAt(e.new.lo + i)})
	}
	return out
}

// counterpart returns upstream's lines for some lines of base. Of a long rewrite
// that holds more than those lines, it takes the part that lies as far along.
func counterpart(base span, r region, upEdits []edit) span {
	locate := func(line int, end bool) int {
		shift := r.up.lo - r.base.lo
		for _, u := range upEdits {
			switch {
			case u.old.lo < line && line < u.old.hi && u.new.len() > smallRegion:
				return u.new.lo + (line-u.old.lo)*u.new.len()/u.old.len()
			case u.old.lo < line && line < u.old.hi && end:
				return u.new.hi
			case u.old.lo < line && line < u.old.hi:
				return u.new.lo
			case u.old.hi < line, u.old.hi == line && (!u.old.empty() || end):
				shift = u.new.hi - u.old.hi
			}
		}
		return line + shift
	}
	up := span{locate(base.lo, false), locate(base.hi, true)}
	if base.empty() {
		return up
	}
	// A long insertion at either end is no part of the clash.
	for _, u := range upEdits {
		if u.old.empty() && u.new.len() > smallRegion && u.old.lo == base.lo {
			up.lo = u.new.hi
		} else if u.old.empty() && u.new.len() > smallRegion && u.old.lo == base.hi {
			up.hi = min(up.hi, u.new.lo)
		}
	}
	return up
}
