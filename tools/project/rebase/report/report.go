// Package report holds the outcome of a rebase, and writes it as text, JSON,
// Markdown or one HTML page.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/merge"
)

// Status is what became of a patch, or of one of its files.
type Status string

// The statuses, from the least in need of a look to the most.
const (
	Unchanged Status = "unchanged" // upstream did not touch it
	Merged    Status = "merged"    // merged as git would
	Absorbed  Status = "absorbed"  // upstream has all of it, so it is dropped
	Resolved  Status = "resolved"  // merged by a rule or by a person
	Conflict  Status = "conflict"
)

// Change is how far the text of a diff changes.
type Change string

// The changes, from the least to the most.
const (
	None    Change = "none"
	Offsets Change = "offsets" // line numbers and object ids
	Context Change = "context" // the lines around the edits
	Content Change = "content" // the edits themselves, or the file's path
)

// MovedFile is the reason for a file that was followed to another path.
const MovedFile merge.Reason = "moved-file"

// Report is the outcome of a rebase.
type Report struct {
	From   string `json:"from"`
	To     string `json:"to"`
	DryRun bool   `json:"dry_run"`
	// Out is the folder that the series was written to, if it was.
	Out    string         `json:"out,omitempty"`
	Counts map[Status]int `json:"counts"`
	// Findings ranks those of the files' warnings that say something of meaning.
	Findings []Finding `json:"findings"`
	Patches  []*Patch  `json:"patches"`
	// Tree is the one that the rebase is laid in, if any.
	Tree string `json:"tree,omitempty"`
	// Skipped names the patches that --skip has dropped.
	Skipped []string `json:"skipped,omitempty"`
	// Next says what to do now.
	Next string `json:"next,omitempty"`
}

// Patch is one patch of the series.
type Patch struct {
	Name   string  `json:"name"`
	Status Status  `json:"status"`
	Change Change  `json:"change"`
	Files  []*File `json:"files"`
	// Blocks names the later patches that build on this one's conflicts.
	Blocks    []string `json:"blocks,omitempty"`
	BlockedBy []string `json:"blocked_by,omitempty"`
	// Removed is set if nothing is left of the patch, so that it leaves the series.
	Removed bool `json:"removed,omitempty"`
	// Note says why a patch was left alone, or what its new name is.
	Note string `json:"note,omitempty"`
}

// File is what one patch does to one file.
type File struct {
	Path    string `json:"path"`
	Status  Status `json:"status"`
	Change  Change `json:"change"`
	MovedTo string `json:"moved_to,omitempty"`
	// Missing marks a file that the old tree lacks, whose diff was left as it is.
	Missing bool           `json:"missing,omitempty"`
	Reasons []merge.Reason `json:"reasons,omitempty"`
	// MarkerFile is the file in which to resolve the conflicts.
	MarkerFile  string         `json:"marker_file,omitempty"`
	Conflicts   []merge.Region `json:"conflicts,omitempty"`
	Resolutions []merge.Region `json:"resolutions,omitempty"`
	Warnings    []merge.Region `json:"warnings,omitempty"`
}

// Sum derives each patch's status and links, the counts and the findings from the files.
func (r *Report) Sum() {
	r.rankFindings()
	r.Counts = map[Status]int{Unchanged: 0, Merged: 0, Resolved: 0, Absorbed: 0, Conflict: 0}
	byName := map[string]*Patch{}
	for _, p := range r.Patches {
		byName[p.Name], p.Status, p.Change = p, p.sumStatus(), None
		r.Counts[p.Status]++
		changes := []Change{None, Offsets, Context, Content}
		for _, f := range p.Files {
			p.Change = changes[max(slices.Index(changes, p.Change), slices.Index(changes, f.Change))]
			for _, c := range f.Conflicts {
				for _, name := range c.BlockedBy {
					if blocker := byName[name]; blocker != nil && !slices.Contains(p.BlockedBy, name) {
						p.BlockedBy, blocker.Blocks = append(p.BlockedBy, name), append(blocker.Blocks, p.Name)
					}
				}
			}
		}
	}
}

func (p *Patch) sumStatus() Status {
	count := map[Status]int{}
	for _, f := range p.Files {
		count[f.Status]++
	}
	switch {
	case count[Conflict] > 0:
		return Conflict
	case count[Absorbed] > 0 && count[Absorbed] == len(p.Files):
		return Absorbed
	case count[Resolved]+count[Absorbed] > 0:
		return Resolved
	case count[Merged] > 0:
		return Merged
	}
	return Unchanged
}

// CheckName returns an error unless a file's extension names a format.
func CheckName(name string) error {
	_, err := (*Report)(nil).writerFor(name)
	return err
}

func (r *Report) writerFor(name string) (func(io.Writer) error, error) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".txt":
		return r.Text, nil
	case ".json":
		return r.json, nil
	case ".md", ".markdown":
		return r.markdown, nil
	case ".html", ".htm":
		return r.html, nil
	}
	return nil, fmt.Errorf("cannot tell the format of the report %s; end its name in .txt, .json, .md or .html", name)
}

// Save writes the report to a file, in the format that its extension names.
func (r *Report) Save(name string) error {
	write, err := r.writerFor(name)
	if err != nil {
		return err
	}
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return err
	}
	return safefile.Write(name, b.Bytes())
}

func (r *Report) json(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// Proposals counts the file's conflicts that have a proposal.
func (f *File) Proposals() int {
	count := 0
	for _, c := range f.Conflicts {
		if c.Proposal != nil {
			count++
		}
	}
	return count
}
