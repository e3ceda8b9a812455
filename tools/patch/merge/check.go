package merge

import (
	"fmt"
	"slices"
	"strings"
	"sync"
)

// A Check names a way in which an edit that merged as text may have lost its meaning.
type Check string

// The checks, as reports spell them.
const (
	NameBack   Check = "name-back"  // upstream's new lines use a name that we remove from the file
	LineMoved  Check = "line-moved" // a line that we delete is now somewhere else
	ItemBack   Check = "item-back"  // we bring back a list item that upstream deleted
	Gone       Check = "gone"       // our lines use something that the new version no longer has
	Arguments  Check = "arguments"  // we call a function that takes other arguments now
	Undeclared Check = "undeclared" // upstream's new lines use a declaration that we remove
	Unused     Check = "unused"     // we remove every use of something that upstream declares
	Dropped    Check = "dropped"    // our lines use a name that upstream no longer uses in the file
	Copied     Check = "copied"     // upstream has a second copy of the lines around our edit
	Twice      Check = "twice"      // upstream has added our line somewhere else
	Nearby     Check = "nearby"     // upstream changed lines near our edit
)

// The ranks of the checks. What no compiler will report comes first.
const (
	RankUndone = 1 + iota // the patch may no longer do its job
	RankBroken            // the result will probably not build
	RankHint              // worth a look
	RankNearby            // says nothing of meaning, and is no finding
)

// Rank returns the check's rank, or 0 if there is no such check.
func (c Check) Rank() int {
	switch c {
	case NameBack, LineMoved, ItemBack:
		return RankUndone
	case Gone, Arguments, Undeclared, Unused:
		return RankBroken
	case Dropped, Copied, Twice:
		return RankHint
	case Nearby:
		return RankNearby
	}
	return 0
}

// IsFinding reports whether a warning says more than that nearby lines changed.
func (r Region) IsFinding() bool { return r.Check != Nearby }

// Facts is what the rest of the tree says about one file. Package reach finds it.
type Facts struct {
	// Gone maps a name, or a string with its quotes, that our lines use to a
	// clause that says where the new version no longer has it.
	Gone map[string]string `json:"gone,omitempty"`
	// Kept lists names that upstream no longer uses in the file, but still declares.
	Kept []string `json:"kept,omitempty"`
	// Changed holds the functions of our lines that take other arguments now.
	Changed map[string]Signature `json:"changed,omitempty"`
	// Supplied maps a name in upstream's new lines to the header, as its include
	// spells it, that alone declares it and that we no longer include.
	Supplied map[string]string `json:"supplied,omitempty"`
	// Wanted maps a name whose declaration we remove to a place in another file
	// where upstream's new lines use it.
	Wanted map[string]string `json:"wanted,omitempty"`
	// Moved maps a trimmed line that we delete, and that the file no longer has,
	// to a clause that says where it went.
	Moved map[string]string `json:"moved,omitempty"`
}

// Empty reports whether the tree says nothing about the file.
func (f Facts) Empty() bool {
	return len(f.Gone)+len(f.Kept)+len(f.Changed)+len(f.Supplied)+len(f.Wanted)+len(f.Moved) == 0
}

// A Signature says how a function's parameters have changed.
type Signature struct {
	Header string `json:"header"`
	// Lost lists the numbers of arguments that it no longer takes.
	Lost []int `json:"lost"`
}

// An audit checks the edits of one merge. It reasons about upstream's version:
// which of its lines are new, and which of them our edits leave standing.
type audit struct {
	*merger
	lang *language
	// theirEdits are upstream's edits, less those that only undo an earlier
	// patch's held lines.
	theirEdits []edit
	// The words of the lines that those edits add and remove. They tell cheaply
	// whether reading the whole file is worth it.
	theirAdded, theirRemoved nameSet
	base, ours, up           func() *document
	// For each of upstream's lines: whether it is new, and the outcome that covers it.
	fresh   []bool
	cover   []*outcome
	planned map[*outcome]nameSet
	// seen holds the subjects of the findings so far, so that each is raised once.
	seen nameSet
}

// A finding is a failed check.
type finding struct {
	check           Check
	subject, detail string
	// at is where to look, if that is not the edit itself.
	at *region
}

// check looks at every edit that went in. If git would have stopped at the file,
// our rules answer for all of it, and a grave finding makes a conflict.
func (m *merger) check() {
	a := newAudit(m)
	found := map[*outcome][]finding{}
	for _, o := range m.outcomes {
		if o.verdict != nil {
			found[o] = a.inspect(o)
		}
	}
	for _, o := range m.outcomes {
		strict := (m.rules != nil || m.in.Followed) && o.verdict != nil && !slices.Contains(o.verdict.reasons, Accepted)
		for _, f := range found[o] {
			if o.verdict == nil {
				o.doubt += doubt("; " + f.detail)
				continue
			}
			if strict && f.check.Rank() <= RankBroken {
				o.verdict, o.doubt, o.failed = nil, doubt(f.detail), f.check
				continue
			}
			at := o.region
			if f.at != nil {
				at = *f.at
			}
			shown := m.show(at, f.detail)
			shown.Check, shown.Rank = f.check, f.check.Rank()
			o.warnings = append(o.warnings, shown)
		}
	}
}

