package merge

import (
	"maps"
	"slices"
	"strings"
)

// A rename is an identifier that upstream replaced throughout the file.
type rename struct {
	from, to string
	// The lines of base and of ours that have it, in order.
	inBase, inOurs []int
}

// applyRenames finds upstream's renames and makes them in base and ours too, so
// that the other rules see no difference there.
func (x *rules) applyRenames() {
	found := x.findRenames()
	if len(found) == 0 {
		return
	}
	inBase, inOurs := x.base.rename(found), x.ours.rename(found)
	for _, from := range slices.Sorted(maps.Keys(found)) {
		x.renames = append(x.renames, rename{from, found[from], inBase[from], inOurs[from]})
	}
}

// findRenames maps each old name to its new one. The old name must be gone from
// the file, the new one must be new to it, and one must stand in the other's
// place at least twice and in no other name's.
func (x *rules) findRenames() map[string]string {
	if !x.lang.freeForm || x.lang.markup {
		return nil
	}
	type evidence struct {
		times    int
		declared bool
	}
	swaps := map[[2]string]evidence{}
	partners := map[string]int{}
	for _, e := range x.upEdits {
		old, new := x.base.code(e.old), x.up.code(e.new)
		if len(new) == 0 || !slices.ContainsFunc(old, func(t token) bool {
			return isName(t) && x.up.uses[t.text] == 0
		}) {
			continue
		}
		for _, d := range diffStrings(keys(old), keys(new)) {
			if d.old.len() != 1 || d.new.len() != 1 || !isName(old[d.old.lo]) || !isName(new[d.new.lo]) {
				continue
			}
			pair := [2]string{old[d.old.lo].text, new[d.new.lo].text}
			seen := swaps[pair]
			if seen.times == 0 {
				partners[pair[0]]++
				partners[pair[1]]++
			}
			swaps[pair] = evidence{seen.times + 1, seen.declared || declares(old, d.old.lo)}
		}
	}

	found := map[string]string{}
	for pair, seen := range swaps {
		from, to := pair[0], pair[1]
		if seen.times < 2 || partners[from] > 1 || partners[to] > 1 || x.up.uses[from] > 0 ||
			x.base.uses[to]+x.ours.uses[to] > 0 {
			continue
		}
		// Without the declaration, a constant or a function may merely have been
		// swapped for another. Only a member, or a type of much the same name, passes.
		if !seen.declared && (x.base.declaresName(from) || !strings.HasSuffix(from, "_") && !renamedType(from, to)) {
			continue
		}
		if x.sameOwners(from) {
			found[from] = to
		}
	}
	return found
}

func renamedType(from, to string) bool {
	return 'A' <= from[0] && from[0] <= 'Z' && !isMacro(from) && likeness(bagOf(parts(from)), bagOf(parts(to))) >= 0.6
}

// sameOwners reports whether we reach name only in ways that base does too. In
// other.name it may be another thing that happens to be called the same.
func (x *rules) sameOwners(name string) bool {
	owners := func(d *document) nameSet {
		set := nameSet{}
		for i, t := range d.tokens {
			if t.text == name && i >= 2 && has(d.tokens[i-1:i], ".", "->", "::") {
				set[key(d.tokens[i-2:i])] = true
			}
		}
		return set
	}
	known := owners(x.base)
	for owner := range owners(x.ours) {
		if !known[owner] {
			return false
		}
	}
	return true
}

// rename replaces names outside strings, and returns the lines on which each was.
func (d *document) rename(to map[string]string) map[string][]int {
	d.lines = slices.Clone(d.lines)
	where := map[string][]int{}
	line, grown := int32(0), int32(0) // how much longer that line is so far
	for i := range d.tokens {
		t := &d.tokens[i]
		if t.line != line {
			line, grown = t.line, 0
		}
		t.col += grown
		lo := skip(t.text, 0, func(c byte) bool { return !isWordByte(c) })
		name := t.text[lo:skip(t.text, lo, isWordByte)]
		// A plain word in a comment is more likely prose.
		if to[name] == "" || t.kind != wordToken &&
			(t.kind != commentToken || len(parts(name)) < 2 && !strings.Contains(name, "_")) {
			continue
		}
		text := t.text[:lo] + to[name] + t.text[lo+len(name):]
		d.lines[line] = d.lines[line][:t.col] + text + d.lines[line][int(t.col)+len(t.text):]
		t.text, grown = text, grown+int32(len(text)-len(t.text))
		where[name] = append(where[name], int(line))
	}
	for from, name := range to {
		d.uses[name], d.uses[from] = d.uses[from], 0
	}
	for _, s := range d.scopes {
		for i, t := range s.head {
			if t.kind == wordToken && to[t.text] != "" {
				s.head[i].text = to[t.text]
			}
		}
	}
	return where
}

func (n rename) in(r region) bool {
	within := func(lines []int, s span) bool {
		i, _ := slices.BinarySearch(lines, s.lo)
		return i < len(lines) && lines[i] < s.hi
	}
	return within(n.inBase, r.base) || within(n.inOurs, r.ours)
}

func (x *rules) renamedIn(r region) bool {
	return slices.ContainsFunc(x.renames, func(n rename) bool { return n.in(r) })
}

func (x *rules) noteRenames(v *verdict, r region) {
	for _, n := range x.renames {
		if n.in(r) {
			v.note(Renamed, "upstream renamed "+n.from+" to "+n.to)
		}
	}
}
