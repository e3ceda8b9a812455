package stack

import (
	"cmp"
	"fmt"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// RefreshOptions say which edits go where.
type RefreshOptions struct {
	// Patch takes the edits. If it is empty, the patch in focus does, or else
	// each file's only patch.
	Patch string
	// Files limits the edits to these paths, if there are any.
	Files []string
	// Claim is what the user says of Files.
	Claim tree.Claim
	// DropFailed lets hunks go that failed and were not made again by hand.
	DropFailed bool
}

// Refresh saves the user's edits in the series. With no edits it changes no
// byte.
func (s *Stack) Refresh(opts RefreshOptions) (*Result, error) {
	result := newResult()
	if opts.Patch != "" {
		if _, err := s.own.Find(opts.Patch); err != nil {
			return nil, err
		}
	}
	if err := s.trackEdited(opts.Files, opts.Claim); err != nil {
		return nil, err
	}
	if err := result.wrote(s.sync()); err != nil {
		return nil, err
	}
	edits, err := s.Edits(opts.Files)
	if err != nil {
		return nil, err
	}
	focus := s.tree.Focus()
	if len(edits) == 0 && !focus.Partial {
		return result, nil
	}
	if err := s.absorb(edits, opts, result); err != nil {
		return nil, err
	}
	// The files hold the edits already, so the tree need only record the new series.
	s.hold = true
	if err := s.save(result); err != nil {
		return nil, err
	}
	if err := s.Hold(); err != nil || !focus.Partial {
		return result, err
	}
	err = result.wrote(s.applyAll())
	if isConflict(err) {
		return result, fmt.Errorf("%s is saved, but the patches after it stay off, since %w", focus.Patch, err)
	}
	return result, err
}

// absorb rewrites the series in memory so that it makes the edits.
func (s *Stack) absorb(edits []diff.Change, opts RefreshOptions, result *Result) error {
	for _, edit := range edits {
		result.Files = append(result.Files, edit.Path)
	}
	focus := s.tree.Focus()
	targets, err := s.route(edits, opts.Patch)
	if err != nil {
		return err
	}
	entries := s.own.Entries
	if i, err := s.own.Find(focus.Patch); err == nil && focus.Partial {
		entries = entries[:i+1]
	}
	full, alone, err := s.histories(entries, s.above, result.Files)
	if err != nil {
		return err
	}
	if err := full.checkNoReset(edits); err != nil && len(opts.Files) == 0 {
		return err
	}
	r := revision{}
	for i, edit := range edits {
		if err := s.carryDown(full, edit, targets[i], r); err != nil {
			return err
		}
		full.top[edit.Path] = edit.New
	}
	if err := full.dropFailed(r, opts.DropFailed); err != nil {
		return err
	}
	changed, notes, err := s.rewrite(full, alone, r, func() error { return s.makes(full.top, entries) })
	if err != nil {
		return err
	}
	result.Notes = append(result.Notes, notes...)
	for _, e := range changed {
		if p, err := e.Parse(); err == nil && len(p.Files) == 0 && s.own.Layout == series.Brave {
			s.own.Remove(e)
			result.Removed = append(result.Removed, e.Name)
		} else {
			result.Changed = append(result.Changed, e.Name)
		}
	}
	// This refuses what no other tree would take, such as a link that leads outside.
	s.hold = true
	defer func() { s.hold = false }()
	_, err = s.check()
	return err
}

// checkNoReset keeps a reset of the tree from emptying the series.
func (h *history) checkNoReset(edits []diff.Change) error {
	var reset []string
	for _, edit := range edits {
		if edit.New != nil && edit.New.Equal(h.start[edit.Path]) {
			reset = append(reset, edit.Path)
		}
	}
	if len(reset) < 2 {
		return nil
	}
	return fmt.Errorf("%s and %d more files are unpatched, as after a reset; 'crpatch apply' patches them again, "+
		"and naming them here takes them out of their patches", reset[0], len(reset)-1)
}

// makes checks that the entries, between the other layers, give these files.
func (s *Stack) makes(want map[string]*diff.Blob, entries []*series.Entry) error {
	h, err := s.replay(s.below, slices.Concat(entries, entriesOf(s.above)), nil)
	if err != nil {
		return err
	}
	if failures := h.failures(); len(failures) > 0 {
		return fmt.Errorf("the edits are not saved, since with them %w", &tree.ConflictError{Failures: failures})
	}
	for path, blob := range h.top {
		if !blob.Equal(want[path]) {
			return fmt.Errorf("the edits are not saved, since in that patch they would give another %s; "+
				"save them in a later patch", path)
		}
	}
	return nil
}

// carryDown moves an edit from the top of the stack into the target, past each
// later patch of the same file.
func (s *Stack) carryDown(h *history, edit diff.Change, target *series.Entry, r revision) error {
	home := h.step(target)
	if home == nil {
		return fmt.Errorf("%s is not applied, so it cannot take edits", target.Name)
	}
	path, want := edit.Path, edit.New
	for _, later := range slices.Backward(h.steps[home.index+1:]) {
		c, ok := later.change(path)
		if !ok {
			continue
		}
		if c.Old, ok = diff.Carry(c.New, want, c.Old); !ok || c.Copy {
			return fmt.Errorf("your edit of %s changes lines that %s, a later patch, wrote; "+
				"save it there with 'crpatch refresh %[2]s %[1]s', "+
				"or take the later patches off first with 'crpatch edit --pop %[3]s'",
				edit.Path, later.entry.Name, target.Name)
		}
		c.New = want
		if s.owns(later.entry) {
			r[later.entry] = append(r[later.entry], c)
		}
		path, want = cmp.Or(c.From, path), c.Old
	}
	if s.own.Repo(path) != target.Dir && !target.IsSrc() && !home.patch.Touches(path) {
		return fmt.Errorf("%s lies in another repository than the one that %s patches; "+
			"start a patch there with 'crpatch new NAME %[1]s'", path, target.Name)
	}
	c := h.changeAt(home, path)
	c.New = want
	if c.New == nil && c.From != "" {
		return fmt.Errorf("%s renames %s to %s, which you deleted; delete it in a later patch",
			target.Name, c.From, path)
	}
	r[target] = append(r[target], c)
	return nil
}

// dropFailed takes the hunks that failed out of their patch: in the files that
// the user edited, whose edits replace them, and with force in the others.
func (h *history) dropFailed(r revision, force bool) error {
	for _, st := range h.steps {
		for _, c := range st.fitting() {
			mended := slices.ContainsFunc(r[st.entry], func(edited diff.Change) bool { return edited.Path == c.Path })
			if _, applied := st.change(c.Path); mended || applied && !st.failsIn(cmp.Or(c.From, c.Path)) {
				continue
			}
			if !force {
				return fmt.Errorf("part of %s fails in %s, and you have not edited that file; "+
					"make the change by hand, or let it go with 'crpatch refresh --drop-failed'", st.entry.Name, c.Path)
			}
			r[st.entry] = append(r[st.entry], c)
		}
	}
	return nil
}
