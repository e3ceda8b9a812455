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
	var inBase, inOurs map[string][]int
	x.base, inBase = x.base.renamed(found)
	x.ours, inOurs = x.ours.renamed(found)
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
		if len(new) == 0 || !slices.ContainsFunc(old, func(t token) bool { return isName(t) && x.up.uses[t.text] == 0 }) {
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
		if seen.times < 2 || partners[from] > 1 || partners[to] > 1 || x.up.uses[from] > 0 || x.base.uses[to]+x.ours.uses[to] > 0 {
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

func (d *document) declaresName(name string) bool {
	for i, t := range d.tokens {
		if t.text == name && declares(d.tokens, i) {
			return true
		}
	}
	return false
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

// renamed returns d with names replaced outside strings, and the lines on which each was.
func (d *document) renamed(to map[string]string) (*document, map[string][]int) {
	lines, where := slices.Clone(d.lines), map[string][]int{}
	for _, t := range slices.Backward(d.tokens) {
		name, col := t.text, int(t.col)
		if t.kind == commentToken {
			lo := skip(name, 0, func(c byte) bool { return !isWordByte(c) })
			name, col = name[lo:skip(name, lo, isWordByte)], col+lo
			// A plain word in a comment is more likely prose.
			if len(parts(name)) < 2 && !strings.Contains(name, "_") {
				continue
			}
		} else if t.kind != wordToken {
			continue
		}
		if to[name] != "" {
			line := lines[t.line]
			lines[t.line] = line[:col] + to[name] + line[col+len(name):]
			where[name] = append(where[name], int(t.line))
		}
	}
	for _, list := range where {
		slices.Reverse(list)
	}
	return read(d.lang, lines), where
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
