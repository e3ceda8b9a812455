package merge

import (
	"cmp"
	"slices"
	"strings"
)

// weave merges a region statement by statement.
func (x *rules) weave(v *verdict, r region) ([]string, doubt) {
	ours, up := refine(x.base, x.ours, r.ourEdits), refine(x.base, x.up, r.upEdits)
	var lines []string
	var ourOwn, upOwn []change // the changes of substance that only one side made
	for _, k := range knots(r, ours, up) {
		part, d := x.untie(v, k, up)
		if d != "" {
			return nil, d
		}
		lines = append(lines, part...)
		if len(k.ourChanges) > 0 && len(k.upChanges) > 0 && x.sameMeaning(k.ours, k.up) {
			continue
		}
		ourOwn = append(ourOwn, substantial(k.ourChanges)...)
		if !slices.Contains(v.discarded, k.base) {
			upOwn = append(upOwn, substantial(k.upChanges)...)
		}
	}
	for _, e := range ourOwn {
		if d := cmp.Or(x.checkAlone(e), x.checkFamily(e, upOwn)); d != "" {
			return nil, d
		}
		for _, u := range upOwn {
			if d := x.checkPair(e, u); d != "" {
				return nil, d
			}
			if e.old.touches(u.old) && !collide(e.old, u.old) {
				v.note(Adjacent, "the edits meet but do not overlap")
			}
		}
	}
	if len(v.reasons) == 0 && !x.renamedIn(r) {
		v.note(Reformatted, "upstream changed only the layout next to our edit")
	}
	return lines, ""
}

func substantial(changes []change) []change {
	return slices.DeleteFunc(slices.Clone(changes), func(c change) bool { return c.kind == respaced })
}

// untie returns the merged lines of one knot.
func (x *rules) untie(v *verdict, k knot, up []change) ([]string, doubt) {
	ourLines, upLines := cut(x.ours.lines, k.ours), cut(x.up.lines, k.up)
	// A line diff readily pairs up the like lines of two different functions or targets.
	if len(substantial(k.ourChanges)) > 0 && x.base.owner(k.base.lo) != x.up.owner(k.up.lo) {
		return nil, "our lines would land in another function, class or target"
	}
	switch {
	case len(k.ourChanges) == 0:
		if d := x.checkFit(k, k.upChanges[0], x.ours, k.ours.lo, "upstream's", "our"); d != "" {
			return nil, d
		}
		return upLines, ""

	case len(k.upChanges) == 0:
		if d := x.checkFit(k, k.ourChanges[0], x.up, k.up.lo, "our", "upstream's"); d != "" {
			return nil, d
		}
		return x.reindent(ourLines, k.base, up)

	case x.sameMeaning(k.ours, k.up):
		if !allAre(k.ourChanges, respaced) {
			v.note(Absorbed, "upstream has made a part of our edit")
		}
		return upLines, ""

	case allAre(k.upChanges, respaced):
		if !slices.Equal(cut(x.base.lines, k.base), upLines) {
			v.note(Reformatted, "upstream changed only the layout of these lines")
		}
		return x.relayout(k, up)

	case allAre(k.ourChanges, respaced) && len(x.base.in(k.base)) == 0:
		v.note(Reformatted, "our edit changed only blank lines here")
		return upLines, ""

	case k.base.empty():
		return x.bothInserted(v, k)

	case allAre(k.ourChanges, deleted) && allAre(k.upChanges, deleted):
		return nil, x.bothDeleted(v, k)

	case len(x.up.in(k.up)) == 0:
		return nil, "upstream deleted or moved the lines that we edit"

	case x.discards(k):
		lines, d := x.deletionWins(v, k, up)
		if d != editedInside {
			return lines, d
		}
		// What we delete may be a part of a statement whose other parts upstream edits.
		if lines, d := x.mergeTokens(v, k); d == "" {
			return lines, ""
		}
		return nil, editedInside
	}
	return x.mergeTokens(v, k)
}

// reappears reports whether upstream added a telling one of base's lines elsewhere.
func (x *rules) reappears(lines span) bool {
	for n := lines.lo; n < lines.hi; n++ {
		if line := strings.TrimSpace(x.base.lines[n]); telling(line) && x.addedLines[line] > 0 {
			return true
		}
	}
	return false
}

// telling reports whether a trimmed line says enough to be recognised elsewhere.
func telling(line string) bool {
	letters := 0
	for i := range len(line) {
		if isWordByte(line[i]) {
			letters++
		}
	}
	return letters >= 6 && !strings.HasPrefix(line, "#endif") && line != "return;"
}
