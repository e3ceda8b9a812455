package series

import (
	"cmp"
	"slices"

	"pagelength/tools/patch/diff"
)

// Touch is what one patch does to one file.
type Touch struct {
	Patch string `json:"patch"`
	Path  string `json:"path"`
	// Status is "modified", "added", "deleted", "renamed" or "copied". The last two have a From.
	Status  string `json:"status"`
	From    string `json:"from,omitempty"`
	Added   int    `json:"added"`
	Removed int    `json:"removed"`
	Hunks   []Hunk `json:"hunks"`
}

// Hunk is one run of changes. Its number counts from 1 within the file, and its line is in the
// file as the patch leaves it.
type Hunk struct {
	Number  int    `json:"number"`
	Line    int    `json:"line"`
	Heading string `json:"heading,omitempty"`
}

// Touches lists the files that the patch changes, each once, in the patch's order.
func (e *Entry) Touches() ([]Touch, error) {
	p, err := e.Parse()
	if err != nil {
		return nil, err
	}
	touches := []Touch{}
	for _, f := range p.Files {
		i := slices.IndexFunc(touches, func(t Touch) bool { return t.Path == f.Path })
		if i < 0 {
			i = len(touches)
			touches = append(touches, Touch{Patch: e.Name, Path: f.Path, Status: statusOf(f), Hunks: []Hunk{}})
		}
		t := &touches[i]
		added, removed := f.Count()
		t.From, t.Added, t.Removed = cmp.Or(t.From, f.From), t.Added+added, t.Removed+removed
		for _, h := range f.Hunks {
			t.Hunks = append(t.Hunks, Hunk{Number: len(t.Hunks) + 1, Line: h.NewStart + h.Leading, Heading: h.Heading})
		}
	}
	return touches, nil
}

func statusOf(f *diff.File) string {
	switch {
	case f.Copy:
		return "copied"
	case f.From != "":
		return "renamed"
	case f.Create:
		return "added"
	case f.Delete:
		return "deleted"
	}
	return "modified"
}
