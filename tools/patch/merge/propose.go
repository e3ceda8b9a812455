package merge

import "strings"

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
}

// A ProposalKind names the rule behind a proposal.
type ProposalKind string

// The kinds of proposal.
const (
	DeletionWins ProposalKind = "deletion-wins" // upstream edited inside what we delete
)

// propose records a conflict, with a likely answer if there is one.
func (m *merger) propose(r region, d doubt) {
	p := m.rules.proposeDeletion(r)
	if p != nil && m.in.Accept {
		v := &verdict{splices: []splice{{at: r.up, lines: splitLines([]byte(p.Text))}}}
		v.note(Accepted, p.Detail)
		m.accept(r, v)
		return
	}
	m.conflict(r, string(d), nil)
	m.result.Conflicts[len(m.result.Conflicts)-1].Proposal = p
}

// proposeDeletion offers to delete what upstream has made of lines that we delete.
func (x *rules) proposeDeletion(r region) *Proposal {
	if len(r.ourEdits) != 1 || r.ourEdits[0].old != r.base || len(x.ours.code(r.ours)) > 0 {
		return nil
	}
	if shapeOf(x.base.code(r.base)) != shapeOf(x.up.code(r.up)) {
		return nil
	}
	return &Proposal{
		Kind:   DeletionWins,
		Detail: "delete the lines, with upstream's edits to them",
		Text:   strings.Join(cut(x.ours.lines, r.ours), ""),
	}
}
