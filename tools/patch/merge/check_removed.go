package merge

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// The checks in this file ask whether what our patch removes is still gone, and
// whether the file can do without it.

// namesBack finds a name that we remove from the whole file, in upstream's new lines.
func (a *audit) namesBack(o *outcome) []finding {
	suspects := a.removedWords(o)
	suspects.keep(func(word string) bool { return a.theirAdded[word] && mayMatter(word) })
	if len(suspects) > 0 {
		suspects.keep(func(word string) bool { return a.base().uses[word] > 0 && a.ours().uses[word] == 0 })
	}
	if len(suspects) == 0 {
		return nil
	}
	var found []finding
	for i, t := range a.up().tokens {
		line := int(t.line)
		if t.kind != wordToken || !suspects[t.text] || !a.fresh[line] || a.fateOf(line) != stands {
			continue
		}
		if a.isBack(o, i) {
			found = append(found, atTheirs(o, line, NameBack, t.text,
				"we remove %s from the file, and upstream's new line %d uses it", t.text, line+1))
		}
	}
	return found
}

// isBack reports whether upstream's token i is the use of something that we meant
// to be rid of, and no everyday name that merely went out with our deletion.
func (a *audit) isBack(o *outcome, i int) bool {
	up := a.up()
	t := up.tokens[i]
	if a.removesHeaderOf(t.text) {
		return true
	}
	theirs := bagOf(spelled(up.code(up.statementAt(int(t.line)))))
	for _, e := range o.ourEdits {
		for _, s := range a.base().statements(e.old) {
			code := a.base().code(a.base().statementAt(s.lo))
			if !has(code, t.text) {
				continue
			}
			// The longest name of a statement is usually what the statement is about.
			mains := slices.DeleteFunc(names(code), func(name string) bool { return !mayMatter(name) })
			isMain := !slices.ContainsFunc(mains, func(name string) bool { return len(name) > len(t.text) })
			like := likeness(bagOf(spelled(code)), theirs)
			if like >= 0.8 || isMain && (like >= 0.5 || len(parts(t.text)) >= 3) {
				return true
			}
		}
	}
	return false
}

// removesHeaderOf reports whether we remove the include of the header named after a class.
func (a *audit) removesHeaderOf(name string) bool {
	if !a.lang.directives || name[0] < 'A' || name[0] > 'Z' {
		return false
	}
	header := "/" + strings.Join(parts(name), "_") + `.h"`
	return slices.ContainsFunc(a.ourEdits, func(e edit) bool {
		return slices.ContainsFunc(cut(a.baseLines, e.old), func(line string) bool {
			return strings.Contains(line, header) && !strings.Contains(line, `"base/`)
		})
	})
}

// mayMatter reports whether a name can stand for a feature: that of a function, a
// class, a constant, a member or a resource can, and that of a local or a macro cannot.
func mayMatter(name string) bool {
	if isMacro(name) {
		return strings.HasPrefix(name, "ID") && strings.Contains(name, "_")
	}
	return len(name) > 3 && (name != strings.ToLower(name) || strings.HasSuffix(name, "_") || len(parts(name)) >= 3)
}

// distinctive reports whether a name is made of several words, and so is unlikely
// to mean two things in one file.
func distinctive(name string) bool {
	return len(name) > 3 && !reserved[name] && strings.ContainsFunc(name[1:], func(c rune) bool {
		return c == '_' || 'A' <= c && c <= 'Z'
	})
}

// undeclared finds upstream's new uses of a declaration that the merge removes.
func (a *audit) undeclared(o *outcome) []finding {
	var found []finding
	removed := a.removedWords(o)
	for _, name := range removed.sorted() {
		if place := a.in.Facts.Wanted[name]; place != "" && a.ours().uses[name] == 0 && a.up().uses[name] > 0 {
			detail := fmt.Sprintf("we remove %s, and upstream's new line at %s uses it", name, place)
			found = append(found, finding{check: Undeclared, subject: name, detail: detail})
		}
	}
	if removed.keep(func(word string) bool { return a.theirAdded[word] }); len(removed) == 0 && len(o.upEdits) == 0 {
		return found
	}
	up := a.up()
	for _, s := range o.verdict.splices {
		for i := up.places[s.at.lo].token; i < up.places[s.at.hi].token; i++ {
			t := up.tokens[i]
			if !up.declaresAt(i) || a.fateOf(int(t.line)) != replaced {
				continue
			}
			if line, ok := a.orphanedUse(i); ok {
				found = append(found, atTheirs(o, line, Undeclared, t.text,
					"we remove the declaration of %s, and upstream's new line %d uses it", t.text, line+1))
			}
		}
	}
	return found
}

