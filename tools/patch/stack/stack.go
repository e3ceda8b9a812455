// Package stack is the daily work on a series: it moves edits from a patched
// tree into patches, and adds, drops and checks patches.
//
// The tree stays fully patched throughout. An edit that belongs in the middle
// of the series is carried down past the later patches in memory, so no file
// is written that the user did not change, and nothing needs a rebuild.
package stack

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// OwnLayer is the name of the layer that is worked on.
const OwnLayer = "patches"

// Stack is a series in a tree, between the tree's other layers.
type Stack struct {
	// root is the tree's folder as the user named it.
	root         string
	tree         *tree.Tree
	own          *series.Series
	journal      *journal.Journal
	below, above []tree.Layer
	// applied is the series as the tree has it.
	applied     *series.Series
	isApplied   bool
	skipMissing bool

	// focus and hold go into each run on the tree. See [tree.Options].
	focus string
	hold  bool
	// noted is set if the tree's note of an unfinished command is this run's to remove.
	noted bool
}

// Config says which series and tree to open.
type Config struct {
	Root string
	// Own is the series to work on. If nil, it is the tree's own copy, which
	// cannot be changed.
	Own *series.Series
	// Journal is that of Own's folder, opened before Own was loaded. It may be
	// nil if the series is only read.
	Journal *journal.Journal
	// Below and Above hold the layers around Own. Where nil, the tree's stay.
	Below, Above []tree.Layer
	SkipMissing  bool
	// Source is what the tree was unpacked from, if that is known.
	Source tree.Source
}

// Open locks the tree until Close.
func Open(c Config) (*Stack, error) {
	t, err := tree.Open(c.Root)
	if err != nil {
		return nil, err
	}
	remembered, err := t.Layers()
	if err != nil {
		t.Close()
		return nil, err
	}
	t.Source = c.Source
	s := &Stack{root: c.Root, tree: t, journal: c.Journal, applied: &series.Series{}, skipMissing: c.SkipMissing}
	if i := slices.IndexFunc(remembered, func(l tree.Layer) bool { return l.Name == OwnLayer }); i >= 0 {
		s.below, s.applied, s.above = remembered[:i], remembered[i].Series, remembered[i+1:]
		s.isApplied = true
	}
	if c.Own != nil {
		c.Own.PatchesTree(c.Root)
	}
	s.own = cmp.Or(c.Own, s.applied)
	if c.Below != nil {
		s.below = c.Below
	}
	if c.Above != nil {
		s.above = c.Above
	}
	return s, nil
}

// Close ends the command, and releases the tree.
func (s *Stack) Close() error {
	defer s.tree.Close()
	if s.noted {
		return s.tree.ClearUnfinished()
	}
	return nil
}

// IsApplied reports whether the tree has the series, in any of its versions.
func (s *Stack) IsApplied() bool { return s.isApplied }

// DefaultAbove puts layers above the series, unless the tree has the series already.
func (s *Stack) DefaultAbove(layers []tree.Layer) {
	if !s.isApplied {
		s.above = layers
	}
}

// Series returns the series that is worked on.
func (s *Stack) Series() *series.Series { return s.own }

// skips reports whether files that the tree lacks are left out. Once a tree
// was patched that way, the daily verbs need not be told again.
func (s *Stack) skips() bool { return s.skipMissing || s.tree.SkipsMissing() }

func (s *Stack) layers() []tree.Layer {
	return slices.Concat(s.below, []tree.Layer{{Name: OwnLayer, Series: s.own}}, s.above)
}

// Apply brings the tree up to date with the whole series.
func (s *Stack) Apply(opts tree.Options) (*tree.Result, error) {
	opts.SkipMissing = opts.SkipMissing || s.skipMissing
	return s.tree.Apply(s.layers(), opts)
}

// Revert takes every layer off the tree.
func (s *Stack) Revert(opts tree.Options) (*tree.Result, error) { return s.tree.Apply(nil, opts) }

// Discard takes the user's edits out of some files, and leaves the patches on.
func (s *Stack) Discard(paths []string, dryRun bool) (*tree.Result, error) {
	if err := s.trackEdited(paths, tree.NoClaim); err != nil {
		return nil, err
	}
	layers, err := s.tree.Layers()
	if err != nil {
		return nil, err
	}
	if layers == nil {
		// With no layer at all, the tree would forget the files that it tracks.
		layers = []tree.Layer{{Name: OwnLayer}}
	}
	return s.tree.Apply(layers, tree.Options{
		DryRun: dryRun, SkipMissing: s.skips(), Edits: tree.Discard, Only: paths, Partial: s.tree.Focus().Partial,
	})
}

// sync brings the tree up to date with the series, as far as it is applied,
// and keeps the user's edits on top.
func (s *Stack) sync() (*tree.Result, error) {
	if focus := s.tree.Focus(); focus.Partial {
		if i, err := s.own.Find(focus.Patch); err == nil {
			result, _, err := s.applyThrough(i)
			return result, err
		}
	}
	return s.applyAll()
}

// applyThrough applies the series up to its patch i, and of that patch the
// hunks that fit. It returns those that do not.
func (s *Stack) applyThrough(i int) (*tree.Result, []diff.Failure, error) {
	last := s.own.Entries[i]
	h, err := s.replay(s.below, s.own.Entries[:i+1], nil)
	if err != nil {
		return nil, nil, err
	}
	step := h.step(last)
	if step == nil {
		return nil, nil, fmt.Errorf("%s is applied only if $%s is set", last.Name, last.Condition)
	}
	fitting := *last
	if fitting.Data, err = step.patch.Rewrite(step.fitting(), diff.RewriteOptions{}); err != nil {
		return nil, nil, err
	}
	own := &series.Series{Entries: append(slices.Clone(s.own.Entries[:i]), &fitting)}
	layers := append(slices.Clone(s.below), tree.Layer{Name: OwnLayer, Series: own})
	opts := s.options()
	opts.Partial = true
	// The upper layers stay on if they can, which saves rebuilding their files.
	result, err := s.tree.Apply(append(layers, s.above...), opts)
	if isConflict(err) && len(s.above) > 0 {
		s.above = nil
		result, err = s.tree.Apply(layers, opts)
	}
	return result, step.failures, err
}

// options are those of every run that a verb makes on its own account.
func (s *Stack) options() tree.Options {
	return tree.Options{SkipMissing: s.skips(), Edits: tree.Carry, Unasked: true, Focus: s.focus, Hold: s.hold}
}

// checkApplies returns any reason why the series as it is in memory could not be applied.
func (s *Stack) checkApplies() error {
	opts := s.options()
	opts.DryRun = true
	_, err := s.Apply(opts)
	return err
}

// check is like checkApplies, but returns conflicts apart from other errors.
func (s *Stack) check() ([]diff.Failure, error) {
	err := s.checkApplies()
	if conflict, ok := errors.AsType[*tree.ConflictError](err); ok {
		return conflict.Failures, nil
	}
	return nil, err
}

// applyAll applies every layer, and keeps the user's edits on top.
func (s *Stack) applyAll() (*tree.Result, error) { return s.Apply(s.options()) }
