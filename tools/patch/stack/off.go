package stack

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// TurnOff takes a patch out of the series and the tree, and keeps it for [Stack.TurnOn]. Later
// patches lose its lines from their context. It fails if one of them changes those lines.
func (s *Stack) TurnOff(name string) (*Result, error) {
	e, err := s.findPatch(name)
	if err != nil {
		return nil, err
	}
	if _, err := e.Parse(); err != nil {
		return s.turnOffBroken(e)
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	if err := r.move(e, len(r.order)-1); err != nil {
		return nil, err
	}
	delete(r.changes, e)
	if err := r.rewrite(); err != nil {
		return nil, err
	}
	var rewritten []series.Rewritten
	for _, later := range r.changed() {
		rewritten = append(rewritten, series.Rewritten{Digest: digest(later.Data), Was: r.texts[later]})
	}
	if err := s.own.TurnOff(e, rewritten); err != nil {
		return nil, err
	}
	return r.finish(e.Name)
}

// turnOffBroken turns off a patch that cannot be read, and that no other can therefore build on.
func (s *Stack) turnOffBroken(e *series.Entry) (*Result, error) {
	if err := s.own.TurnOff(e, nil); err != nil {
		return nil, err
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	return r.finish(e.Name)
}

// TurnOn puts a patch that is off back into the series and the tree.
func (s *Stack) TurnOn(name string) (*Result, error) {
	if i, err := s.own.Find(name); err == nil {
		return nil, fmt.Errorf("%s is on already", s.own.Entries[i].Name)
	}
	off, err := s.own.FindOff(name)
	if err != nil {
		return nil, err
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	e, err := s.own.TurnOn(off)
	if err != nil {
		return nil, err
	}
	if e.Enabled() {
		if err := r.makeRoom(e, off.Rewritten); err != nil {
			return nil, err
		}
	}
	return r.finish(e.Name)
}

// makeRoom restates the patches after e, which has just joined the series, on top of it.
func (r *rearrangement) makeRoom(e *series.Entry, rewritten []series.Rewritten) error {
	place := slices.Index(r.own.Entries, e)
	h, err := r.replay(r.lower, r.own.Entries[:place+1], slices.Collect(maps.Keys(r.history.start)))
	if err != nil {
		return err
	}
	if failures := h.step(e).failures; len(failures) > 0 {
		return fmt.Errorf("%s stays off, since %w", e.Name, &tree.ConflictError{Failures: failures})
	}
	files := h.top
	for _, later := range r.own.Entries[place+1:] {
		if restore(later, rewritten, files) {
			delete(r.changes, later)
			continue
		}
		for i, c := range r.changes[later] {
			now := files[cmp.Or(c.From, c.Path)]
			after, ok := diff.Carry(c.Old, c.New, now)
			if !ok {
				clash := diff.Failure{Patch: later.Name, Path: c.Path, Kind: diff.Mismatch, Line: 1}
				clash.Reason = "it changes the same lines as " + e.Name
				return fmt.Errorf("%s stays off, since with it %w", e.Name, &tree.ConflictError{Failures: []diff.Failure{clash}})
			}
			r.changes[later][i].Old, r.changes[later][i].New = now, after
		}
		(&diff.Outcome{Changes: r.changes[later]}).Commit(files)
	}
	return nil
}

// restore gives a patch the text that it had before another was turned off, if nobody has changed
// it since and that text applies. It then also applies it to files.
func restore(e *series.Entry, rewritten []series.Rewritten, files map[string]*diff.Blob) bool {
	i := slices.IndexFunc(rewritten, func(r series.Rewritten) bool { return r.Digest == digest(e.Data) })
	if i < 0 {
		return false
	}
	p, err := diff.Parse(e.Name, rewritten[i].Was, e.Placement)
	if err != nil {
		return false
	}
	outcome := p.Apply(files)
	if len(outcome.Failures) > 0 {
		return false
	}
	data := rewritten[i].Was
	if len(outcome.Shifts) > 0 {
		if data, err = p.Rewrite(outcome.Changes, diff.RewriteOptions{Renumber: true}); err != nil {
			return false
		}
	}
	outcome.Commit(files)
	e.Data = data
	return true
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }
