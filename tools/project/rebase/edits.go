package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/merge"
	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// A resolution often needs an edit in a file that has no conflict, as when the code has moved there.
// Such an edit is a choice: a diff that its patch makes as well, once it is merged.

// editedReason is the reason that a report gives for such a file.
const editedReason merge.Reason = "edited"

// addEdit records that a patch is also to turn a file from one version into another.
func (r *run) addEdit(st *patchStep, file string, old, edited *diff.Blob) error {
	if old.Equal(edited) {
		return nil
	}
	name, err := patchFor(st, file)
	if err != nil {
		return err
	}
	all, err := r.session.choices()
	if err != nil {
		return err
	}
	edit := choice{Kind: editChoice, Patch: name, Path: file}
	if i := slices.IndexFunc(all, func(c choice) bool { return c.file() == edit.file() }); i >= 0 {
		edit = all[i]
	}
	edit.Diff += text(diff.Format([]diff.Change{{Path: file, Old: old, New: edited}}))
	fmt.Fprintf(r.Log, "Your edit of %s goes into %s\n", file, name)
	return r.session.choose(edit)
}

// patchFor returns the name of the patch that takes an edit meant for st. That is another only in
// Brave's layout, where each file has its own.
func patchFor(st *patchStep, file string) (string, error) {
	if st.entry.Generated {
		return "", fmt.Errorf("%s is generated, so it cannot take your edit of %s; change its rule", st.name, file)
	}
	if _, touches := st.change(file); touches || st.entry.IsSrc() {
		return st.name, nil
	}
	if st.layer.Layout == series.Brave {
		e, err := st.layer.Insert(0, file, diff.Message{}, file)
		if err != nil {
			return "", err
		}
		return st.layer.prefix + e.Name, nil
	}
	if st.layer.Repo(file) != st.entry.Dir {
		return "", fmt.Errorf("%s lies in another repository than the one that %s patches; "+
			"name a patch of that one with --into", file, st.name)
	}
	return st.name, nil
}

// addEditedPatches gives a series in Brave's layout an empty patch for each further file that was edited.
func addEditedPatches(l *layer, all choices) error {
	for _, c := range all.of(editChoice) {
		name, inLayer := strings.CutPrefix(c.Patch, l.prefix)
		if l.Layout != series.Brave || !inLayer || !strings.HasSuffix(name, path.Base(c.Path)+".patch") {
			continue
		}
		if slices.ContainsFunc(l.Entries, func(e *series.Entry) bool { return e.Name == name }) {
			continue
		}
		if _, err := l.Insert(0, c.Path, diff.Message{}, c.Path); err != nil {
			return err
		}
	}
	return nil
}

// amend makes a patch's edits on top of what it has merged, and notes the patch's step. All holds
// what it has merged. It returns rewritten, which is what its text is to get, with the edits.
func (r *replay) amend(
	st *patchStep, result *report.Patch, all, rewritten []diff.Change, moved map[string]string,
) ([]diff.Change, error) {
	r.steps = append(r.steps, st)
	for _, c := range slices.Concat(all, rewritten) {
		st.changes = withChange(st.changes, c)
	}
	for _, edit := range r.choices.of(editChoice) {
		if edit.Patch != result.Name {
			continue
		}
		c, touched := st.change(edit.Path)
		if !touched {
			c = diff.Change{Path: edit.Path, Old: r.new[edit.Path]}
		}
		var err error
		if c.New, err = edit.apply(r.new[edit.Path]); err != nil && r.waits(edit.Path) {
			// It may fit again once the conflicts in that file are resolved.
			continue
		} else if err != nil {
			return nil, fmt.Errorf("your edit of %s for %s no longer fits: %w; it is in %s, which you can delete",
				edit.Path, edit.Patch, err, shorten(r.memory.session.path(edit.file())))
		}
		st.changes, r.new[c.Path] = withChange(st.changes, c), c.New
		if f := noteEdit(result, edit.Path); f.Status != report.Conflict {
			rewritten, moved[f.Path] = withChange(rewritten, c), c.Path
		}
	}
	return rewritten, nil
}

