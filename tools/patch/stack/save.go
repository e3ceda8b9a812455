package stack

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// commit saves the series, and brings a tree that has it up to date. Every verb
// that changes the series ends with it, but for refresh, whose tree is ahead.
func (s *Stack) commit(result *Result) error {
	if err := s.save(result); err != nil {
		return err
	}
	return s.follow(result)
}

// save writes the series through the journal, which keeps a copy of each file
// that goes. First it leaves a note in the tree, for [Stack.Resume].
func (s *Stack) save(result *Result) error {
	added, err := s.own.Settle()
	if err != nil {
		return err
	}
	changes := s.own.Changes()
	if len(changes) == 0 {
		return nil
	}
	if s.journal == nil {
		return errors.New("the series was opened only to be read")
	}
	result.Changed = append(result.Changed, names(added)...)
	s.nameWholeFiles(result, changes)
	note := tree.Unfinished{
		Command: s.journal.Command(), Files: digests(changes), Patch: result.Patch, Focus: s.focus, Hold: s.hold,
	}
	if err := s.tree.SetUnfinished(note); err != nil {
		return err
	}
	s.noted = true
	saved, err := s.own.SaveTo(s.journal)
	if err != nil {
		result.Changed, result.Removed = []string{}, []string{}
		return err
	}
	result.Copies = saved.Copies
	return nil
}

// nameWholeFiles puts the files of src/ that change in the place of its one entry.
func (s *Stack) nameWholeFiles(result *Result, changes map[string][]byte) {
	src := s.own.Src()
	if src == nil {
		return
	}
	result.Changed = slices.DeleteFunc(result.Changed, func(name string) bool { return name == src.Name })
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		if !strings.HasPrefix(name, src.File+"/") {
			continue
		}
		if changes[name] == nil {
			result.Removed = append(result.Removed, name)
		} else {
			result.Changed = append(result.Changed, name)
		}
	}
}

// follow updates a tree that has the series. If the series does not apply, it says so.
func (s *Stack) follow(result *Result) error {
	if !s.IsApplied() && s.focus == "" {
		return nil
	}
	err := result.wrote(s.applyAll())
	if isConflict(err) {
		result.note("Some patches do not apply, so the tree is unchanged; 'crpatch apply' lists them.")
		return nil
	}
	return err
}

func isConflict(err error) bool {
	_, ok := errors.AsType[*tree.ConflictError](err)
	return ok
}

// seriesID identifies the patches of a series, in their order.
func seriesID(s *series.Series) string {
	hash := sha256.New()
	for _, e := range s.Entries {
		fmt.Fprintf(hash, "%q %v %d\n%s", e.Name, e.Placement, len(e.Data), e.Data)
	}
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}

// digests identifies each file's content. A file that is nil gets an empty digest.
func digests(files map[string][]byte) map[string]string {
	found := map[string]string{}
	for name, data := range files {
		found[name] = ""
		if data != nil {
			found[name] = fmt.Sprintf("%.16x", sha256.Sum256(data))
		}
	}
	return found
}

// holds reports whether the series' folder has files with these digests.
func (s *Stack) holds(want map[string]string) bool {
	now := map[string][]byte{}
	for name := range want {
		now[name] = nil
		if data, err := os.ReadFile(filepath.Join(s.own.Dir, filepath.FromSlash(name))); err == nil {
			now[name] = data
		}
	}
	return s.own.Dir != "" && maps.Equal(digests(now), want)
}

// Resume does the tree's part of a command that was killed after it had saved
// the series. It returns a result if that was the very command that is now run.
func (s *Stack) Resume() (*Result, error) {
	note, untouched := s.tree.Unfinished()
	s.noted = true
	if note == nil || s.journal == nil || !s.holds(note.Files) {
		return nil, nil
	}
	result := newResult()
	result.Patch = note.Patch
	var err error
	if untouched && note.Hold {
		err = s.Hold()
	} else if untouched {
		s.focus = note.Focus
		err = s.follow(result)
		s.focus = ""
	}
	// Edits that are in the way are for the command itself to report.
	if _, blocked := errors.AsType[*tree.EditError](err); blocked {
		return nil, nil
	}
	if err != nil || note.Command != s.journal.Command() {
		return nil, err
	}
	return result, nil
}

// Hold records the series as applied, as far as it was, and writes no source
// file. Wherever the tree differs from the series, that becomes an edit.
func (s *Stack) Hold() error {
	s.hold = true
	defer func() { s.hold = false }()
	_, err := s.sync()
	return err
}

// Sync brings a tree that has the series up to date with it, and keeps the
// user's edits on top. It returns nil for a tree that does not have the series.
func (s *Stack) Sync() (*tree.Result, error) {
	if !s.IsApplied() {
		return nil, nil
	}
	return s.sync()
}
