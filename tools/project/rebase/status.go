package rebase

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/merge"
	"pagelength/tools/patch/tree"
	"pagelength/tools/source/pin"
)

// Status is how far a rebase has come.
type Status struct {
	InProgress bool   `json:"in_progress"`
	From       string `json:"from,omitempty"`
	To         string `json:"to,omitempty"`
	// Tree is the one that the rebase is laid in, if any.
	Tree      string         `json:"tree,omitempty"`
	Conflicts []FileConflict `json:"conflicts"`
	// Waiting names the patches whose conflicts show only once others are resolved.
	Waiting []string `json:"waiting"`
	// Decided lists what the session holds, which is what a commit shares.
	Decided []Decision `json:"decided"`
	// Edited lists the tree's other edited files, which the next --continue takes. It lacks those
	// that no patch touches, since finding them takes a walk of the tree.
	Edited []string `json:"edited"`
	Next   string   `json:"next"`
}

// FileConflict is one file of a patch that was in conflict at the last run.
type FileConflict struct {
	Patch string `json:"patch"`
	Path  string `json:"path"`
	// File is the one to edit.
	File string `json:"file"`
	// State is "open", "edited" while markers are left, or "resolved".
	State string `json:"state"`
	// Lines holds the first line of each conflict that is left.
	Lines     []int `json:"lines"`
	Proposals int   `json:"proposals"`
}

// Decision is a resolution or a choice. Its kind is "resolved", "skip", "moved", "accept", "reopen" or "edit".
type Decision struct {
	Kind  string `json:"kind"`
	Patch string `json:"patch,omitempty"`
	Path  string `json:"path,omitempty"`
}

// A Stopped is a rebase that waits for a person. It serves the commands that replay nothing.
type Stopped struct {
	*progress
	session *session
	records []*record
	flags   string
}

// Open reads the rebase in a project's folder or in an output folder. There need not be one.
func Open(root string) (*Stopped, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	if err := journal.Settle(root); err != nil {
		return nil, err
	}
	s := &Stopped{session: newSession(root, nil)}
	if s.progress, err = s.session.load(); err != nil {
		return nil, err
	}
	if s.state.Pin == "" {
		s.flags = outFlag(root)
	}
	records, err := s.session.records()
	for _, name := range slices.Sorted(maps.Keys(records)) {
		if slices.Contains(s.local.Conflicted, records[name].Patch) {
			s.records = append(s.records, records[name])
		}
	}
	slices.SortStableFunc(s.records, func(a, b *record) int {
		return slices.Index(s.local.Conflicted, a.Patch) - slices.Index(s.local.Conflicted, b.Patch)
	})
	return s, err
}

// Status compares the files in conflict with what was written. It writes nothing.
func (s *Stopped) Status() (*Status, error) {
	status := &Status{Conflicts: []FileConflict{}, Waiting: []string{}, Decided: []Decision{}, Edited: []string{}}
	if s.damaged {
		return nil, fmt.Errorf("%s is gone or cannot be read; run the command that started the rebase again, "+
			"or use --abort", s.session.path(stateFile))
	}
	if !s.stopped {
		status.Next = "No rebase is in progress."
		return status, nil
	}
	status.InProgress, status.Tree = true, s.local.Tree
	status.From, status.To = shorten(s.local.Trees.From), shorten(s.local.Trees.To)
	if next, err := pin.Parse(stateFile, []byte(s.state.Pin)); err == nil {
		status.From, status.To = s.state.Trees.From, next.Version
	}
	edited, err := s.editedInTree()
	if err != nil {
		return nil, err
	}
	for _, rec := range s.records {
		c, err := s.conflictOf(rec, edited)
		if err != nil {
			return nil, err
		}
		status.Conflicts = append(status.Conflicts, c)
	}
	for _, path := range edited {
		if !slices.Contains(slices.Collect(maps.Values(s.local.InTree)), path) {
			status.Edited = append(status.Edited, path)
		}
	}
	for _, patch := range s.local.Conflicted {
		if !slices.ContainsFunc(s.records, func(rec *record) bool { return rec.Patch == patch }) {
			status.Waiting = append(status.Waiting, patch)
		}
	}
	if status.Decided, err = s.decided(); err != nil {
		return nil, err
	}
	status.Next = s.next(status)
	return status, nil
}