// orphanedUse returns a new line of upstream that needs the declaration at token
// i, if the merged file has no other that could serve.
func (a *audit) orphanedUse(i int) (line int, ok bool) {
	up := a.up()
	name, reach := up.tokens[i].text, up.reachOf(i)
	for j := up.places[reach.lo].token; j < up.places[reach.hi].token && !ok; j++ {
		line = int(up.tokens[j].line)
		ok = up.tokens[j].text == name && isPlainUse(up.tokens, j) && !up.declaresAt(j) &&
			a.fresh[line] && a.fateOf(line) == stands
	}
	if !ok {
		return 0, false
	}
	for j, t := range up.tokens {
		if t.text == name && up.declaresAt(j) && a.fateOf(int(t.line)) != replaced &&
			up.reachOf(j).holds(lineAt(line)) {
			return 0, false
		}
	}
	// We may have moved or changed the declaration, in this file or to its header.
	ours := a.ours()
	for _, e := range a.ourEdits {
		for j := ours.places[e.new.lo].token; j < ours.places[e.new.hi].token; j++ {
			if ours.tokens[j].text == name && ours.declaresAt(j) {
				return 0, false
			}
		}
	}
	for written := range a.in.Written {
		if strings.Contains(written, name) && slices.Contains(declared(a.lang.tokens(written)), name) {
			return 0, false
		}
	}
	return line, true
}

// includesNeeded finds upstream's new uses of a header whose include we remove.
func (a *audit) includesNeeded(o *outcome) []finding {
	if len(a.in.Facts.Supplied) == 0 {
		return nil
	}
	removed := nameSet{}
	for _, e := range o.ourEdits {
		for _, line := range cut(a.baseLines, e.old) {
			removed[a.lang.itemOf(line)] = true
		}
	}
	var found []finding
	for _, t := range a.up().tokens {
		header, line := a.in.Facts.Supplied[t.text], int(t.line)
		if header == "" || !removed[header] || t.kind != wordToken || a.ours().uses[t.text] > 0 {
			continue
		}
		if a.fresh[line] && a.fateOf(line) == stands {
			found = append(found, atTheirs(o, line, Undeclared, t.text,
				"we remove the include of %s, and upstream's new line %d uses its %s", header, line+1, t.text))
		}
	}
	return found
}

// unused finds a local variable of upstream whose last uses the merge removes.
// Chromium builds with that warning as an error.
func (a *audit) unused(o *outcome) []finding {
	if !a.lang.directives {
		return nil
	}
	suspects := a.removedWords(o)
	suspects.keep(func(word string) bool { return a.theirAdded[word] || a.theirRemoved[word] })
	for _, u := range o.upEdits {
		suspects.addWords(cut(a.upLines, u.new))
	}
	if len(suspects) == 0 {
		return nil
	}
	var found []finding
	up := a.up()
	for i, t := range up.tokens {
		if t.kind != wordToken || !suspects[t.text] || !up.isLocalVariable(i) || a.fateOf(int(t.line)) != stands {
			continue
		}
		reach, lost, left := up.reachOf(i), 0, 0
		for _, use := range up.tokens[i+1 : up.places[reach.hi].token] {
			if use.kind != wordToken || use.text != t.text {
				continue
			}
			if a.fateOf(int(use.line)) != replaced {
				left++
			} else if a.cover[use.line] == o {
				lost++
			}
		}
		if lost > 0 && left+a.writtenUses(t.text, reach) == 0 && !a.unusedInOurs(t.text, up.owner(int(t.line))) {
			found = append(found, atTheirs(o, int(t.line), Unused, t.text,
				"upstream declares %s at line %d, and we remove every use of it", t.text, t.line+1))
		}
	}
	return found
}

