package merge

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// The checks in this file ask whether the lines that our patch adds still have
// what they need, and whether they are still enough.

// gone finds what our lines use and the new version no longer has.
func (a *audit) gone(o *outcome) []finding {
	suspects := a.addedWords(o)
	suspects.keep(func(word string) bool { return a.theirRemoved[word] && !a.plainlyInUpstream(word) })
	if len(suspects)+len(a.in.Facts.Gone) == 0 {
		return nil
	}
	var found []finding
	for _, e := range o.ourEdits {
		code := a.ours().code(e.new)
		for i, t := range code {
			check, why := Gone, a.in.Facts.Gone[t.text]
			if why == "" && suspects[t.text] && isName(t) {
				check, why = a.goneFromFile(code, i)
			}
			if why == "" || isName(t) && a.weDeclare(t.text) || !a.writes(o, t.text) {
				continue
			}
			f := finding{check: check, subject: t.text, detail: fmt.Sprintf("our lines use %s, %s", t.text, why)}
			if len(a.baseLines) == 0 {
				f.at = &region{ours: lineAt(int(t.line))}
			}
			found = append(found, f)
		}
	}
	return found
}

// plainlyInUpstream reports whether upstream has a word on a line with no sign of a
// comment or a string before it. That settles most names without reading the file.
func (a *audit) plainlyInUpstream(word string) bool {
	for _, line := range a.upLines {
		before, after, found := strings.Cut(line, word)
		if !found || strings.ContainsAny(before, `/#"'`) || strings.HasPrefix(strings.TrimSpace(before), "*") {
			continue
		}
		if (before == "" || !isWordByte(before[len(before)-1])) && (after == "" || !isWordByte(after[0])) {
			return true
		}
	}
	return false
}

// changedCalls finds our calls with a number of arguments that is no longer taken.
func (a *audit) changedCalls(o *outcome) []finding {
	var found []finding
	for _, name := range slices.Sorted(maps.Keys(a.in.Facts.Changed)) {
		if !a.writes(o, name+"(") {
			continue
		}
		signature := a.in.Facts.Changed[name]
		for _, s := range o.verdict.splices {
			// The call may go on in the lines after ours.
			ours := strings.Join(s.lines, "")
			text := ours + strings.Join(a.upLines[s.at.hi:min(len(a.upLines), s.at.hi+20)], "")
			for c := range calls([]byte(text), name) {
				if c.at < len(ours) && c.least == c.most && slices.Contains(signature.Lost, c.most) {
					detail := fmt.Sprintf("our lines call %s with %d arguments, which %s no longer declares",
						name, c.most, signature.Header)
					found = append(found, finding{check: Arguments, subject: name, detail: detail})
				}
			}
		}
	}
	return found
}

// goneFromFile judges code[i] by this file alone.
func (a *audit) goneFromFile(code []token, i int) (Check, string) {
	name := code[i].text
	if a.base().uses[name] == 0 || a.up().uses[name] > 0 {
		return "", ""
	}
	if isPlainUse(code, i) && a.base().declaresName(name) {
		return Gone, "whose declaration upstream removed"
	}
	if !distinctive(name) || slices.Contains(a.in.Facts.Kept, name) {
		return "", ""
	}
	return Dropped, "which upstream removed from the file"
}

// weDeclare reports whether the lines that we add to the file declare a name.
func (a *audit) weDeclare(name string) bool {
	return slices.ContainsFunc(a.ourEdits, func(e edit) bool { return a.ours().declaresIn(e.new, name) })
}

// writes reports whether an outcome puts some text in the merged file. It does not
// if upstream has absorbed our line, or a rule has adapted it.
func (a *audit) writes(o *outcome, text string) bool {
	return slices.ContainsFunc(o.verdict.splices, func(s splice) bool {
		return slices.ContainsFunc(s.lines, func(line string) bool {
			return strings.Contains(line, text) && !slices.Contains(cut(a.upLines, s.at), line)
		})
	})
}

// doubled finds what upstream now has twice: our line, or the lines around our edit.
func (a *audit) doubled(o *outcome) []finding {
	if a.copied(o.region) {
		detail := "upstream now has the lines around this edit twice, and only one copy gets it"
		return []finding{{check: Copied, subject: fmt.Sprint(o.base), detail: detail}}
	}
	if !o.base.empty() || o.ours.len() > 2 {
		return nil
	}
	for _, line := range cut(a.ourLines, o.ours) {
		line = strings.TrimSpace(line)
		if len(line) > 20 && a.theyAdd(line) && len(a.baseIndex().at[line]) == 0 {
			detail := "upstream has added the same line elsewhere, so it is now there twice"
			return []finding{{check: Twice, subject: line, detail: detail}}
		}
	}
	return nil
}

// theyAdd reports whether a trimmed line is among upstream's new ones.
func (a *audit) theyAdd(line string) bool {
	known := true
	eachWord(line, func(word string) { known = known && a.theirAdded[word] })
	return known && slices.ContainsFunc(a.upIndex().at[line], func(n int) bool { return a.fresh[n] })
}

// copied reports whether upstream has made a second copy of r and a hunk's context.
func (a *audit) copied(r region) bool {
	hunk := a.baseLines[max(0, r.base.lo-context):min(len(a.baseLines), r.base.hi+context)]
	weight := 0
	for _, line := range hunk {
		if line = strings.TrimSpace(line); !telling(line) {
			continue
		}
		if weight++; !a.theyAdd(line) {
			return false
		}
	}
	return weight > 0 && len(a.upIndex().find(hunk)) > len(a.baseIndex().find(hunk))
}

// nearby notes upstream's edits within a hunk's context of ours.
func (a *audit) nearby(o *outcome) []finding {
	first, _ := slices.BinarySearchFunc(a.theirEdits, o.base.lo-context+1, func(u edit, line int) int {
		return u.old.hi - line
	})
	base := o.base
	for _, u := range a.theirEdits[first:] {
		if !u.old.touches(o.base.widen(context - 1)) {
			break
		}
		base = base.join(u.old)
	}
	if base == o.base {
		return nil
	}
	at := &region{base: base, ours: follow(base, a.ourEdits), up: follow(base, a.upEdits)}
	return []finding{{check: Nearby, detail: "upstream changed the lines next to this edit", at: at}}
}
