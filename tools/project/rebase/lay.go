package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// A rebase can be laid in a tree of the new version. The tree is only a view: it gets the patches
// as far as they have merged, and on top of them a layer of conflict markers. The next run moves
// the tree's edits into the session, and lays it again.

// markersLayer is the name of that layer. A tree that has it holds a rebase.
const markersLayer = "rebase"

// A workTree is the tree that a rebase is laid in.
type workTree struct {
	root   string
	source tree.Source
	// layers is what a build gives the tree. Those that are being rebased are replaced when it is
	// laid. If it is nil, the tree gets the series alone.
	layers []tree.Layer
	// builtIn holds the patches of a profile that the project has not made its own. They go on top
	// if they fit, since the project may well build in another way.
	builtIn []tree.Layer
	unlock  func()
}

func (w *workTree) close() {
	if w != nil && w.unlock != nil {
		w.unlock()
	}
}

// with runs a step with the tree open. It is not kept open, since reading the new version may open it too.
func (w *workTree) with(step func(*tree.Tree) error) error {
	t, err := tree.Open(w.root)
	if err != nil {
		return err
	}
	defer t.Close()
	t.Source = w.source
	return step(t)
}

func holdsRebase(t *tree.Tree) (bool, error) {
	layers, err := t.Layers()
	return slices.ContainsFunc(layers, func(l tree.Layer) bool { return l.Name == markersLayer }), err
}

// sourceOf tells a tree where its unpatched files can be read.
func sourceOf(ctx context.Context, open opener) tree.Source {
	return tree.Source{Read: func(paths []string) (map[string]*diff.Blob, error) {
		v, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return v.read(ctx, paths)
	}}
}

// workingFile returns where the user works on a marker file's conflicts.
func (p *progress) workingFile(s *session, marker string) string {
	if path, shown := p.local.InTree[marker]; shown {
		return filepath.Join(p.local.Tree, filepath.FromSlash(path))
	}
	return s.path(marker)
}

// attachTree opens the tree that the rebase is, or is now to be, laid in.
func (r *run) attachTree(ctx context.Context) error {
	root, own, err := r.wantedTree()
	if err != nil {
		return err
	}
	l := &r.local
	if l.Tree != "" && !safefile.Exists(l.Tree) {
		fmt.Fprintf(r.Log, "%s is gone, so the conflicts are in %s again\n", l.Tree, shorten(r.session.path(conflictsDir)))
		l.Tree, l.OwnTree, l.InTree = "", false, nil
	}
	if root != "" && l.Tree != "" && !sameFolder(root, l.Tree) {
		return fmt.Errorf("this rebase is laid in %s already; go on there", l.Tree)
	}
	isNew := l.Tree == ""
	if isNew {
		l.Tree, l.OwnTree = root, own
	}
	if l.Tree == "" && r.Into != "" {
		return errors.New("--into says where the edits in a tree go, but this rebase is laid in none; use --in-tree first")
	}
	if l.Tree == "" {
		return nil
	}
	if r.tree, err = r.openTree(ctx, l); err != nil || !isNew {
		return err
	}
	if err = r.tree.with(r.checkFit); err != nil {
		r.tree.close()
	}
	return err
}

func (r *run) wantedTree() (root string, own bool, err error) {
	if r.InTree {
		return r.usualTree()
	}
	if r.Tree == "" {
		return "", false, nil
	}
	if info, err := os.Stat(r.Tree); err != nil || !info.IsDir() {
		return "", false, fmt.Errorf("--tree names %s, which is not a folder; unpack the new version there first", r.Tree)
	}
	root, err = filepath.Abs(r.Tree)
	return root, false, err
}

// checkFit makes sure that a tree is of the new version, and holds no work that would pass for this rebase's.
func (r *run) checkFit(t *tree.Tree) error {
	if laid, err := holdsRebase(t); err != nil {
		return err
	} else if laid {
		return fmt.Errorf("%s holds another rebase; finish or abort that one, or clear the tree with "+
			"'crpatch revert --tree %s'", t.Root(), quoted(shorten(t.Root())))
	}
	if err := checkSaved(t, "would be taken for a part of this rebase", ""); err != nil || r.local.OwnTree {
		return err
	}
	want := r.tracks[0].in.To
	paths := slices.Sorted(maps.Keys(want))
	has, err := t.Pristine(paths)
	if err != nil {
		return err
	}
	for _, path := range paths {
		if !has[path].Equal(want[path]) {
			return fmt.Errorf("%s is not an unpatched tree of %s, since its %s differs", t.Root(), r.to, path)
		}
	}
	return nil
}

