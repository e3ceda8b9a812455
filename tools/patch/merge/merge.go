// Package merge is a three-way merge of one file. It works on bytes and touches
// no disk.
//
// Where git's merge is clean, the result has the same bytes. Where git would
// stop, a few rules try to go on; each says what it did, and each gives up in
// doubt, since a wrong merge that nobody hears of is worse than any conflict.
// Then every edit that went in is checked for what it now means.
//
// The files fall into four groups:
//   - The merge itself: merge, result, markers and lesson.
//   - Reading code: lex, tokens and document.
//   - The rules: rules picks one, weave goes statement by statement, doubts and
//     order hold them back, and propose offers what is likely but not safe.
//   - The checks: check and the files named after it.
package merge

import (
	"slices"
	"strings"
	"sync"
)

// A Hold marks lines that an earlier patch of a series wrote and that are not
// in upstream's version yet, because that patch has a conflict there.
type Hold struct {
	Owner string
	lines span
}

// Input is the three versions of a file.
type Input struct {
	// Path tells the language.
	Path                 string
	Base, Ours, Upstream []byte
	// Holds are those of the [Result] whose Ours is this Base. An edit that is
	// within a hunk's context of one is a conflict, blocked by its owner.
	Holds []Hold
	// Owner names the holds that this merge's own conflicts leave.
	Owner string
	// Accept takes every [Proposal], in place of its conflict.
	Accept bool
	// Reopen tries no rule, so that every place where git would stop is a conflict.
	// In a file that git merges, the edits with findings are, or else all of them.
	Reopen bool

	// Facts is what the rest of the tree says about the file.
	Facts Facts
	// Homes holds the new version of other files that our code may have moved to.
	Homes map[string][]byte
	// Written holds the trimmed lines that the same patch adds to any file.
	Written map[string]bool
	// Followed is set if Upstream is a file of another path, which git would not merge.
	Followed bool
}

// A region is a run of edits, of either side, that touch each other.
type region struct {
	base, ours, up    span
	ourEdits, upEdits []edit
}

// context is the number of lines around a hunk in a patch.
const context = 3

// maxContested is the most regions of one file that the rules try. Files with more
// are generated ones, whose lines are so alike that a diff pairs them by chance.
const maxContested = 100

// Files merges the changes from Base to Ours into Upstream.
func Files(in Input) *Result {
	m := newMerger(in)
	m.ourEdits = diffStrings(m.baseLines, m.ourLines)
	m.upEdits = diffStrings(m.baseLines, m.upLines)
	m.regions = regionsOf(m.ourEdits, m.upEdits)
	contested := 0
	for _, r := range m.regions {
		if m.contested(r) {
			contested++
		}
	}
	if 0 < contested && contested <= maxContested && !in.Reopen {
		m.rules = newRules(m)
	}
	for _, r := range m.regions {
		m.outcomes = append(m.outcomes, m.settle(r))
	}
	if contested <= maxContested {
		m.check()
	}
	if in.Reopen {
		m.reopen()
	}
	return m.result()
}

// Whole returns a conflict that spans the file, for versions that are not to be
// merged line by line, such as one that was deleted.
func Whole(in Input, detail string) *Result {
	m := newMerger(in)
	all := region{base: span{0, len(m.baseLines)}, ours: span{0, len(m.ourLines)}, up: span{0, len(m.upLines)}}
	m.outcomes = []*outcome{{region: all, doubt: doubt(detail)}}
	return m.result()
}

// regionsOf groups the edits, and returns the groups that hold one of ours.
func regionsOf(ours, up []edit) []region {
	var regions []region
	var ourShift, upShift int
	for len(ours) > 0 {
		start := ours[0].old.lo
		if len(up) > 0 {
			start = min(start, up[0].old.lo)
		}
		r := region{base: span{start, start}, ours: span{lo: start + ourShift}, up: span{lo: start + upShift}}
		take := func(from, into *[]edit, shift *int) bool {
			if len(*from) == 0 || (*from)[0].old.lo > r.base.hi {
				return false
			}
			e := (*from)[0]
			*from, *into, *shift = (*from)[1:], append(*into, e), e.new.hi-e.old.hi
			r.base.hi = max(r.base.hi, e.old.hi)
			return true
		}
		for take(&ours, &r.ourEdits, &ourShift) || take(&up, &r.upEdits, &upShift) {
		}
		r.ours.hi, r.up.hi = r.base.hi+ourShift, r.base.hi+upShift
		if len(r.ourEdits) > 0 {
			regions = append(regions, r)
		}
	}
	return regions
}

// A merger holds the state of one call to Files.
type merger struct {
	in                           Input
	baseLines, ourLines, upLines []string
	ourEdits, upEdits            []edit
	regions                      []region
	outcomes                     []*outcome
	baseIndex, upIndex           func() index
	// Set once a region needs more than git's merge, as reading code takes time.
	rules *rules
}

func newMerger(in Input) *merger {
	m := &merger{in: in}
	m.baseLines, m.ourLines, m.upLines = splitLines(in.Base), splitLines(in.Ours), splitLines(in.Upstream)
	m.baseIndex = sync.OnceValue(func() index { return indexLines(m.baseLines) })
	m.upIndex = sync.OnceValue(func() index { return indexLines(m.upLines) })
	return m
}

// An outcome is what became of one region.
type outcome struct {
	region
	// verdict is nil for a conflict. It has no reasons if git would do the same.
	verdict  *verdict
	warnings []Region

	// These describe a conflict.
	doubt    doubt
	failed   Check
	blockers []string
	proposal *Proposal
}

// contested reports whether git's merge would stop at r.
func (m *merger) contested(r region) bool {
	return len(r.upEdits) > 0 && !slices.Equal(cut(m.ourLines, r.ours), cut(m.upLines, r.up))
}

