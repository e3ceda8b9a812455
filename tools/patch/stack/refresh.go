package stack

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// Result is what a verb did to the series and the tree.
type Result struct {
	// Patch is the patch that the verb was about, if there was one.
	Patch string `json:"patch,omitempty"`
	// Files lists the files whose edits were saved, or that are now tracked.
	Files []string `json:"files"`
	// Changed and Removed name the patch files that were written and deleted.
	Changed []string `json:"changed"`
	Removed []string `json:"removed"`
	// Written lists the tree's files that were written.
	Written []string `json:"written"`
	// Failed holds hunks that were left out, to be made again by hand.
	Failed []diff.Failure `json:"failed"`
	Notes  []string       `json:"notes"`
}

func newResult() *Result {
	return &Result{Files: []string{}, Changed: []string{}, Removed: []string{}, Written: []string{}, Failed: []diff.Failure{}, Notes: []string{}}
}

// wrote records a run on the tree, and passes its error on.
func (r *Result) wrote(run *tree.Result, err error) error {
	if err == nil {
		r.Written = append(r.Written, run.Written...)
		slices.Sort(r.Written)
		r.Written = slices.Compact(r.Written)
	}
	return err
}

// RefreshOptions say which edits go where.
type RefreshOptions struct {
	// Patch takes the edits. If it is empty, the patch in focus does, or else
	// each file's only patch.
	Patch string
	// Files limits the edits to these paths, if there are any.
	Files []string
	// Add takes those of Files that the tree does not track for new files.
	Add bool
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
	if err := s.trackEdited(opts.Files, opts.Add); err != nil {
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
	if len(edits) > 0 || focus.Partial {
		if err := s.absorb(edits, opts, result); err != nil {
			return nil, err
		}
	}
	err = result.wrote(s.applyAll())
	if _, conflict := errors.AsType[*tree.ConflictError](err); conflict && focus.Partial {
		// Record that the edits are part of the patch now.
		if err := result.wrote(s.sync()); err != nil {
			return nil, err
		}
		return result, fmt.Errorf("%s is saved, but the patches after it stay off, since %w", focus.Patch, err)
	}
	return result, err
}

// absorb rewrites and saves the series so that it makes the edits.
func (s *Stack) absorb(edits []diff.Change, opts RefreshOptions, result *Result) error {
	for _, edit := range edits {
		result.Files = append(result.Files, edit.Path)
	}
	focus := s.tree.Focus()
	targets, err := s.route(result.Files, cmp.Or(opts.Patch, focus.Patch))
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
	// Lines that leave the series for good may be wanted again.
	if focus.Partial || slices.ContainsFunc(edits, func(c diff.Change) bool { return c.New.Equal(full.start[c.Path]) }) {
		return s.save(result)
	}
	return s.own.Save()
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
	return fmt.Errorf("%s and %d more files are unpatched, as after a reset; 'crpatch apply' patches them again, and naming them here takes them out of their patches", reset[0], len(reset)-1)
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
			return fmt.Errorf("the edits are not saved, since in that patch they would give another %s; save them in a later patch", path)
		}
	}
	return nil
}

// route returns the patch that takes each file's edits.
func (s *Stack) route(paths []string, name string) ([]*series.Entry, error) {
	if name != "" && s.own.Layout != series.Brave {
		i, err := s.own.Find(name)
		if err != nil {
			return nil, err
		}
		return slices.Repeat(s.own.Entries[i:i+1], len(paths)), nil
	}
	owners, err := ownersIn(s.own)
	if err != nil {
		return nil, err
	}
	var targets []*series.Entry
	for _, path := range paths {
		switch found := owners[path]; {
		case len(found) == 1:
			targets = append(targets, found[0])
		case len(found) > 1:
			return nil, fmt.Errorf("%s is in several patches: %s; choose one with 'crpatch refresh PATCH %[1]s'", path, strings.Join(names(found), ", "))
		case s.own.Layout == series.Brave:
			e, err := s.own.Insert(0, path, diff.Message{}, path)
			if err != nil {
				return nil, err
			}
			targets = append(targets, e)
		default:
			return nil, fmt.Errorf("%s is in no patch; choose one with 'crpatch refresh PATCH %[1]s', or start one with 'crpatch new'", path)
		}
	}
	return targets, nil
}

// ownersIn maps each path to the patches that touch it.
func ownersIn(s *series.Series) (map[string][]*series.Entry, error) {
	owners := map[string][]*series.Entry{}
	for _, e := range s.Entries {
		p, err := e.Parse()
		if err != nil {
			return nil, err
		}
		for _, path := range p.Paths() {
			owners[path] = append(owners[path], e)
		}
	}
	return owners, nil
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
			return fmt.Errorf("your edit of %s changes lines that %s, a later patch, wrote; save it there with 'crpatch refresh %[2]s %[1]s', or take the later patches off first with 'crpatch edit --pop %[3]s'",
				edit.Path, later.entry.Name, target.Name)
		}
		if c.New = want; s.owns(later.entry) {
			r[later.entry] = append(r[later.entry], c)
		}
		path, want = cmp.Or(c.From, path), c.Old
	}
	if repo := s.own.Repo(path); repo != target.Dir && !home.patch.Touches(path) {
		return fmt.Errorf("%s lies in another repository than the one that %s patches; start a patch there with 'crpatch new NAME %[1]s'", path, target.Name)
	}
	c := h.changeAt(home, path)
	if c.New = want; c.New == nil && c.From != "" {
		return fmt.Errorf("%s renames %s to %s, which you deleted; delete it in a later patch", target.Name, c.From, path)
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
				return fmt.Errorf("part of %s fails in %s, and you have not edited that file; make the change by hand, or let it go with 'crpatch refresh --drop-failed'", st.entry.Name, c.Path)
			}
			r[st.entry] = append(r[st.entry], c)
		}
	}
	return nil
}

// Renumber corrects the line numbers and object ids in one patch, or in all if
// name is empty. It leaves generated patches and the tree's files alone.
func (s *Stack) Renumber(name string) (*Result, error) {
	result, entries := newResult(), s.own.Entries
	if name != "" {
		i, err := s.own.Find(name)
		if err != nil {
			return nil, err
		}
		entries = entries[i : i+1]
	}
	h, err := s.ownHistory()
	if err != nil {
		return nil, err
	}
	if failures := h.failures(); len(failures) > 0 {
		return nil, &tree.ConflictError{Failures: failures}
	}
	for _, e := range entries {
		st := h.step(e)
		if st == nil {
			continue
		}
		data, err := st.patch.Rewrite(st.changes, diff.RewriteOptions{Renumber: true})
		switch {
		case err != nil:
			return nil, err
		case string(data) == string(e.Data):
		case e.Generated:
			result.Notes = append(result.Notes, e.Name+" is generated, so its stale numbers stay.")
		default:
			e.Data, result.Changed = data, append(result.Changed, e.Name)
		}
	}
	if err := s.own.Save(); err != nil || len(s.applied.Entries) == 0 {
		return result, err
	}
	return result, result.wrote(s.sync())
}

// ownHistory replays the series on unpatched source, or on top of the lower
// layers if it fails less there.
func (s *Stack) ownHistory() (*history, error) {
	full, alone, err := s.histories(s.own.Entries, nil, nil)
	if err == nil && len(full.failures()) < len(alone.failures()) {
		return full, nil
	}
	return alone, err
}
