package tree

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// commit carries out a plan, in an order that a kill cannot hurt:
//
//  1. The unpatched files go into the store, and the new ones into a staging
//     folder. A full disk shows here, with the tree untouched.
//  2. The state is saved with both the old and the new version of each file.
//  3. The new files are renamed into place, so a hard-linked copy of the tree
//     keeps the old ones.
//  4. The state is saved with the new versions alone.
//
// Only the store and the state are synced. The patched files can be made again
// from them.
func (t *Tree) commit(p *plan) error {
	if len(p.writes) == 0 && !t.damaged && t.saved(p.next) {
		return nil
	}
	defer os.RemoveAll(t.own(stagingDir))
	before := t.state
	if err := t.stage(p); err != nil {
		return fmt.Errorf("preparing to patch %s, which is unchanged: %w", t.root, err)
	}
	if len(p.writes) > 0 {
		if err := t.saveState(t.intent(p), true); err != nil {
			return fmt.Errorf("saving the state of %s, which is unchanged: %w", t.root, err)
		}
	}
	if done, err := t.install(p.writes); err != nil {
		if undoErr := t.undo(done, before); undoErr != nil {
			return fmt.Errorf("patching %s: %w; it is partly patched, and the next run finishes it", t.root, err)
		}
		return fmt.Errorf("patching %s, which is unchanged: %w", t.root, err)
	}
	maps.DeleteFunc(p.next.Folders, func(dir string, _ bool) bool { return !t.holdsFile(p.next, dir) })
	if err := t.saveState(p.next, len(p.writes) == 0); err != nil {
		return fmt.Errorf("the files of %s are patched, but saving its state failed: %w; run this again", t.root, err)
	}
	t.interrupted = false
	t.store.sweep(p.next)
	return nil
}

// saved reports whether every copy of the state on disk equals s.
func (t *Tree) saved(s *state) bool {
	want := s.encode()
	return !slices.ContainsFunc(stateFiles, func(name string) bool {
		data, _ := os.ReadFile(t.own(name))
		return !bytes.Equal(data, want)
	})
}

// holdsFile reports whether dir still serves a file of s, and else removes it
// if it is empty.
func (t *Tree) holdsFile(s *state, dir string) bool {
	for name, r := range s.Files {
		if !r.Applied.absent() && strings.HasPrefix(name, dir+"/") {
			return true
		}
	}
	t.prune(dir, false)
	return false
}

const (
	stagingDir = "staging"
	// ignoreFile hides the state from git. Its time is that of the first run
	// on the unpatched tree.
	ignoreFile = ".gitignore"
)

func (t *Tree) staged(i int) string { return filepath.Join(t.own(stagingDir), strconv.Itoa(i)) }

func (t *Tree) stage(p *plan) (err error) {
	if err := errors.Join(os.RemoveAll(t.own(stagingDir)), os.Mkdir(t.own(stagingDir), 0o777)); err != nil {
		return err
	}
	if _, err := os.Lstat(t.own(ignoreFile)); err != nil || p.restarts {
		if err := remove(t.own(ignoreFile)); err != nil {
			return err
		}
		if err := writeNew(t.own(ignoreFile), []byte("*\n"), 0o666, false); err != nil {
			return err
		}
	}
	if err := t.store.put(p.objects, t.staged(-1)); err != nil {
		return err
	}
	discarded := map[string][]byte{}
	for i, w := range p.writes {
		if w.discards && w.old.blob != nil {
			discarded[w.path] = w.old.blob.Data
		}
		if w.new != nil {
			if err := writeBlob(t.staged(i), w.new, w.old); err != nil {
				return err
			}
		}
	}
	if len(discarded) > 0 {
		p.result.Saved, err = t.SetAside(discarded)
	}
	return err
}

// intent returns the state that holds while files are being replaced.
func (t *Tree) intent(p *plan) *state {
	s := *p.next
	s.Files = maps.Clone(s.Files)
	for _, w := range p.writes {
		r := record{Pristine: t.state.pristine(w.path), Applied: t.state.pristine(w.path)}
		if next := s.Files[w.path]; next != nil {
			r = *next
		}
		r.Was = &w.was
		s.Files[w.path] = &r
		for dir := path.Dir(w.path); dir != "." && w.old.blob == nil; dir = path.Dir(dir) {
			if info, err := os.Lstat(t.path(dir)); err == nil && info.IsDir() {
				break
			}
			s.Folders[dir] = true
		}
	}
	return &s
}

func (s *state) pristine(path string) version {
	if r := s.Files[path]; r != nil {
		return r.Pristine
	}
	return version{}
}

// install deletes first, since a folder may take a file's place. It returns
// the writes that it carried out.
func (t *Tree) install(writes []write) (done []write, err error) {
	for _, deleting := range []bool{true, false} {
		for i, w := range writes {
			if (w.new == nil) != deleting {
				continue
			}
			if err := t.checkUnchanged(w); err != nil {
				return done, err
			}
			if err := t.put(w, t.staged(i)); err != nil {
				return done, err
			}
			done = append(done, w)
		}
	}
	return done, nil
}

// checkUnchanged notices a file that an editor saved while the run was planned.
func (t *Tree) checkUnchanged(w write) error {
	// A file that cannot be looked at counts as absent, and fails at its rename.
	now, _ := os.Lstat(t.path(w.path))
	if old := w.old.info; old == nil && (now == nil || now.IsDir()) ||
		old != nil && now != nil && now.Size() == old.Size() && now.ModTime().Equal(old.ModTime()) {
		return nil
	}
	return fmt.Errorf("%s changed during the run; run this again", w.path)
}

func (t *Tree) put(w write, staged string) error {
	name := t.path(w.path)
	if w.new == nil {
		if err := remove(name); err != nil {
			return err
		}
		t.prune(path.Dir(w.path), !t.state.pristine(w.path).absent())
		return nil
	}
	if w.old.blob == nil {
		// A run that was stopped may have left empty folders in the file's place.
		for dir := range t.state.Folders {
			if strings.HasPrefix(dir+"/", w.path+"/") {
				t.prune(dir, false)
			}
		}
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			return err
		}
	}
	return rename(staged, name)
}

// prune removes dir and its parents while they are empty: those that a run
// made, or with all, as patch and git do after a deletion, any.
func (t *Tree) prune(dir string, all bool) {
	for ; dir != "." && (all || t.state.Folders[dir]); dir = path.Dir(dir) {
		if info, err := os.Lstat(t.path(dir)); err == nil && (!info.IsDir() || os.Remove(t.path(dir)) != nil) {
			return
		}
	}
}

// undo puts back the files that a failed run had replaced, and the old state.
func (t *Tree) undo(done []write, before *state) error {
	for _, w := range slices.Backward(done) {
		back := write{path: w.path, new: w.old.blob}
		if back.new != nil {
			if err := writeBlob(t.staged(-2), back.new, w.old); err != nil {
				return err
			}
		}
		if err := t.put(back, t.staged(-2)); err != nil {
			return err
		}
	}
	for dir := range t.state.Folders {
		if !before.Folders[dir] {
			t.prune(dir, false)
		}
	}
	return t.saveState(before, true)
}