// unusedInOurs reports whether our version already left a function's variable unused.
func (a *audit) unusedInOurs(name, owner string) bool {
	count := 0
	for _, t := range a.ours().tokens {
		if t.kind == wordToken && t.text == name && a.ours().owner(int(t.line)) == owner {
			count++
		}
	}
	return count == 1
}

// linesMoved finds a line that we delete, and that upstream moved out of our reach.
func (a *audit) linesMoved(o *outcome) []finding {
	if len(o.upEdits) == 0 || len(o.verdict.grafts) > 0 {
		return nil
	}
	var found []finding
	for _, e := range o.ourEdits {
		for n := e.old.lo; n < e.old.hi; n++ {
			line := strings.TrimSpace(a.baseLines[n])
			if !telling(line) || a.in.Written[line] || len(a.base().code(lineAt(n))) == 0 {
				continue
			}
			// A part of a statement, such as one argument, recurs by chance.
			if whole := a.base().statementAt(n); whole.lo != n {
				continue
			}
			if where := a.in.Facts.Moved[line]; where != "" {
				detail := "we delete " + quote(line) + ", " + where
				found = append(found, finding{check: LineMoved, subject: line, detail: detail})
			} else if to, ok := a.movedTo(n); ok {
				found = append(found, atTheirs(o, to, LineMoved, line,
					"we delete %s, which upstream moved to line %d", quote(line), to+1))
			}
		}
	}
	return found
}

// movedTo returns where upstream put a line of base, if it still stands there.
// A line that base has several times has moved only within its function.
func (a *audit) movedTo(n int) (int, bool) {
	line := strings.TrimSpace(a.baseLines[n])
	before, after := a.baseIndex().at[line], a.upIndex().at[line]
	if len(after) > len(before) || len(names(a.base().in(lineAt(n)))) == 0 && a.lang.itemOf(line) == "" {
		return 0, false
	}
	isLine := func(ours string) bool { return strings.TrimSpace(ours) == line }
	if slices.ContainsFunc(a.ourEdits, func(e edit) bool {
		return slices.ContainsFunc(cut(a.ourLines, e.new), isLine)
	}) {
		return 0, false
	}
	for _, to := range after {
		same := key(a.base().code(a.base().statementAt(n))) == key(a.up().code(a.up().statementAt(to)))
		if same && a.fresh[to] && a.fateOf(to) == stands &&
			(len(before) == 1 || a.base().owner(n) == a.up().owner(to)) {
			return to, true
		}
	}
	return 0, false
}

// itemsBack finds a GN item that we move or respell, and that upstream deleted.
func (a *audit) itemsBack(o *outcome) []finding {
	if !a.lang.gn || len(a.theirEdits) == 0 {
		return nil
	}
	deleted := map[string]string{}
	for _, e := range a.ourEdits {
		for _, line := range cut(a.baseLines, e.old) {
			if item := a.lang.itemOf(line); item != "" && strings.Contains(path.Base(item), ".") {
				deleted[fileNameOf(item)] = item
			}
		}
	}
	var found []finding
	for _, s := range o.verdict.splices {
		for _, line := range s.lines {
			item := a.lang.itemOf(line)
			was := deleted[fileNameOf(item)]
			if item == "" || was == "" || strings.Contains(string(a.in.Upstream), fileNameOf(item)+`"`) {
				continue
			}
			detail := fmt.Sprintf("upstream deleted %s, and our %s brings it back", was, item)
			found = append(found, finding{check: ItemBack, subject: item, detail: detail})
		}
	}
	return found
}

func fileNameOf(item string) string { return path.Base(strings.Trim(item, `"`)) }

// quote shows the start of a line of code within a sentence.
func quote(line string) string {
	if runes := []rune(line); len(runes) > 70 {
		line = string(runes[:70]) + "…"
	}
	return "`" + line + "`"
}
