// Package merge is a three-way merge of one file. It works on bytes and touches
// no disk.
//
// Where git's merge is clean, the result has the same bytes. Where git would
// stop, a few rules try to go on; each says what it did, and each gives up in
// doubt, since a wrong merge that nobody hears of is worse than any conflict.
package merge

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"sync"
)

// A Reason says why a region that git would stop at was merged.
type Reason string

// The reasons, as reports spell them.
const (
	Absorbed    Reason = "absorbed"    // upstream has made our edit
	Adjacent    Reason = "adjacent"    // the edits meet but do not overlap
	List        Reason = "list"        // both sides edited a sorted list of includes or GN items
	Definitions Reason = "definitions" // both sides added separate definitions at one spot
	Reformatted Reason = "reformatted" // one side changed only the layout
	Renamed     Reason = "renamed"     // upstream renamed an identifier throughout the file
	MovedCode   Reason = "moved-code"  // upstream moved the lines within the file
	Remembered  Reason = "remembered"  // a person resolved the same conflict before: see [Lesson]
	Accepted    Reason = "accepted"    // a person accepted a [Proposal]
)

// An Excerpt is some whole lines of one version.
type Excerpt struct {
	Line int    `json:"line"` // of the first, counted from 1
	Text string `json:"text"`
}

// A Region is a place in the file that a person should look at.
type Region struct {
	// Reasons is empty for a conflict and for a warning.
	Reasons []Reason `json:"reasons,omitempty"`
	// Detail is one sentence on what was done, or on what stands in the way.
	Detail string `json:"detail"`
	// BlockedBy names the [Hold]s that keep a conflict from being looked at yet.
	BlockedBy []string `json:"blocked_by,omitempty"`
	Base      Excerpt  `json:"base"`
	Ours      Excerpt  `json:"ours"`
	Upstream  Excerpt  `json:"upstream"`
	// Merged is what a resolution put in the place of Upstream.
	Merged string `json:"merged,omitempty"`
	// Before and After are upstream's lines around the region.
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
	// Proposal is a likely answer to a conflict.
	Proposal *Proposal `json:"proposal,omitempty"`
}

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
	Reopen bool
}

// Result is the outcome of a merge.
type Result struct {
	Resolutions, Conflicts []Region
	// Warnings are about edits that merged as in git, but may no longer fit.
	Warnings []Region

	upstream []string
	splices  []splice
	carried  []Hold
}

// Holds returns the holds for the next merge of this file in a series.
func (r *Result) Holds() []Hold {
	holds := slices.Clone(r.carried)
	for _, s := range r.splices {
		holds = append(holds, s.holds...)
	}
	return holds
}

// A splice puts lines in the place of some of upstream's, or marks a conflict.
type splice struct {
	at       span
	lines    []string
	conflict *Region
	holds    []Hold
}

// A region is a run of edits, of either side, that touch each other.
type region struct {
	base, ours, up    span
	ourEdits, upEdits []edit
}

// context is the number of lines around a hunk in a patch.
const context = 3

// Files merges the changes from Base to Ours into Upstream.
func Files(in Input) *Result {
	base, ours, up := splitLines(in.Base), splitLines(in.Ours), splitLines(in.Upstream)
	m := &merger{
		in: in, result: &Result{upstream: up},
		baseLines: base, ourLines: ours, upLines: up,
		ourEdits: diffStrings(base, ours), upEdits: diffStrings(base, up),
	}
	m.baseIndex = sync.OnceValue(func() index { return indexLines(base) })
	m.upIndex = sync.OnceValue(func() index { return indexLines(up) })
	m.regions = regionsOf(m.ourEdits, m.upEdits)
	m.run()
	return m.result
}

// Whole returns a conflict that spans the file, for versions that are not to be
// merged line by line, such as one that was deleted.
func Whole(in Input, detail string) *Result {
	m := &merger{in: in, baseLines: splitLines(in.Base), ourLines: splitLines(in.Ours), upLines: splitLines(in.Upstream)}
	m.result = &Result{upstream: m.upLines}
	m.conflict(region{base: span{0, len(m.baseLines)}, ours: span{0, len(m.ourLines)}, up: span{0, len(m.upLines)}}, detail, nil)
	return m.result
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
	result                       *Result
	baseLines, ourLines, upLines []string
	ourEdits, upEdits            []edit
	regions                      []region
	baseIndex, upIndex           func() index
	// Set once a region needs more than git's merge, as reading code takes time.
	rules *rules
}

// contested reports whether git's merge would stop at r.
func (m *merger) contested(r region) bool {
	return len(r.upEdits) > 0 && !slices.Equal(cut(m.ourLines, r.ours), cut(m.upLines, r.up))
}

