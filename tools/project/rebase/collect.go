package rebase

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// collectTree moves the edits in the tree into the session: into a marker file where they belong to
// a conflict, and else into a choice.
func (r *run) collectTree(ctx context.Context) error {
	if r.tree == nil {
		return nil
	}
	var edits []diff.Change
	err := r.tree.with(func(t *tree.Tree) (err error) {
		edits, err = laidEdits(t)
		return err
	})
	taken := r.running.Taken
	if r.running.Taken = edits; len(edits) == 0 || err != nil {
		return err
	}
	for _, t := range r.tracks {
		if err := r.extend(ctx, t, pathsOf(edits)); err != nil {
			return err
		}
	}
	out, err := r.replay(ctx)
	if err != nil {
		return err
	}
	for _, edit := range edits {
		// A killed run has taken the file as it was then.
		for _, earlier := range taken {
			if earlier.Path == edit.Path && earlier.Old.Equal(edit.Old) {
				edit.Old = earlier.New
				break
			}
		}
		if err := r.collect(out, edit); err != nil {
			return err
		}
	}
	return nil
}

// laidEdits returns the edits in a tree since the rebase was laid there.
func laidEdits(t *tree.Tree) ([]diff.Change, error) {
	if laid, err := holdsRebase(t); !laid {
		return nil, err
	}
	unsaved, err := t.Unsaved()
	if err != nil {
		return nil, err
	}
	if len(unsaved.Unknown) > 0 {
		return nil, fmt.Errorf("there is no telling what %s was before you edited it, since neither git nor an archive "+
			"holds it.\nIf you made the file, run 'crpatch edit --tree %s --add %[1]s'. If it is upstream's, take your "+
			"edits out,\nrun 'crpatch edit --tree %[2]s --upstream %[1]s' and edit it again",
			unsaved.Unknown[0], quoted(shorten(t.Root())))
	}
	return unsaved.Edits, trackEdited(t, unsaved.Edits)
}

// trackEdited makes the tree track the edited files, so that it can take the edits out again.
func trackEdited(t *tree.Tree, edits []diff.Change) error {
	var present, deleted []string
	for _, edit := range edits {
		switch {
		case t.Tracks(edit.Path):
		case edit.New == nil:
			deleted = append(deleted, edit.Path)
		default:
			present = append(present, edit.Path)
		}
	}
	if err := t.Track(present, tree.NoClaim); err != nil {
		return err
	}
	return t.TrackDeleted(deleted)
}

func pathsOf(changes []diff.Change) []string {
	var paths []string
	for _, c := range changes {
		paths = append(paths, c.Path)
	}
	return paths
}

// A home is a patch that an edit may go into, with the file as that patch leaves it.
type home struct {
	*patchStep
	before, after *diff.Blob
	// marker is set if the tree shows this patch's conflicts. After is then the marker file.
	marker string
}

