package merge

import (
	"fmt"
	"slices"
	"strings"
)

// warn looks at the edits that merged as in git, whose bytes are therefore
// settled, for signs that they no longer do what they did.
func (m *merger) warn(clean []region) {
	if len(m.upEdits) == 0 || len(clean) == 0 {
		return
	}
	added := bag{}
	for _, u := range m.upEdits {
		for _, line := range cut(m.upLines, u.new) {
			added[strings.TrimSpace(line)]++
		}
	}
	dropped := m.droppedNames()
	for _, r := range clean {
		detail, shown := "", r
		if near, ok := m.neighbourhood(r); ok {
			detail, shown = "upstream changed the lines next to this edit", near
		}
		for _, line := range cut(m.ourLines, r.ours) {
			trimmed := strings.TrimSpace(line)
			if r.base.empty() && r.ours.len() <= 2 && len(trimmed) > 20 && added[trimmed] > 0 && len(m.baseIndex().at[trimmed]) == 0 {
				detail = "upstream has added the same line elsewhere, so it is now there twice"
			}
		}
		if m.copied(r, added) {
			detail = "upstream now has the lines around this edit twice, and only one copy gets it"
		}
		if name := firstWord(cut(m.ourLines, r.ours), dropped); name != "" {
			detail = fmt.Sprintf("our lines use %s, which upstream removed from the file", name)
		}
		if detail != "" {
			m.result.Warnings = append(m.result.Warnings, m.show(shown, detail))
		}
	}
}

// copied reports whether upstream has made a second copy of r and a hunk's context.
func (m *merger) copied(r region, added bag) bool {
	hunk := m.baseLines[max(0, r.base.lo-context):min(len(m.baseLines), r.base.hi+context)]
	if slices.ContainsFunc(hunk, func(line string) bool { line = strings.TrimSpace(line); return telling(line) && added[line] == 0 }) {
		return false
	}
	return len(hunk) > 0 && len(m.upIndex().find(hunk)) > len(m.baseIndex().find(hunk))
}

// neighbourhood widens r by upstream's edits within a hunk's context of it.
func (m *merger) neighbourhood(r region) (region, bool) {
	first, _ := slices.BinarySearchFunc(m.upEdits, r.base.lo-context+1, func(u edit, line int) int { return u.old.hi - line })
	base := r.base
	for _, u := range m.upEdits[first:] {
		if !u.old.touches(r.base.widen(context - 1)) {
			break
		}
		base = span{min(base.lo, u.old.lo), max(base.hi, u.old.hi)}
	}
	return region{base: base, ours: follow(base, m.ourEdits), up: follow(base, m.upEdits)}, base != r.base
}

// droppedNames returns the identifiers that our edits use and that upstream's
// edits took out of the file. It reads no syntax, as it runs on every file, so it
// keeps to words that are plainly not prose.
func (m *merger) droppedNames() nameSet {
	ours, dropped := nameSet{}, nameSet{}
	for _, e := range m.ourEdits {
		eachWord(cut(m.ourLines, e.new), func(word string) { ours[word] = true })
	}
	for _, u := range m.upEdits {
		eachWord(cut(m.baseLines, u.old), func(word string) {
			if ours[word] && len(word) > 3 && !isMacro(word) && strings.ContainsFunc(word[1:], func(c rune) bool { return c == '_' || 'A' <= c && c <= 'Z' }) {
				dropped[word] = true
			}
		})
	}
	if len(dropped) > 0 {
		eachWord(m.upLines, func(word string) { delete(dropped, word) })
	}
	if m.rules != nil {
		for _, n := range m.rules.renames {
			delete(dropped, n.from)
		}
	}
	return dropped
}

func eachWord(lines []string, visit func(string)) {
	for _, line := range lines {
		for i := 0; i < len(line); i++ {
			if end := skip(line, i, isWordByte); end > i {
				visit(line[i:end])
				i = end
			}
		}
	}
}

// firstWord returns the first of some words that lines use before any comment.
func firstWord(lines []string, among nameSet) (found string) {
	for _, line := range lines {
		code, _, _ := strings.Cut(line, "//")
		eachWord([]string{code}, func(word string) {
			if found == "" && among[word] {
				found = word
			}
		})
	}
	return found
}
