package merge

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
)

var (
	includeItem = regexp.MustCompile(`^#\s*(?:include|import)\s*([<"][^<>"]+[>"])\s*(?://.*)?$`)
	forwardItem = regexp.MustCompile(`^(?:class|struct) (\w+);$`)
	gnItem      = regexp.MustCompile(`^("[^"]*"),\s*(?:#.*)?$`)
	gnImport    = regexp.MustCompile(`^import\(("[^"]*")\)$`)
	// An import of JavaScript, TypeScript, Java or mojom, on one line.
	importItem = regexp.MustCompile(`^import (?:.* from |static )?('[^']+'|"[^"]+"|[\w.]+);$`)
	// GN's lists of files and targets are sets. Its flags, arguments and configs are not.
	gnSet = regexp.MustCompile(`(^|_)(sources|deps|public|headers|files|data|inputs|visibility|friend|includes_from)$`)
)

// itemOf returns what a line of a list names, or "" for any other line.
func (lang *language) itemOf(line string) string {
	patterns := []*regexp.Regexp{importItem}
	if lang.gn {
		patterns = []*regexp.Regexp{gnItem, gnImport}
	} else if lang.directives {
		patterns = []*regexp.Regexp{includeItem, forwardItem}
	}
	for _, p := range patterns {
		if m := p.FindStringSubmatch(strings.TrimSpace(line)); m != nil {
			return m[1]
		}
	}
	return ""
}

// isList reports whether all three versions of a region are items of one list
// whose order has no meaning.
func (x *rules) isList(r region) bool {
	if !x.lang.freeForm || x.lang.markup || x.lang.offside {
		return false
	}
	only := func(d *document, lines span) bool {
		at := d.places[lines.lo]
		if x.lang.gn && at.scope != nil && at.scope.opener == "[" {
			if len(at.scope.head) < 2 || !gnSet.MatchString(at.scope.head[0].text) {
				return false
			}
		} else if !d.amongDeclarations(lines.lo) && (at.scope != nil || d.paired && d.goesOn(lines.lo)) {
			return false
		}
		return !slices.ContainsFunc(cut(d.lines, lines), func(line string) bool {
			return x.lang.itemOf(line) == "" && strings.TrimSpace(line) != ""
		})
	}
	return only(x.base, r.base) && only(x.ours, r.ours) && only(x.up, r.up)
}

func (x *rules) items(lines []string) []string {
	var out []string
	for _, line := range lines {
		if item := x.lang.itemOf(line); item != "" {
			out = append(out, item)
		}
	}
	return out
}

// rank is the group that clang-format or gn format sorts an item into.
func (x *rules) rank(item string) int {
	switch {
	case x.lang.gn && strings.HasPrefix(item, `":`), item[0] == '<' && strings.HasSuffix(item, ".h>"):
		return 0
	case x.lang.gn && !strings.HasPrefix(item, `"//`), item[0] == '<':
		return 1
	}
	return 2
}

func (x *rules) compareItems(a, b string) int {
	// A label sorts by its folder, and then by its name.
	spell := strings.NewReplacer(":", "\x01", `"`, "", ">", "").Replace
	return cmp.Or(x.rank(a)-x.rank(b), strings.Compare(spell(a), spell(b)))
}

