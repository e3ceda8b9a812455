package rebase

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
)

const stateVersion = 2

// state is what a stopped rebase is of. Progress is not in it: every run replays the whole
// series, with the choices and resolutions so far.
type state struct {
	Version int `json:"version"`
	// What is rebased: Trees, or the project from the version Trees.From to the one that Pin holds.
	// The paths here are from the session's root.
	Trees       Trees  `json:"trees"`
	Pin         string `json:"pin,omitempty"`
	Resolutions string `json:"resolutions,omitempty"`
	SkipMissing bool   `json:"skip_missing,omitempty"`
	// Written holds the digest of each file of the output.
	Written map[string]string `json:"written,omitempty"`
}

// local is what one clone knows of a stopped rebase.
type local struct {
	Version int `json:"version"`
	// Root is where the session was at its last run. The other paths are absolute too.
	Root        string `json:"root"`
	Trees       Trees  `json:"trees"`
	Resolutions string `json:"resolutions,omitempty"`
	// Tree is the one that the rebase is laid in, if any, and OwnTree is set if it is the project's.
	Tree    string `json:"tree,omitempty"`
	OwnTree bool   `json:"own_tree,omitempty"`
	// InTree maps each marker file that the tree shows to its path there.
	InTree map[string]string `json:"in_tree,omitempty"`
	// Conflicted names the patches that the last run stopped at.
	Conflicted []string `json:"conflicted"`
}

// running is there from a run's first write to its last. It keeps the same command, given again
// after a kill, from doing its work twice.
type running struct {
	Version int `json:"version"`
	// Skipped is set if the run skipped the first patch in conflict.
	Skipped bool `json:"skipped,omitempty"`
	// Taken holds the tree's edits that the session has, and that the tree does not know it has.
	Taken []diff.Change `json:"taken,omitempty"`
}

// progress is all that a session says about itself.
type progress struct {
	state   state
	local   local
	running running
	// stopped is set if a rebase has stopped here, and damaged if its state cannot be read.
	stopped, damaged bool
}

// load reads a session's progress, and brings one of version 1 up to date.
func (s *session) load() (*progress, error) {
	p := &progress{}
	data, err := s.read(stateFile)
	if err != nil {
		return nil, err
	}
	err = decode(data, stateVersion, &p.state)
	if errors.Is(err, errNewer) {
		return nil, fmt.Errorf("%s: %w; finish or abort the rebase with that one", s.path(stateFile), err)
	}
	if p.stopped = err == nil; !p.stopped {
		// A pull of someone's finished rebase leaves only the files that git ignores.
		return &progress{damaged: len(s.list(sessionDir)) > 0}, nil
	}
	if p.state.Version == 1 {
		return p, s.upgrade(p, data)
	}
	for name, value := range map[string]any{localFile: &p.local, runningFile: &p.running} {
		if data, err = s.read(name); err != nil {
			return nil, err
		}
		// Both can be done without, so only a newer one is an error.
		if err := decode(data, formatVersion, value); errors.Is(err, errNewer) {
			return nil, fmt.Errorf("%s: %w; finish or abort the rebase with that one", s.path(name), err)
		}
	}
	if p.local.Root != s.root {
		p.relocate(s.root)
	}
	return p, nil
}

// relocate finds the paths of a session that was moved, copied or cloned. Each is looked for from
// the new root first, and then where it was.
func (p *progress) relocate(root string) {
	find := func(relative, was string) string {
		if relative == "" {
			return ""
		}
		here := filepath.FromSlash(relative)
		if !filepath.IsAbs(here) {
			here = filepath.Join(root, here)
		}
		if !isPresent(here) && isPresent(was) {
			return was
		}
		return here
	}
	l := &p.local
	if p.state.Pin == "" {
		l.Trees.Patches = find(p.state.Trees.Patches, l.Trees.Patches)
		l.Trees.From = find(p.state.Trees.From, l.Trees.From)
		l.Trees.To = find(p.state.Trees.To, l.Trees.To)
	}
	l.Resolutions = find(p.state.Resolutions, l.Resolutions)
	tree := find(relativeTo(l.Root, l.Tree), l.Tree)
	if tree == l.Tree && safefile.Exists(filepath.Join(l.Root, stateFile)) {
		// This is a copy, and the tree is the original's.
		tree, l.OwnTree, l.InTree = "", false, nil
	}
	l.Root, l.Tree = root, tree
}

// isPresent reports whether a path, or the repository of a REPO@REVISION, exists.
func isPresent(name string) bool {
	if i := strings.LastIndexByte(name, '@'); i > 0 && safefile.Exists(name[:i]) {
		return true
	}
	return safefile.Exists(name)
}

// relativeTo returns a path from root, where there is one.
func relativeTo(root, name string) string {
	if relative, err := filepath.Rel(root, name); err == nil && name != "" {
		return filepath.ToSlash(relative)
	}
	return name
}

// upgrade restates a session of version 1. That held absolute paths and every choice in its state,
// and put resolutions straight into the lasting folder.
func (s *session) upgrade(p *progress, data []byte) error {
	var old struct {
		Moved                        map[string]string
		Skipped, Conflicted, Learned []string
	}
	if err := decode(data, 1, &old); err != nil {
		return fmt.Errorf("%s: %w", s.path(stateFile), err)
	}
	st := &p.state
	p.local = local{Root: s.root, Resolutions: st.Resolutions, Conflicted: old.Conflicted}
	st.Resolutions = relativeTo(s.root, st.Resolutions)
	if st.Pin == "" {
		// Only a rebase in place has no output. If its patches lie elsewhere, this folder has moved.
		if len(st.Written) == 0 && !filepath.IsLocal(relativeTo(s.root, st.Trees.Patches)) {
			st.Trees.Patches = s.root
		}
		p.local.Trees, st.Trees = st.Trees, st.Trees.relativeTo(s.root)
	}
	var choices []choice
	for _, name := range old.Skipped {
		choices = append(choices, choice{Kind: skipChoice, Patch: name})
	}
	for from, to := range old.Moved {
		choices = append(choices, choice{Kind: moveChoice, Path: from, To: to})
	}
	for _, c := range choices {
		if err := s.choose(c); err != nil {
			return err
		}
	}
	for _, name := range old.Learned {
		// One that the user has deleted is forgotten.
		if learned, err := os.ReadFile(name); err == nil {
			s.put(path.Join(resolutionsDir, filepath.Base(filepath.Dir(name)), filepath.Base(name)), learned)
		}
	}
	return nil
}

// keep adds the progress of a rebase that has stopped to the session's writes.
func (s *session) keep(p *progress) error {
	p.state.Version, p.local.Version, p.running.Version = stateVersion, formatVersion, formatVersion
	p.local.Root = s.root
	s.put(ignoreFile, []byte(ignored))
	return cmp.Or(s.putJSON(stateFile, p.state), s.putJSON(localFile, p.local), s.putJSON(runningFile, p.running))
}
