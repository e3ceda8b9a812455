package merge

import (
	"bytes"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A Proposal is a likely answer to a conflict. It is not safe enough to take
// unseen, so the conflict stays until a person accepts it with [Input.Accept].
type Proposal struct {
	Kind ProposalKind `json:"kind"`
	// Detail is one sentence on what accepting it does.
	Detail string `json:"detail"`
	// Text is what would stand in the place of upstream's lines.
	Text string `json:"text"`
	// Path is the other file that would get our edit, if the code moved there.
	Path string `json:"path,omitempty"`
	// Grafts are the edits of that file.
	Grafts []Graft `json:"edits,omitempty"`
}

// A ProposalKind names the rule behind a proposal.
type ProposalKind string

// The kinds of proposal.
const (
	DeletionWins ProposalKind = "deletion-wins" // upstream added to what we delete
	AlreadyGone  ProposalKind = "already-gone"  // upstream deleted what we delete, and more
	KeepBoth     ProposalKind = "keep-both"     // both sides added lines at one spot
	MovedAway    ProposalKind = "moved-away"    // the code that we edit is now in another file
)

// A Graft is an edit of ours in the file that upstream moved the code to.
type Graft struct {
	Path string `json:"path"`
	// Old is some whole lines that the file has once, and New is what replaces them.
	Old string `json:"old"`
	New string `json:"new"`
}

// Apply returns a file's text with the graft made, or false if it no longer fits.
func (g Graft) Apply(text []byte) ([]byte, bool) {
	lines, old := splitLines(text), splitLines([]byte(g.Old))
	at := only(lines, old)
	if at < 0 {
		return nil, false
	}
	return []byte(strings.Join(slices.Replace(lines, at, at+len(old), g.New), "")), true
}

// offer notes a step that a verdict may take only as a proposal.
func (v *verdict) offer(kind ProposalKind, detail string) {
	if v.offered == nil {
		v.offered = &Proposal{Kind: kind, Detail: detail}
	} else if !strings.Contains(v.offered.Detail, detail) {
		v.offered.Detail += "; " + detail
	}
}

// propose looks for a likely answer to a conflict, and takes it if the person said so.
func (m *merger) propose(o *outcome) {
	v := m.proposeMove(o.region)
	if v == nil {
		if home := m.likelyHome(o.region); home != "" {
			o.doubt += doubt("; some of this code is now in " + home)
			return
		}
		v = m.rules.proposeInPlace(o.region)
	}
	if v == nil {
		return
	}
	v.offered.Text = strings.Join(v.splices[0].lines, "")
	if !m.in.Accept {
		o.proposal = v.offered
		return
	}
	v.reasons, v.details = []Reason{Accepted}, []string{"you accepted the proposal to " + v.offered.Detail}
	o.verdict = v
}

// proposeInPlace runs the rules again, and lets them take their unsafe steps.
func (x *rules) proposeInPlace(r region) *verdict {
	v := &verdict{proposing: true}
	if x.inPlace(v, r) == "" && v.offered != nil {
		return v
	}
	// Our deletion may lie within one of upstream's.
	for _, e := range r.ourEdits {
		if len(x.ours.code(e.new)) > 0 || x.reappears(e.old) || !x.deletedByUpstream(r, e.old) {
			return nil
		}
	}
	v = &verdict{splices: []splice{{at: r.up, lines: cut(x.up.lines, r.up)}}}
	v.offer(AlreadyGone, "take upstream's side, which no longer has the lines that we delete")
	return v
}

// deletedByUpstream reports whether some lines of base have no successor in upstream.
func (x *rules) deletedByUpstream(r region, lines span) bool {
	return slices.ContainsFunc(refine(x.base, x.up, r.upEdits), func(u change) bool {
		return u.kind == deleted && u.old.holds(lines)
	})
}

// proposeMove offers to make all the edits of a region in the one other file that
// now has their lines.
func (m *merger) proposeMove(r region) *verdict {
	var v *verdict
	for _, path := range slices.Sorted(maps.Keys(m.in.Homes)) {
		grafts := m.graftsIn(path, r)
		if grafts == nil {
			continue
		}
		if v != nil {
			return nil
		}
		v = &verdict{splices: []splice{{at: r.up, lines: cut(m.upLines, r.up)}}, grafts: grafts}
		v.offer(MovedAway, "make our edit in "+path+", where the code is now")
		v.offered.Path, v.offered.Grafts = path, grafts
	}
	return v
}

// graftsIn returns the edits of a region as they would be in another file, or nil
// unless each has one place there and none left here.
func (m *merger) graftsIn(path string, r region) []Graft {
	text := m.in.Homes[path]
	var grafts []Graft
	for _, e := range r.ourEdits {
		home := splitLines(text)
		frame, at, ok := m.frameIn(indexLines(gists(home)), e.old)
		if !ok || definesForeignMethod(cut(m.ourLines, e.new), text) {
			return nil
		}
		theirs := home[at : at+frame.len()]
		// Our lines move sideways as far as the lines around them did.
		depths := map[string]string{}
		for i, line := range theirs {
			if strings.TrimSpace(line) != "" {
				depths[indentOf(m.baseLines[frame.lo+i])] = indentOf(line)
			}
		}
		ours := slices.Clone(cut(m.ourLines, e.new))
		for i, line := range ours {
			if strings.TrimSpace(line) != "" {
				ours[i], _ = shiftLine(line, depths)
			}
		}
		edited := slices.Concat(theirs[:e.old.lo-frame.lo], ours, theirs[e.old.hi-frame.lo:])
		g := Graft{Path: path, Old: strings.Join(theirs, ""), New: strings.Join(edited, "")}
		if text, ok = g.Apply(text); !ok {
			return nil
		}
		grafts = append(grafts, g)
	}
	return grafts
}

// frameIn finds some lines of base in another file, with as much of their
// surroundings as moved along. The frame must say enough to be no chance match.
func (m *merger) frameIn(home index, lines span) (frame span, at int, ok bool) {
	for _, reach := range [][2]int{{3, 3}, {2, 2}, {1, 3}, {3, 1}, {1, 1}, {0, 3}, {3, 0}, {0, 1}, {1, 0}, {0, 0}} {
		frame = span{max(0, lines.lo-reach[0]), min(len(m.baseLines), lines.hi+reach[1])}
		text := cut(m.baseLines, frame)
		// An insertion needs a line on either side to hold it in place.
		if lines.empty() && (frame.lo == lines.lo || frame.hi == lines.hi) || weight(text) < 40 {
			continue
		}
		found := home.find(gists(text))
		if len(found) == 1 && len(m.baseIndex().find(text)) == 1 && len(m.upIndex().find(text)) == 0 {
			return frame, found[0], true
		}
	}
	return frame, 0, false
}

var methodHead = regexp.MustCompile(`^(?:[\w:<>*&, ]+ )?[A-Z]\w*(::[A-Z]\w*\(.*(?:[{,(]|const))$`)

// Gist returns a trimmed line as it is recognised in another file. The head of a
// method loses its class, which seldom moves along.
func Gist(line string) string {
	line = strings.TrimSpace(line)
	if !strings.Contains(line, "::") {
		return line
	}
	if m := methodHead.FindStringSubmatch(line); m != nil {
		return m[1]
	}
	return line
}

// definesForeignMethod reports whether lines define a method of a class that a file
// has nothing of. A person has to decide which class gets it.
func definesForeignMethod(lines []string, file []byte) bool {
	return slices.ContainsFunc(lines, func(line string) bool {
		head, isMethod := strings.CutSuffix(strings.TrimSpace(line), Gist(line))
		words := strings.Fields(head)
		return isMethod && len(words) > 0 && indentOf(line) == "" &&
			!bytes.Contains(file, []byte(" "+words[len(words)-1]+"::"))
	})
}

func gists(lines []string) []string {
	out := make([]string, len(lines))
	for i, line := range lines {
		out[i] = Gist(line)
	}
	return out
}

// weight counts the bytes of the telling ones among some lines.
func weight(lines []string) int {
	sum := 0
	for _, line := range lines {
		if line = strings.TrimSpace(line); telling(line) {
			sum += len(line)
		}
	}
	return sum
}

// likelyHome names the other file that has most of the lines at and around our
// edits which this file has lost, if one has a good part of them.
func (m *merger) likelyHome(r region) string {
	var lost []string
	for _, e := range r.ourEdits {
		for _, line := range m.baseLines[max(0, e.old.lo-context):min(len(m.baseLines), e.old.hi+context)] {
			if line = strings.TrimSpace(line); telling(line) && len(m.in.Homes) > 0 && len(m.upIndex().at[line]) == 0 {
				lost = append(lost, Gist(line))
			}
		}
	}
	best, most := "", max(40, weight(lost)/3)
	for _, path := range slices.Sorted(maps.Keys(m.in.Homes)) {
		found := slices.DeleteFunc(slices.Clone(lost), func(line string) bool {
			return !bytes.Contains(m.in.Homes[path], []byte(line))
		})
		if weight(found) > most {
			best, most = path, weight(found)
		}
	}
	return best
}