func (m *merger) run() {
	contested := len(slices.DeleteFunc(slices.Clone(m.regions), func(r region) bool { return !m.contested(r) }))
	if 0 < contested && contested <= maxContested && !m.in.Reopen {
		m.rules = newRules(m)
	}
	for _, h := range m.in.Holds {
		m.result.carried = append(m.result.carried, Hold{h.Owner, follow(h.lines, m.ourEdits)})
	}
	var clean []region
	for _, r := range m.regions {
		switch blockers := m.blockers(r); {
		case len(blockers) > 0:
			m.conflict(r, "it builds on lines of "+strings.Join(blockers, ", "), blockers)
		case m.contested(r):
			m.contest(r)
		case len(r.upEdits) == 0:
			if m.take(r) {
				clean = append(clean, r)
			}
		default:
			v := &verdict{splices: []splice{{at: r.up, lines: cut(m.upLines, r.up)}}}
			v.note(Absorbed, "upstream has made the same edit")
			m.accept(r, v)
		}
	}
	slices.SortStableFunc(m.result.splices, func(a, b splice) int { return cmp.Or(a.at.lo-b.at.lo, a.at.hi-b.at.hi) })
	m.warn(clean)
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

// follow returns the lines that s has become after edits.
func follow(s span, edits []edit) span {
	out := s
	for _, e := range edits {
		if e.old.hi <= s.lo && e.old.lo < s.lo {
			out.lo = s.lo + e.new.hi - e.old.hi
		} else if e.old.lo < s.lo {
			out.lo = e.new.lo
		}
		if e.old.lo <= s.hi {
			out.hi = e.new.hi + max(0, s.hi-e.old.hi)
		}
	}
	return out
}

// take applies an edit of ours that upstream did not touch, and reports whether
// it went in as it was.
func (m *merger) take(r region) bool {
	lines := cut(m.ourLines, r.ours)
	// Where git would stop at the file, all of it is ours to answer for.
	if m.rules != nil {
		if d := m.rules.checkDeclared(r.ours); d != "" {
			m.conflict(r, string(d), nil)
			return false
		}
		if renamed := cut(m.rules.ours.lines, r.ours); !slices.Equal(lines, renamed) {
			v := &verdict{splices: []splice{{at: r.up, lines: renamed}}}
			m.rules.noteRenames(v, r)
			m.accept(r, v)
			return false
		}
	}
	m.result.splices = append(m.result.splices, splice{at: r.up, lines: lines})
	return true
}

// maxContested is the most regions of one file that the rules try. Files with more
// are generated ones, whose lines are so alike that a diff pairs them by chance.
const maxContested = 100

func (m *merger) contest(r region) {
	if m.in.Reopen {
		m.conflict(r, "you reopened this merge", nil)
		return
	}
	if m.rules == nil {
		m.conflict(r, "the file has too many conflicts to merge; if it is generated, generate it again", nil)
		return
	}
	v, doubt := m.rules.resolve(r)
	if v == nil {
		m.propose(r, doubt)
		return
	}
	m.accept(r, v)
}

func (m *merger) accept(r region, v *verdict) {
	m.result.splices = append(m.result.splices, v.splices...)
	if slices.Contains(v.reasons, MovedCode) {
		// Show each edit where it went, not the hole that the code left.
		for i, s := range v.splices {
			e := r.ourEdits[i]
			m.report(region{base: e.old, ours: e.new, up: s.at}, v, s)
		}
		return
	}
	m.report(r, v, v.splices[0])
}

func (m *merger) report(r region, v *verdict, s splice) {
	shown := m.show(r, strings.Join(v.details, "; "))
	shown.Reasons, shown.Merged = v.reasons, strings.Join(s.lines, "")
	m.result.Resolutions = append(m.result.Resolutions, shown)
}

func (m *merger) conflict(r region, detail string, blockers []string) {
	shown := m.show(r, detail)
	shown.BlockedBy = blockers
	m.result.Conflicts = append(m.result.Conflicts, shown)
	s := splice{at: r.up, conflict: &shown}
	for _, e := range r.ourEdits {
		s.holds = append(s.holds, Hold{m.in.Owner, e.new})
	}
	m.result.splices = append(m.result.splices, s)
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

// Text returns the merged file. Where there is a conflict it has upstream's lines.
func (r *Result) Text() []byte {
	return r.render(func(c *Region) string { return c.Upstream.Text })
}

func (r *Result) render(conflict func(*Region) string) []byte {
	var out bytes.Buffer
	size := 1024
	for _, line := range r.upstream {
		size += len(line)
	}
	out.Grow(size + size/16)
	write := func(lines []string) {
		for _, line := range lines {
			out.WriteString(line)
		}
	}
	next := 0
	for _, s := range r.splices {
		write(r.upstream[next:s.at.lo])
		write(s.lines)
		if s.conflict != nil {
			out.WriteString(conflict(s.conflict))
		}
		next = s.at.hi
	}
	write(r.upstream[next:])
	return out.Bytes()
}