func newAudit(m *merger) *audit {
	a := &audit{
		merger: m, lang: languageOf(m.in.Path), theirAdded: nameSet{}, theirRemoved: nameSet{}, seen: nameSet{},
		fresh: make([]bool, len(m.upLines)), cover: make([]*outcome, len(m.upLines)), planned: map[*outcome]nameSet{},
	}
	a.base = sync.OnceValue(func() *document { return read(a.lang, m.baseLines) })
	a.ours = sync.OnceValue(func() *document { return read(a.lang, m.ourLines) })
	a.up = sync.OnceValue(func() *document { return read(a.lang, m.upLines) })
	if x := m.rules; x != nil {
		a.base = func() *document { return x.base }
		a.ours = func() *document { return x.ours }
		a.up = func() *document { return x.up }
	}
	for _, u := range m.upEdits {
		if slices.ContainsFunc(m.in.Holds, func(h Hold) bool { return h.lines.touches(u.old) }) {
			continue
		}
		a.theirEdits = append(a.theirEdits, u)
		a.theirAdded.addWords(cut(m.upLines, u.new))
		a.theirRemoved.addWords(cut(m.baseLines, u.old))
		for n := u.new.lo; n < u.new.hi; n++ {
			a.fresh[n] = true
		}
	}
	for _, o := range m.outcomes {
		splices := []splice{{at: o.up}}
		if o.verdict != nil {
			splices = o.verdict.splices
		}
		a.planned[o] = nameSet{}
		for _, s := range splices {
			for _, line := range s.lines {
				a.planned[o][strings.TrimSpace(line)] = true
			}
			for n := s.at.lo; n < s.at.hi; n++ {
				a.cover[n] = o
			}
		}
	}
	return a
}

// inspect returns the findings of one outcome, the gravest first.
func (a *audit) inspect(o *outcome) []finding {
	var all []finding
	if a.lang.freeForm {
		all = slices.Concat(
			a.undeclared(o), a.linesMoved(o), a.namesBack(o), a.itemsBack(o),
			a.gone(o), a.changedCalls(o), a.includesNeeded(o), a.unused(o),
		)
	}
	if len(o.verdict.reasons) == 0 {
		all = append(all, a.doubled(o)...)
	}
	// One finding of each rank says enough about an edit, unless things are gone:
	// each of those needs a fix of its own.
	var out []finding
	for _, f := range all {
		said := slices.ContainsFunc(out, func(g finding) bool { return g.check.Rank() == f.check.Rank() })
		if !a.seen[f.subject] && (!said || f.check == Gone) {
			out = append(out, f)
		}
		a.seen[f.subject] = true
	}
	if len(all) == 0 && len(o.verdict.reasons) == 0 {
		return a.nearby(o)
	}
	slices.SortStableFunc(out, func(f, g finding) int { return f.check.Rank() - g.check.Rank() })
	return out
}

// A fate is what the merge does to one of upstream's lines.
type fate uint8

const (
	stands   fate = iota
	replaced      // our edit deletes or changes it
	open          // it is in a conflict
)

func (a *audit) fateOf(line int) fate {
	switch o := a.cover[line]; {
	case o != nil && o.verdict == nil:
		return open
	case o != nil && !a.planned[o][strings.TrimSpace(a.upLines[line])]:
		return replaced
	}
	return stands
}

// atTheirs makes a finding that shows our edit beside one line of upstream.
func atTheirs(o *outcome, line int, check Check, subject, format string, args ...any) finding {
	return finding{check, subject, fmt.Sprintf(format, args...), &region{base: o.base, ours: o.ours, up: lineAt(line)}}
}

// removedWords returns the words of the lines that an outcome's edits remove,
// and addedWords those of the lines that they add.
func (a *audit) removedWords(o *outcome) nameSet {
	words := nameSet{}
	for _, e := range o.ourEdits {
		words.addWords(cut(a.baseLines, e.old))
	}
	return words
}

func (a *audit) addedWords(o *outcome) nameSet {
	words := nameSet{}
	for _, e := range o.ourEdits {
		words.addWords(cut(a.ourLines, e.new))
	}
	return words
}

// writtenUses counts the uses of a name in the lines that the merge writes in
// place of upstream's, within some of upstream's lines.
func (a *audit) writtenUses(name string, within span) int {
	count := 0
	for _, o := range a.outcomes {
		if o.verdict == nil && within.touches(o.up) && slices.Contains(names(a.ours().in(o.ours)), name) {
			count++
		}
		if o.verdict == nil {
			continue
		}
		for _, s := range o.verdict.splices {
			if within.touches(s.at) {
				count += bagOf(names(a.written(s)))[name]
			}
		}
	}
	return count
}

// written returns the tokens of those of a splice's lines that upstream lacks there.
func (a *audit) written(s splice) []token {
	theirs := nameSet{}
	for _, line := range cut(a.upLines, s.at) {
		theirs[strings.TrimSpace(line)] = true
	}
	var tokens []token
	lex := a.up().places[s.at.lo].lexer
	for n, line := range s.lines {
		if more := lex.line(tokens, line, n); !theirs[strings.TrimSpace(line)] {
			tokens = more
		}
	}
	return withoutComments(tokens)
}