// withChange puts a change in the place of the one of its file, or else adds it.
func withChange(changes []diff.Change, c diff.Change) []diff.Change {
	if i := slices.IndexFunc(changes, func(other diff.Change) bool { return other.Path == c.Path }); i >= 0 {
		changes[i] = c
		return changes
	}
	return append(changes, c)
}

// waits reports whether a file of the new version has an open conflict so far.
func (r *replay) waits(file string) bool {
	return slices.ContainsFunc(r.open, func(c *openConflict) bool { return c.path() == file })
}

// apply returns a file with the edit made.
func (c choice) apply(file *diff.Blob) (*diff.Blob, error) {
	p, err := diff.Parse("the edit", []byte(c.Diff), diff.Placement{Strip: 1})
	if err != nil {
		return nil, err
	}
	now := files{c.Path: file}
	outcome := p.Apply(now)
	if len(outcome.Failures) > 0 {
		return nil, errors.New(outcome.Failures[0].Reason)
	}
	outcome.Commit(now)
	return now[c.Path], nil
}

// noteEdit says in the report that a person edited a file, and returns that file's entry.
func noteEdit(result *report.Patch, file string) *report.File {
	i := slices.IndexFunc(result.Files, func(f *report.File) bool { return cmp.Or(f.MovedTo, f.Path) == file })
	if i < 0 {
		i, result.Files = len(result.Files), append(result.Files, &report.File{Path: file, Change: report.None})
	}
	f := result.Files[i]
	if f.Status != report.Conflict {
		f.Status = report.Resolved
	}
	f.Reasons = append(f.Reasons, editedReason)
	f.Resolutions = append(f.Resolutions, merge.Region{
		Reasons: []merge.Reason{editedReason}, Detail: "as you edited it in this rebase", Upstream: merge.Excerpt{Line: 1},
	})
	return f
}

// besideMarkers matches the files that we, editors and merge tools leave among the marker files.
var besideMarkers = regexp.MustCompile(`(\.(saved|ours|upstream|edited|orig|bak|sw[a-p])|~|#|/\.DS_Store|/Thumbs\.db)$`)

// collectStrays takes each file that the user put beside a patch's marker files for an edit that
// this patch is to make.
func (r *run) collectStrays(ctx context.Context) error {
	for _, name := range r.session.list(conflictsDir) {
		if r.records[name] != nil || besideMarkers.MatchString(name) {
			continue
		}
		out, err := r.replay(ctx)
		if err != nil {
			return err
		}
		// A marker file whose record is lost is set aside later.
		if out.conflictAt(name) == nil {
			if err := r.takeStray(ctx, out, name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) takeStray(ctx context.Context, out *outcome, name string) error {
	shown := shorten(r.session.path(name))
	i := slices.IndexFunc(out.steps, func(st *patchStep) bool { return strings.HasPrefix(name, markerDir(st.name)+"/") })
	if i < 0 {
		return fmt.Errorf("%s belongs to no patch that is being rebased; move it away", shown)
	}
	st, file := out.steps[i], strings.TrimPrefix(name, markerDir(out.steps[i].name)+"/")
	if err := r.extend(ctx, st.track, []string{file}); err != nil {
		return err
	}
	now, pristine := out.fileAfter(st, file), st.track.in.To[file]
	if now == nil {
		return fmt.Errorf("the new version has no %s, so %s is no edit of it; move it away, "+
			"or add a new file in the tree, with --in-tree", file, shown)
	}
	data, err := r.session.read(name)
	if err != nil {
		return err
	}
	edited := &diff.Blob{Data: asSaved(data, now.Data), Mode: now.Mode}
	if line := merge.LeftoverMarker(edited.Data, now.Data); line > 0 {
		r.setAside(name, data)
		r.session.remove(name)
		return nil
	}
	// The user has most likely started from upstream's file, which lacks what the patches do to it.
	if pristine != nil {
		var ok bool
		if edited, ok = diff.Carry(pristine, edited, now); !ok {
			return fmt.Errorf("%s changes lines that the patches change too; move it away, "+
				"and make the edit in the tree, with --in-tree", shown)
		}
	}
	r.session.remove(name)
	return r.addEdit(st, file, now, edited)
}