// collect gives each hunk of one file's edit to a patch.
func (r *run) collect(out *outcome, edit diff.Change) error {
	if edit.Old.Equal(edit.New) {
		return nil
	}
	homes, usual, err := r.homesOf(out, edit)
	if err != nil {
		return err
	}
	parts := partsOf(edit)
	chosen := map[*home][]int{}
	for i := range parts.count() {
		h, err := homeFor(edit, parts.with([]int{i}), homes, usual)
		if err != nil {
			return fmt.Errorf("your edit of %s:%d %w", edit.Path, parts.line(i), err)
		}
		chosen[h] = append(chosen[h], i)
	}
	for _, h := range homes {
		if len(chosen[h]) == 0 {
			continue
		}
		edited, ok := diff.Carry(edit.Old, parts.with(chosen[h]), h.after)
		switch {
		case !ok:
			return fmt.Errorf("your edits of %s do not fit %s together; make them one at a time", edit.Path, h.name)
		case h.marker == "":
			err = r.addEdit(h.patchStep, edit.Path, h.after, edited)
		case edited == nil:
			r.session.remove(h.marker)
		default:
			r.session.put(h.marker, edited.Data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// homesOf returns the patches that can take an edit, in order, and the one that takes what belongs
// to no other. That is nil if the user has to say.
func (r *run) homesOf(out *outcome, edit diff.Change) (homes []*home, usual *home, err error) {
	into := ""
	if r.Into != "" {
		if into, err = findPatch(out.layers, r.Into); err != nil {
			return nil, nil, err
		}
	}
	owners := slices.DeleteFunc(slices.Clone(out.steps), func(st *patchStep) bool {
		_, touches := st.change(edit.Path)
		return !touches || !r.tree.has(st.layer, out)
	})
	for marker, path := range r.local.InTree {
		if rec := r.records[marker]; path == edit.Path && rec != nil {
			into = rec.Patch
		}
	}
	if into == "" {
		into = r.usualPatch(out, owners, edit)
	}
	for _, st := range out.steps {
		if st.name != into && !slices.Contains(owners, st) {
			continue
		}
		h := &home{patchStep: st, after: out.fileAfter(st, edit.Path)}
		h.before = h.after
		if c, touches := st.change(edit.Path); touches {
			h.before = c.Old
		}
		if marker := markerDir(st.name) + "/" + edit.Path; r.local.InTree[marker] != "" && r.records[marker] != nil {
			if h.after, err = r.markerBlob(r.records[marker], edit.Old); err != nil {
				return nil, nil, err
			}
			h.marker = marker
		}
		if homes = append(homes, h); st.name == into {
			usual = h
		}
	}
	return homes, usual, nil
}

// has reports whether the tree gets one of the layers that are being rebased.
func (w *workTree) has(l *layer, out *outcome) bool {
	return l == out.layers[0] || slices.ContainsFunc(w.layers, func(other tree.Layer) bool {
		return sameFolder(other.Series.Dir, l.Dir)
	})
}

// markerBlob returns a marker file, with the mode that its file has in the tree.
func (r *run) markerBlob(rec *record, laid *diff.Blob) (*diff.Blob, error) {
	data, err := r.session.read(rec.Marker)
	if data == nil || laid == nil {
		return nil, err
	}
	return &diff.Blob{Data: asSaved(data, []byte(rec.Skeleton)), Mode: laid.Mode}, nil
}

// usualPatch returns the only patch that an edit can be meant for, if there is one.
func (r *run) usualPatch(out *outcome, owners []*patchStep, edit diff.Change) string {
	own := out.layers[0]
	switch {
	case len(owners) == 1:
		return owners[0].name
	case len(owners) > 1:
		return ""
	case edit.Old == nil && own.TakesWhole(edit.Path, edit.New):
		return own.Src().Name
	case len(r.local.Conflicted) == 1:
		return r.local.Conflicted[0]
	case own.Layout == series.Brave && len(out.steps) > 0:
		// Each file gets a patch of its own, so any will do.
		return out.steps[0].name
	}
	return ""
}

// homeFor chooses the patch for one hunk, given as the file with that hunk alone. A hunk that
// changes a patch's own lines cannot go before that patch.
func homeFor(edit diff.Change, hunk *diff.Blob, homes []*home, usual *home) (*home, error) {
	fits := func(file *diff.Blob) bool {
		_, ok := diff.Carry(edit.Old, hunk, file)
		return ok
	}
	if usual != nil && fits(usual.after) {
		return usual, nil
	}
	for _, h := range slices.Backward(homes) {
		if fits(h.after) && !fits(h.before) {
			return h, nil
		}
	}
	if usual == nil {
		return nil, errors.New("could belong to several patches; name the one that is to take it with --into PATCH")
	}
	if usual.marker != "" {
		return nil, fmt.Errorf("does not fit the conflict of %s as it now is. Either its marker file was edited too, "+
			"or the edit changes lines of another layer; take the edit out, and make it once the rebase has ended", usual.name)
	}
	return nil, errors.New("changes lines of a layer that is not being rebased; take it out, " +
		"and make it once the rebase has ended")
}

// parts is an edit cut into hunks. One that does not just change lines is a single part.
type parts struct {
	edit          diff.Change
	before, after []string
	hunks         []diff.Edit
}

func partsOf(edit diff.Change) parts {
	if edit.Old == nil || edit.New == nil || edit.Old.Mode != edit.New.Mode || isOpaque(edit.Old) {
		return parts{edit: edit}
	}
	if saved := asSaved(edit.New.Data, edit.Old.Data); len(saved) > 0 && !bytes.Equal(saved, edit.Old.Data) {
		edit.New = &diff.Blob{Data: saved, Mode: edit.New.Mode}
	}
	p := parts{edit: edit}
	p.before = slices.Collect(strings.Lines(string(edit.Old.Data)))
	p.after = slices.Collect(strings.Lines(string(edit.New.Data)))
	p.hunks = diff.Edits(p.before, p.after)
	return p
}

func (p parts) count() int { return max(len(p.hunks), 1) }

// line returns where a hunk is in the edited file.
func (p parts) line(i int) int {
	if len(p.hunks) == 0 {
		return 1
	}
	return p.hunks[i].NewFrom + 1
}

// with returns the file with only some of the hunks made.
func (p parts) with(chosen []int) *diff.Blob {
	if len(chosen) == p.count() {
		return p.edit.New
	}
	var lines []string
	done := 0
	for _, i := range chosen {
		h := p.hunks[i]
		lines = append(append(lines, p.before[done:h.From]...), p.after[h.NewFrom:h.NewTo]...)
		done = h.To
	}
	return &diff.Blob{Data: []byte(strings.Join(append(lines, p.before[done:]...), "")), Mode: p.edit.Old.Mode}
}