// checkSaved fails if a tree that crpatch has worked in holds edits that no patch records.
func checkSaved(t *tree.Tree, fate, otherWay string) error {
	if !safefile.Exists(filepath.Join(t.Root(), tree.StateDir)) {
		return nil
	}
	unsaved, err := t.Unsaved()
	if err != nil {
		return err
	}
	paths := unsaved.Paths()
	if len(paths) == 0 {
		return nil
	}
	const most = 10
	if len(paths) > most {
		paths = append(paths[:most], fmt.Sprintf("and %d more", len(paths)-most))
	}
	return fmt.Errorf("%s has unsaved edits, which %s:\n  %s\n"+
		"Save them in a patch with 'crpatch refresh', or take them out with 'crpatch revert FILE'.%s",
		t.Root(), fate, strings.Join(paths, "\n  "), otherWay)
}

// checkNothingStranded is checkSaved for the old version's tree.
func checkNothingStranded(w *workTree) error {
	if !safefile.Exists(filepath.Join(w.root, tree.StateDir)) {
		return nil
	}
	return w.with(func(t *tree.Tree) error {
		return checkSaved(t, "a rebase would leave behind", " Or pass --leave-edits.")
	})
}

// lay brings the tree, if there is one, up to date with the outcome.
func (r *run) lay(out *outcome, done bool) error {
	if r.tree == nil {
		return nil
	}
	opts := tree.Options{SkipMissing: r.state.SkipMissing}
	// These edits are in the session now. Any other stops the run.
	for _, edit := range r.running.Taken {
		opts.Edits, opts.Only = tree.Discard, append(opts.Only, edit.Path)
	}
	if err := r.layWhatFits(out, done, opts); err != nil {
		return fmt.Errorf("laying the rebase in %s: %w", r.tree.root, err)
	}
	out.report.Tree, r.running.Taken = r.tree.root, nil
	if err := r.session.keep(r.progress); err != nil {
		return err
	}
	return r.session.commit(nil)
}

// layWhatFits lays the layers of a build, or else only the steps and the series. The others may not
// fit the new version, or the rebased series, and that must not keep the user from the conflicts.
func (r *run) layWhatFits(out *outcome, done bool, opts tree.Options) error {
	w := r.tree
	if len(w.builtIn) > 0 {
		if err := r.layOnce(out, slices.Concat(w.layers, w.builtIn), done, opts); !isConflict(err) {
			return err
		}
	}
	alone := slices.DeleteFunc(slices.Clone(w.layers), func(l tree.Layer) bool { return l.Steps == nil })
	alone = append(alone, tree.Layer{Name: ownLayer, Series: out.layers[0].Series})
	if len(w.layers) > len(alone) {
		err := r.layOnce(out, w.layers, done, opts)
		if !isConflict(err) {
			return err
		}
		fmt.Fprintf(r.Log, "The tree gets the series alone, since with the other layers %v\n", err)
	}
	return r.layOnce(out, alone, done, opts)
}

func isConflict(err error) bool {
	_, ok := errors.AsType[*tree.ConflictError](err)
	return ok
}

func (r *run) layOnce(out *outcome, layers []tree.Layer, done bool, opts tree.Options) error {
	layers = slices.Clone(layers)
	var laid []*patchStep
	for i, l := range layers {
		rebased := slices.IndexFunc(out.layers, func(other *layer) bool { return sameFolder(other.Dir, l.Series.Dir) })
		if rebased < 0 {
			continue
		}
		steps := slices.DeleteFunc(slices.Clone(out.steps), func(st *patchStep) bool {
			return st.layer != out.layers[rebased]
		})
		laid = append(laid, steps...)
		if layers[i].Series = out.layers[rebased].Series; !done {
			layers[i].Series = mergedSoFar(steps)
		}
	}
	shown := map[string]string{}
	if !done {
		markers, err := r.markersOn(out, laid, shown)
		if err != nil {
			return err
		}
		layers = append(layers, tree.Layer{Name: markersLayer, Series: markers})
	}
	return r.tree.with(func(t *tree.Tree) error {
		if _, err := t.Apply(layers, opts); err != nil {
			return err
		}
		r.local.InTree = shown
		return nil
	})
}

