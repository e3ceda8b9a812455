package stack

import (
	"bytes"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// Status is how a series and a tree stand to each other.
type Status struct {
	Layout series.Layout `json:"layout,omitempty"`
	// Layers names the layers from the bottom up.
	Layers  []string      `json:"layers"`
	Patches []PatchStatus `json:"patches"`
	Focus   tree.Focus    `json:"focus"`
	// Interrupted is set if the last run on the tree was killed.
	Interrupted bool         `json:"interrupted"`
	Edits       []EditStatus `json:"edits"`
	// Untracked lists files that changed since the first apply, but that no
	// patch touches and the tree does not track.
	Untracked []string `json:"untracked"`
}

// PatchStatus is one patch. Its status is "applied", "changed" since it was
// applied, "pending", "disabled" by its condition, or "removed" from the series
// but still in the tree.
type PatchStatus struct {
	Name      string `json:"name"`
	Status    string `json:"status"`
	Generated bool   `json:"generated,omitempty"`
}

// EditStatus is one file that the user "modified", "added" or "deleted".
type EditStatus struct {
	Path   string `json:"path"`
	Status string `json:"status"`
	// Patches names the patches of the series that touch the file.
	Patches []string `json:"patches"`
}

// Status compares the series with the tree. With scan, it also walks the whole
// tree for untracked files.
func (s *Stack) Status(scan bool) (*Status, error) {
	status := &Status{
		Layout: s.own.Layout, Focus: s.tree.Focus(), Interrupted: s.tree.Interrupted(),
		Patches: []PatchStatus{}, Edits: []EditStatus{}, Untracked: []string{},
	}
	for _, l := range s.layers() {
		status.Layers = append(status.Layers, l.Name)
	}
	status.Patches = append(status.Patches, s.patchStatuses()...)
	edits, err := s.tree.Edits()
	if err != nil {
		return nil, err
	}
	if len(edits) > 0 {
		owners, err := ownersIn(s.applied)
		if err != nil {
			return nil, err
		}
		for _, edit := range edits {
			status.Edits = append(status.Edits, EditStatus{edit.Path, kindOf(edit), names(owners[edit.Path])})
		}
	}
	if scan {
		status.Untracked = append(status.Untracked, s.Untracked()...)
	}
	return status, nil
}

func (s *Stack) patchStatuses() []PatchStatus {
	var statuses []PatchStatus
	applied := slices.Clone(s.applied.Entries)
	previous := -1
	for _, e := range s.own.Entries {
		status := PatchStatus{e.Name, "pending", e.Generated}
		i := slices.IndexFunc(applied, func(a *series.Entry) bool { return a != nil && a.Name == e.Name })
		if !e.Enabled() {
			status.Status = "disabled"
		} else if i >= 0 {
			status.Status = "changed"
			if bytes.Equal(applied[i].Data, e.Data) && applied[i].Placement == e.Placement && i > previous {
				status.Status = "applied"
			}
			applied[i], previous = nil, i
		}
		statuses = append(statuses, status)
	}
	for _, e := range applied {
		if e != nil {
			statuses = append(statuses, PatchStatus{Name: e.Name, Status: "removed"})
		}
	}
	return statuses
}

func kindOf(c diff.Change) string {
	switch {
	case c.Old == nil:
		return "added"
	case c.New == nil:
		return "deleted"
	}
	return "modified"
}
