package merge

import (
	"bytes"
	"slices"
)

// A Reason says why a region that git would stop at was merged.
type Reason string

// The reasons, as reports spell them.
const (
	Absorbed    Reason = "absorbed"    // upstream has made our edit
	Adjacent    Reason = "adjacent"    // the edits meet but do not overlap
	List        Reason = "list"        // both sides edited a sorted list of includes, imports or GN items
	Definitions Reason = "definitions" // both sides added separate definitions at one spot
	Tokens      Reason = "tokens"      // the sides changed different tokens of one statement
	Deletion    Reason = "deletion"    // upstream only amended statements that we delete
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
	// Check names the check that failed, in a warning or in a conflict that it caused.
	Check Check `json:"check,omitempty"`
	// Rank is that of the check, from 1 for the gravest.
	Rank int `json:"rank,omitempty"`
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

	// averted is the conflict that a rule's resolution stands in for.
	averted *conflict
}

// Result is the outcome of a merge.
type Result struct {
	Resolutions, Conflicts []Region
	// Warnings are about edits that went in, but may no longer do what they did.
	Warnings []Region
	// Grafts are the edits that accepted proposals make in other files.
	Grafts []Graft

	upstream []string
	splices  []splice
	carried  []Hold
}

// A splice puts lines in the place of some of upstream's, or marks a conflict.
type splice struct {
	at       span
	lines    []string
	conflict *conflict
	// averted is the conflict that there would be without the rule behind the lines.
	averted *conflict
}

// A conflict is a region that waits for a person.
type conflict struct {
	// at is upstream's lines of the region, and whole is the region as git has it.
	// Remembered resolutions know a conflict by that.
	at    span
	whole Region
	// shown is the conflict as reports have it.
	shown Region
	// pieces is the region as the person gets it, with markers only where we edit.
	pieces []piece
	holds  []Hold
}

func (r *Result) sortSplices() {
	slices.SortStableFunc(r.splices, func(a, b splice) int { return a.at.compare(b.at) })
}

// Holds returns the holds for the next merge of this file in a series.
func (r *Result) Holds() []Hold {
	holds := slices.Clone(r.carried)
	for _, s := range r.splices {
		if s.conflict != nil {
			holds = append(holds, s.conflict.holds...)
		}
	}
	return holds
}

// Text returns the merged file. Where there is a conflict it has upstream's lines.
func (r *Result) Text() []byte {
	return r.render(func(c *conflict) string { return c.whole.Upstream.Text })
}

func (r *Result) render(textOf func(*conflict) string) []byte {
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
			out.WriteString(textOf(s.conflict))
		}
		next = s.at.hi
	}
	write(r.upstream[next:])
	return out.Bytes()
}
