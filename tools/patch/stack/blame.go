package stack

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// Blame says which patch wrote each line of a file.
type Blame struct {
	Path  string       `json:"path"`
	Lines []BlamedLine `json:"lines"`
}

// BlamedLine is one line. If it has no patch and is not edited, it is upstream's.
type BlamedLine struct {
	Line  int    `json:"line"`
	Patch string `json:"patch,omitempty"`
	// Layer is set for a patch that is not of the series, such as one of Debian's.
	Layer string `json:"layer,omitempty"`
	// Edited marks a line that the user wrote, and that no patch has yet.
	Edited bool   `json:"edited,omitempty"`
	Text   string `json:"text"`
}

// Blame follows a file through every layer, and through the user's edits. If the tree is
// patched, the lines are those that it has now. If not, they are those that it would get.
func (s *Stack) Blame(path string) (*Blame, error) {
	layers, err := s.tree.Layers()
	if err != nil {
		return nil, err
	}
	patched := len(entriesOf(layers)) > 0
	if !patched {
		layers = s.layers()
	}
	h, err := s.replay(layers, nil, []string{path})
	if err != nil {
		return nil, err
	}
	steps, origin := h.lineage(path)
	lines := attribute(nil, h.start[origin], BlamedLine{})
	for _, st := range steps {
		if st.failsIn(st.only.Path) {
			return nil, fmt.Errorf("%s does not apply to %s; 'crpatch apply --dry-run' says why", st.entry.Name, path)
		}
		author := BlamedLine{Patch: st.entry.Name}
		for _, l := range layers {
			if l.Name != OwnLayer && slices.Contains(l.Series.Entries, st.entry) {
				author.Layer = l.Name
			}
		}
		lines = attribute(lines, st.only.New, author)
	}
	file := h.top[path]
	if patched {
		if file, err = s.tree.Read(path); err != nil {
			return nil, err
		}
		lines = attribute(lines, file, BlamedLine{Edited: true})
	}
	if file == nil {
		return nil, fmt.Errorf("the patched tree has no file %s", path)
	}
	if bytes.IndexByte(file.Data, 0) >= 0 {
		return nil, fmt.Errorf("%s is binary, so it has no lines; 'crpatch owners %[1]s' names its patches", path)
	}
	for i := range lines {
		lines[i].Line, lines[i].Text = i+1, strings.TrimRight(lines[i].Text, "\r\n")
	}
	return &Blame{Path: path, Lines: lines}, nil
}

// A fileStep is what one patch does to one file.
type fileStep struct {
	*step
	only diff.Change
}

// lineage returns the steps that wrote a file, through renames and copies, and its first path.
func (h *history) lineage(path string) (steps []fileStep, origin string) {
	for _, st := range slices.Backward(h.steps) {
		c, changed := st.change(path)
		if !changed && !st.failsIn(path) {
			continue
		}
		c.Path = path
		steps = append(steps, fileStep{st, c})
		if c.From != "" {
			path = c.From
		}
	}
	slices.Reverse(steps)
	return steps, path
}

// attribute returns the lines of a file's next version. Those that are new get the author.
func attribute(lines []BlamedLine, next *diff.Blob, author BlamedLine) []BlamedLine {
	var before []string
	for _, line := range lines {
		before = append(before, line.Text)
	}
	after := slices.Collect(strings.Lines(string(next.Bytes())))
	result, done := []BlamedLine{}, 0
	for _, edit := range diff.Edits(before, after) {
		result = append(result, lines[done:edit.From]...)
		for _, text := range after[edit.NewFrom:edit.NewTo] {
			author.Text = text
			result = append(result, author)
		}
		done = edit.To
	}
	return append(result, lines[done:]...)
}