func (s *Stopped) editedInTree() ([]string, error) {
	if _, err := os.Stat(s.local.Tree); err != nil {
		s.local.InTree = nil
		return nil, nil //nolint:nilerr // With no tree, the marker files are all that there is.
	}
	var paths []string
	err := (&workTree{root: s.local.Tree}).with(func(t *tree.Tree) error {
		edits, err := t.Edits()
		paths = pathsOf(edits)
		return err
	})
	return paths, err
}

func (s *Stopped) conflictOf(rec *record, editedInTree []string) (FileConflict, error) {
	file := s.workingFile(s.session, rec.Marker)
	c := FileConflict{
		Patch: rec.Patch, Path: rec.Path, File: shorten(file), State: "open", Lines: []int{}, Proposals: rec.Proposals,
	}
	marker, err := s.session.read(rec.Marker)
	if err != nil {
		return c, err
	}
	data, err := readIfThere(file)
	if err != nil || len(data) == 0 && !rec.Whole {
		return c, err
	}
	data = asSaved(data, []byte(rec.Skeleton))
	// A file whose markers are broken still has its first one named below.
	blocks, _ := findBlocks(data)
	for _, b := range blocks {
		c.Lines = append(c.Lines, b.first)
	}
	switch line := merge.LeftoverMarker(data, []byte(rec.Skeleton)); {
	case line == 0:
		c.State, c.Lines = "resolved", []int{}
	case len(blocks) == 0:
		c.State, c.Lines = "edited", []int{line}
	case digest(marker) != rec.Written || slices.Contains(editedInTree, s.local.InTree[rec.Marker]):
		c.State = "edited"
	}
	return c, nil
}

func (s *Stopped) decided() ([]Decision, error) {
	decided := []Decision{}
	all, err := s.session.choices()
	if err != nil {
		return nil, err
	}
	for _, c := range all {
		decided = append(decided, Decision{c.Kind, c.Patch, c.Path})
	}
	m := &memory{}
	for _, name := range s.session.list(resolutionsDir) {
		data, err := s.session.read(name)
		if r, ok := m.parse(s.session.path(name), data, err); ok {
			decided = append(decided, Decision{"resolved", r.Patch, r.Path})
		}
	}
	slices.SortFunc(decided, func(a, b Decision) int {
		return cmp.Or(cmp.Compare(a.Patch, b.Patch), cmp.Compare(a.Path, b.Path), cmp.Compare(a.Kind, b.Kind))
	})
	return slices.Compact(decided), m.err()
}

func (s *Stopped) next(status *Status) string {
	resume := "'crpatch rebase --continue" + s.flags + "'"
	isResolved := func(c FileConflict) bool { return c.State == "resolved" }
	switch {
	case len(s.local.Conflicted) == 0:
		return "Run " + resume + " to see which conflicts are left."
	case len(status.Edited) > 0 || slices.ContainsFunc(status.Conflicts, isResolved):
		return "Run " + resume + " to take what you have resolved. Only then can a commit share it."
	}
	return "Resolve the files, then run " + resume + "."
}

// Text writes the status for a terminal.
func (s *Status) Text(w io.Writer) {
	if s.InProgress {
		fmt.Fprintf(w, "Rebasing from %s to %s\n", s.From, s.To)
	}
	if s.Tree != "" {
		fmt.Fprintf(w, "The conflicts are laid in %s\n", shorten(s.Tree))
	}
	section := func(title string, count int) {
		if count > 0 {
			fmt.Fprintf(w, "\n%s\n", title)
		}
	}
	section("Decided", len(s.Decided))
	for _, d := range s.Decided {
		fmt.Fprintf(w, "  %-8s  %s\n", d.Kind, strings.Trim(d.Patch+": "+d.Path, ": "))
	}
	section("Conflicts", len(s.Conflicts)+len(s.Waiting))
	for _, c := range s.Conflicts {
		fmt.Fprintf(w, "  %-8s  %s: %s\n", c.State, c.Patch, c.where())
	}
	for _, patch := range s.Waiting {
		fmt.Fprintf(w, "  %-8s  %s\n", "waiting", patch)
	}
	section("Also edited in the tree", len(s.Edited))
	for _, path := range s.Edited {
		fmt.Fprintf(w, "  %s\n", path)
	}
	if s.InProgress {
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, s.Next)
}

func (c FileConflict) where() string {
	where, joint := c.File, ":"
	for _, line := range c.Lines {
		where, joint = fmt.Sprint(where, joint, line), ","
	}
	if c.Proposals > 0 && c.State != "resolved" {
		where += " (--accept takes a proposal)"
	}
	return where
}