// mergeList takes our removals out of upstream's list and sorts our additions in.
func (x *rules) mergeList(v *verdict, r region) ([]string, doubt) {
	base := x.items(cut(x.base.lines, r.base))
	ours := x.items(cut(x.ours.lines, r.ours))
	up := x.items(cut(x.up.lines, r.up))
	inBase, inOurs, inUp := bagOf(base), bagOf(ours), bagOf(up)
	without := func(items []string, keep bag) []string {
		return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return keep[item] == 0 })
	}
	repeats := len(inBase) < len(base) || len(inOurs) < len(ours) || len(inUp) < len(up)
	if repeats || !slices.Equal(without(base, inOurs), without(ours, inBase)) {
		return nil, "we change the order of the list, or it names an item twice"
	}
	for _, e := range r.ourEdits {
		if slices.ContainsFunc(x.items(cut(x.ours.lines, e.new)), func(item string) bool { return inBase[item] > 0 }) {
			return x.weave(v, r) // we edit an item's line, not the list
		}
	}
	if x.lang.gn && x.base.listAt(r.base.lo) != x.up.listAt(r.up.lo) {
		return nil, "our items would land in another list or target"
	}
	if d := x.checkRemovals(r, inBase, inOurs, up); d != "" {
		return nil, d
	}
	if d := x.checkExodus(v, base, inOurs, inUp); d != "" {
		return nil, d
	}

	lines := slices.DeleteFunc(slices.Clone(cut(x.up.lines, r.up)), func(line string) bool {
		item := x.lang.itemOf(line)
		return inBase[item] > 0 && inOurs[item] == 0
	})
	for n := r.ours.lo; n < r.ours.hi; n++ {
		item := x.lang.itemOf(x.ours.lines[n])
		if item == "" || inBase[item] > 0 || inUp[item] > 0 {
			continue
		}
		var d doubt
		if lines, d = x.sortIn(lines, r, n, inUp); d != "" {
			return nil, d
		}
	}
	lines = x.tidyBlanks(lines, r.up)
	if slices.Equal(lines, cut(x.up.lines, r.up)) {
		v.note(Absorbed, "upstream has made our edit to the list")
	} else {
		v.note(List, "both sides edited a sorted list")
	}
	return lines, ""
}

// checkRemovals doubts that removing our items is all that we would still do.
func (x *rules) checkRemovals(r region, inBase, inOurs bag, up []string) doubt {
	removed := func(item string) bool { return inBase[item] > 0 && inOurs[item] == 0 }
	first, last := slices.IndexFunc(up, removed), -1
	for i, item := range up {
		if removed(item) {
			last = i
		}
	}
	weKeep := func(item string) bool { return inOurs[item] > 0 }
	for i, item := range up {
		if inBase[item]+inOurs[item] == 0 && first < i && i < last && !slices.ContainsFunc(up[first:last], weKeep) {
			return doubtf("upstream added %s among the items that we remove", item)
		}
	}
	for _, line := range cut(x.base.lines, r.base) {
		gone := x.lang.itemOf(line)
		if !removed(gone) {
			continue
		}
		stays := slices.Contains(up, gone)
		if !stays && x.addedLines[strings.TrimSpace(line)] > 0 {
			return doubtf("upstream moved %s, which we remove", gone)
		}
		for _, item := range up {
			if inBase[item]+inOurs[item] == 0 && !stays && succeeds(item, gone) {
				return doubtf("upstream replaced %s, which we remove, by %s", gone, item)
			}
		}
	}
	return ""
}

// listAt names the GN list that a line is in, and its target.
func (d *document) listAt(line int) string {
	if s := d.places[line].scope; s != nil && s.opener == "[" && len(s.head) > 0 {
		return d.owner(line) + s.head[0].text
	}
	return d.owner(line)
}

// checkExodus doubts that we are done with a GN item which upstream took away along
// with its neighbours. Targets are forever being split, so they are likely to be in
// another build file now, where we would want to remove ours again.
func (x *rules) checkExodus(v *verdict, base []string, inOurs, inUp bag) doubt {
	var ourGone, othersGone int
	for _, item := range base {
		if inUp[item] == 0 && inOurs[item] > 0 {
			othersGone++
		} else if inUp[item] == 0 {
			ourGone++
		}
	}
	if !x.lang.gn || ourGone == 0 || othersGone == 0 {
		return ""
	}
	if v.proposing {
		v.offer(AlreadyGone, "take upstream's list, which no longer has the items that we remove")
		return ""
	}
	return "upstream took away this part of the list, perhaps to another target"
}

// succeeds reports whether item may be the new name of an item that is gone.
func succeeds(item, gone string) bool {
	return path.Base(item) == path.Base(gone) || likeness(bagOf(parts(item)), bagOf(parts(gone))) >= 0.5
}