func (m *merger) settle(r region) *outcome {
	o := &outcome{region: r, blockers: m.blockers(r)}
	switch {
	case len(o.blockers) > 0:
		o.doubt = doubt("it builds on lines of " + strings.Join(o.blockers, ", "))
	case len(r.upEdits) == 0:
		o.verdict = m.take(r)
	case !m.contested(r):
		o.verdict = &verdict{splices: []splice{{at: r.up, lines: cut(m.upLines, r.up)}}}
		o.verdict.note(Absorbed, "upstream has made the same edit")
	case m.in.Reopen:
		o.doubt = reopened
	case m.rules == nil:
		o.doubt = "the file has too many conflicts to merge; if it is generated, generate it again"
	default:
		if o.verdict, o.doubt = m.rules.resolve(r); o.verdict == nil {
			m.propose(o)
		}
	}
	return o
}

func (m *merger) blockers(r region) []string {
	var owners []string
	for _, h := range m.in.Holds {
		near := r.base.touches(h.lines) || slices.ContainsFunc(r.ourEdits, func(e edit) bool {
			return e.old.widen(context - 1).touches(h.lines)
		})
		if near && !slices.Contains(owners, h.Owner) {
			owners = append(owners, h.Owner)
		}
	}
	return owners
}

// take applies an edit of ours that upstream did not touch.
func (m *merger) take(r region) *verdict {
	v := &verdict{splices: []splice{{at: r.up, lines: cut(m.ourLines, r.ours)}}}
	// Where git would stop at the file, all of it is ours to answer for.
	if m.rules != nil {
		if renamed := cut(m.rules.ours.lines, r.ours); !slices.Equal(v.splices[0].lines, renamed) {
			v.splices[0].lines = renamed
			m.rules.noteRenames(v, r)
		}
	}
	return v
}

const reopened doubt = "you reopened this merge"

// reopen makes conflicts of the edits with findings, or of all if no edit stands out.
func (m *merger) reopen() {
	hasFinding := func(o *outcome) bool { return slices.ContainsFunc(o.warnings, Region.IsFinding) }
	some := slices.ContainsFunc(m.outcomes, func(o *outcome) bool { return o.verdict == nil || hasFinding(o) })
	for _, o := range m.outcomes {
		if o.verdict != nil && (!some || hasFinding(o)) {
			o.verdict, o.doubt = nil, reopened
		}
	}
}

// result puts the outcomes together.
func (m *merger) result() *Result {
	r := &Result{upstream: m.upLines}
	for _, h := range m.in.Holds {
		r.carried = append(r.carried, Hold{h.Owner, follow(h.lines, m.ourEdits)})
	}
	for _, o := range m.outcomes {
		r.Warnings = append(r.Warnings, o.warnings...)
		switch {
		case o.verdict == nil:
			c := m.conflictOf(o)
			r.Conflicts = append(r.Conflicts, c.shown)
			r.splices = append(r.splices, splice{at: c.at, conflict: c})
		case len(o.verdict.reasons) == 0:
			r.splices = append(r.splices, o.verdict.splices...)
		default:
			m.addResolution(r, o)
		}
	}
	r.sortSplices()
	return r
}

func (m *merger) addResolution(r *Result, o *outcome) {
	v := o.verdict
	averted := m.conflictOf(&outcome{region: o.region, doubt: overlap})
	r.Grafts = append(r.Grafts, v.grafts...)
	for i, s := range v.splices {
		at := o.region
		if v.moved {
			// Show each edit where it went, not the hole that the code left.
			at = region{base: o.ourEdits[i].old, ours: o.ourEdits[i].new, up: s.at}
		}
		shown := m.show(at, strings.Join(v.details, "; "))
		shown.Reasons, shown.Merged, shown.averted = v.reasons, strings.Join(s.lines, ""), averted
		s.averted = averted
		r.Resolutions, r.splices = append(r.Resolutions, shown), append(r.splices, s)
	}
}

func (m *merger) conflictOf(o *outcome) *conflict {
	c := &conflict{at: o.up, whole: m.show(o.region, string(o.doubt))}
	for _, e := range o.ourEdits {
		c.holds = append(c.holds, Hold{m.in.Owner, e.new})
	}
	clashes := m.clashes(o.region)
	c.pieces = m.pieces(o.region, clashes)

	c.shown = c.whole
	// A proposal's text stands for all of upstream's lines, so those are shown with it.
	if o.proposal == nil || o.proposal.Text == c.whole.Upstream.Text {
		first, last := clashes[0], clashes[len(clashes)-1]
		hull := region{base: first.base.join(last.base), ours: first.ours.join(last.ours), up: first.up.join(last.up)}
		c.shown = m.show(hull, string(o.doubt))
	}
	if o.proposal != nil {
		proposal := *o.proposal
		if proposal.Text == c.whole.Upstream.Text {
			proposal.Text = c.shown.Upstream.Text
		}
		c.shown.Proposal = &proposal
	}
	c.shown.BlockedBy, c.shown.Check, c.shown.Rank = o.blockers, o.failed, o.failed.Rank()
	return c
}

func (m *merger) show(r region, detail string) Region {
	excerpt := func(lines []string, s span) Excerpt { return Excerpt{s.lo + 1, strings.Join(cut(lines, s), "")} }
	return Region{
		Detail: detail,
		Base:   excerpt(m.baseLines, r.base), Ours: excerpt(m.ourLines, r.ours), Upstream: excerpt(m.upLines, r.up),
		Before: strings.Join(m.upLines[max(0, r.up.lo-context):r.up.lo], ""),
		After:  strings.Join(m.upLines[r.up.hi:min(len(m.upLines), r.up.hi+context)], ""),
	}
}