// mergedSoFar returns patches that do what has merged. Where there is a conflict, they leave upstream's lines.
func mergedSoFar(steps []*patchStep) *series.Series {
	merged := &series.Series{}
	for _, st := range steps {
		if e := entryOf(st.entry.Name, st.changes); e != nil {
			e.Condition = st.entry.Condition
			merged.Entries = append(merged.Entries, e)
		}
	}
	return merged
}

// entryOf returns a patch that makes the changes, or nil if they change nothing.
func entryOf(name string, changes []diff.Change) *series.Entry {
	changes = slices.DeleteFunc(slices.Clone(changes), func(c diff.Change) bool {
		return c.From == "" && c.Old.Equal(c.New)
	})
	if len(changes) == 0 {
		return nil
	}
	return &series.Entry{Name: name, File: name, Data: diff.Format(changes), Placement: diff.Placement{Strip: 1}}
}

// markersOn returns the layer that puts the marker files' text on top of the laid patches, and
// notes in shown which they are. A file shows the conflicts of one patch at a time, since an edit
// in it must have one owner. Those of later patches follow once these are resolved.
func (r *run) markersOn(out *outcome, laid []*patchStep, shown map[string]string) (*series.Series, error) {
	var changes []diff.Change
	for _, c := range out.open {
		st, path := out.step(c.patch), c.path()
		taken := slices.ContainsFunc(changes, func(other diff.Change) bool { return other.Path == path })
		if taken || c.sides != nil || !slices.Contains(laid, st) || !st.entry.Enabled() {
			continue
		}
		data, err := r.session.read(c.marker())
		if err != nil {
			return nil, err
		}
		last := st
		for _, later := range laid[slices.Index(laid, st):] {
			if later.track == st.track {
				last = later
			}
		}
		merged, top := out.fileAfter(st, path), out.fileAfter(last, path)
		mode := cmp.Or(merged, plainBlob(nil)).Mode
		marked, ok := diff.Carry(merged, &diff.Blob{Data: asSaved(data, c.skeleton), Mode: mode}, top)
		if ok && mode != diff.Symlink {
			changes, shown[c.marker()] = append(changes, diff.Change{Path: path, Old: top, New: marked}), path
		}
	}
	markers := &series.Series{}
	if e := entryOf("conflict markers", changes); e != nil {
		markers.Entries = append(markers.Entries, e)
	}
	return markers, nil
}

// clearTree takes an aborted rebase off its tree, and returns a sentence that says so.
func (r *run) clearTree(ctx context.Context) (string, error) {
	if r.local.Tree == "" || !safefile.Exists(r.local.Tree) {
		return "", nil
	}
	w, said := &workTree{root: r.local.Tree}, ""
	// Without its source, the tree still gives up all that it tracks.
	if r.identify(ctx, r.progress) == nil {
		r.tracks, _, _ = r.plan()
		w.source = sourceOf(ctx, r.tracks[0].to)
	}
	if sameFolder(w.root, r.local.Trees.To) {
		w.source = tree.Source{}
	}
	err := w.with(func(t *tree.Tree) error {
		if laid, err := holdsRebase(t); !laid {
			return err
		}
		unsaved, err := t.Unsaved()
		if err != nil {
			return err
		}
		if err := trackEdited(t, unsaved.Edits); err != nil {
			return err
		}
		result, err := t.Apply(nil, tree.Options{Edits: tree.Discard})
		if err != nil {
			return err
		}
		said = "\n" + shorten(t.Root()) + " is unpatched again."
		if result.Saved != "" {
			said += " The files that you edited there are in " + shorten(result.Saved) + "."
		}
		if len(unsaved.Unknown) > 0 {
			said += " These stay as you left them: " + strings.Join(unsaved.Unknown, ", ") + "."
		}
		return nil
	})
	return said, err
}