// sortIn adds line n of ours to lines, between the same neighbours as in ours.
func (x *rules) sortIn(lines []string, r region, n int, inUp bag) ([]string, doubt) {
	line, item := x.ours.lines[n], x.lang.itemOf(x.ours.lines[n])
	if x.lang.gn && x.addedLines[strings.TrimSpace(line)] > 0 {
		return nil, doubtf("upstream added %s in another place", item)
	}
	find := func(item string) int {
		return slices.IndexFunc(lines, func(l string) bool { return x.lang.itemOf(l) == item })
	}
	gap := span{0, len(lines)}
	for i := r.ours.lo; i < r.ours.hi; i++ {
		other := x.lang.itemOf(x.ours.lines[i])
		if other == "" || i == n {
			continue
		}
		at := find(other)
		switch {
		case at >= 0 && i < n:
			gap.lo = at + 1
		case at >= 0:
			gap.hi = min(gap.hi, at)
		case x.lang.gn && (i == n-1 || i == n+1) && x.addedLines[strings.TrimSpace(x.ours.lines[i])] > 0:
			return nil, doubtf("upstream moved %s, next to which we add %s", other, item)
		}
	}
	if gap.lo > gap.hi {
		return nil, "upstream changed the order of the list"
	}
	rivals := x.items(cut(lines, gap))
	if len(rivals) > 0 {
		around := x.items(x.up.lines[max(0, r.up.lo-1):min(len(x.up.lines), r.up.hi+1)])
		// A source file's own header comes first, out of order.
		if len(around) > len(inUp) && !x.lang.gn && x.isFirstInclude(r.up.lo-1) {
			around = around[1:]
		}
		// Forward declarations mean the same in any order.
		if !slices.IsSortedFunc(around, x.compareItems) && !forwardItem.MatchString(strings.TrimSpace(line)) {
			return nil, sameSpot + " of a list that is not sorted"
		}
	}

	at := gap.lo
	for i := gap.lo; i < gap.hi; i++ {
		if other := x.lang.itemOf(lines[i]); other != "" && x.compareItems(other, item) < 0 {
			at = i + 1
		}
	}
	// Step over the blank line that ends a group which the item is not of.
	above := slices.Concat(x.up.lines[max(0, r.up.lo-1):r.up.lo], lines[:at])
	if at < gap.hi && x.lang.itemOf(lines[at]) == "" && len(above) > 0 {
		previous := x.lang.itemOf(above[len(above)-1])
		if previous == "" || x.rank(previous) != x.rank(item) || n > 0 && x.ours.blank(n-1) {
			at++
		}
	}
	added := []string{line}
	// Where we start a group of our own, its blank line comes along.
	endsGroup := at == len(lines) || x.lang.itemOf(lines[at]) != "" && x.rank(x.lang.itemOf(lines[at])) != x.rank(item)
	if n+1 < r.ours.hi && x.ours.blank(n+1) && endsGroup {
		added = append(added, x.ours.lines[n+1])
	}
	if n > r.ours.lo && x.ours.blank(n-1) && (at == 0 || x.lang.itemOf(lines[at-1]) != "") && len(rivals) == 0 {
		added = slices.Insert(added, 0, x.ours.lines[n-1])
	}
	return slices.Insert(lines, at, added...), ""
}

func (x *rules) isFirstInclude(line int) bool {
	return line >= 0 && x.lang.itemOf(x.up.lines[line]) != "" && len(x.items(x.up.lines[:line])) == 0
}

// tidyBlanks drops a blank line that a removal has left next to another.
func (x *rules) tidyBlanks(lines []string, at span) []string {
	if slices.Equal(lines, cut(x.up.lines, at)) {
		return lines
	}
	var out []string
	afterBlank := at.lo > 0 && x.up.blank(at.lo-1)
	for i, line := range lines {
		blank := x.lang.itemOf(line) == ""
		if !blank || !afterBlank && (i+1 < len(lines) || at.hi == len(x.up.lines) || !x.up.blank(at.hi)) {
			out = append(out, line)
		}
		afterBlank = blank
	}
	return out
}
