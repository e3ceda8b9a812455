package tree

import (
	"context"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/git"
)

// isScratch reports whether a folder or a file is a build's, a tool's or an
// editor's, so that a change to it is no edit.
func isScratch(name string, isFolder bool) bool {
	base := path.Base(name)
	if isFolder {
		return name == "out" || base == "__pycache__" || name != "." && strings.HasPrefix(base, ".")
	}
	isSwap := strings.HasPrefix(base, ".") && strings.HasPrefix(path.Ext(base), ".sw")
	return isSwap || base == ".git" || base == ".DS_Store" || strings.HasSuffix(base, "~") || path.Ext(base) == ".pyc"
}

// liesInScratch is isScratch for a file and all of its folders.
func liesInScratch(name string) bool {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if isScratch(dir, true) {
			return true
		}
	}
	return isScratch(name, false)
}

// walk visits the tree's folders, plain files and links, but no scratch. It
// passes over what it cannot read.
func (t *Tree) walk(visit func(name string, d fs.DirEntry)) {
	_ = fs.WalkDir(os.DirFS(t.root), ".", func(name string, d fs.DirEntry, _ error) error {
		switch {
		case d == nil:
		case d.IsDir() && isScratch(name, true):
			return fs.SkipDir
		case d.IsDir(), (d.Type().IsRegular() || d.Type() == fs.ModeSymlink) && !isScratch(name, false):
			visit(name, d)
		}
		return nil
	})
}

// Untracked walks the tree for files that seem to have changed, and that it does
// not track. It asks git where it can, and goes by times elsewhere. That makes it
// quick, but only a hint: see [Tree.Unsaved].
func (t *Tree) Untracked() []string { return t.suspects(func(string) {}) }

// suspects is [Tree.Untracked]. It also shows each file outside git to seen.
func (t *Tree) suspects(seen func(name string)) []string {
	clock := t.clock()
	// Of a tree that the first release has set up, only later changes can be told from that set-up's.
	var setUpAt time.Time
	if !clock.vouched() {
		setUpAt = t.Source.SetUpAt
	}
	changed := func(name string, info fs.FileInfo) bool {
		return clock.shows(name, info) && latestTime(info).After(setUpAt)
	}
	var paths []string
	inGit := map[string]bool{}
	t.walk(func(name string, d fs.DirEntry) {
		if !d.IsDir() {
			if inGit[path.Dir(name)] {
				return
			}
			seen(name)
			if info, err := d.Info(); err == nil && changed(name, info) {
				paths = append(paths, name)
			}
			return
		}
		if !git.IsRoot(t.path(name)) {
			inGit[name] = inGit[path.Dir(name)]
			return
		}
		var listed []string
		listed, inGit[name] = t.changedInGit(name)
		for _, file := range listed {
			info, err := os.Lstat(t.path(file))
			if err != nil || changed(file, info) || !clock.vouched() && setUpAt.IsZero() {
				paths = append(paths, file)
			}
		}
	})
	// Neither git nor the source knows these, so no other test shows that one is gone.
	unpacked, _ := t.steps.Unpacked()
	paths = append(paths, unpacked...)
	slices.Sort(paths)
	return slices.DeleteFunc(slices.Compact(paths), t.explained)
}

// changedInGit lists the changes in one repository, and reports whether git can tell.
func (t *Tree) changedInGit(dir string) ([]string, bool) {
	repo := git.In(t.path(dir))
	if _, err := repo.Resolve(context.Background(), "HEAD"); err != nil {
		return nil, false
	}
	names, err := repo.Changed(context.Background())
	for i, name := range names {
		names[i] = path.Join(dir, name)
	}
	return slices.DeleteFunc(names, liesInScratch), err == nil
}

// explained reports whether the tree knows why a file has changed, or is gone.
func (t *Tree) explained(name string) bool {
	if t.Tracks(name) || t.asStepsLeftIt(name) {
		return true
	}
	if !safefile.Exists(t.path(name)) {
		dir := path.Dir(name)
		for dir != "." && !isFolder(t.path(dir)) {
			dir = path.Dir(dir)
		}
		_, bySetUp := t.state.Prepared[dir]
		return bySetUp
	}
	if t.state.Restored[name] == "" && t.state.Prepared[name] == "" {
		return false
	}
	now, err := t.Read(name)
	return err == nil && t.left(name, now)
}

func latestTime(info fs.FileInfo) time.Time {
	if changed, _ := changeTime(info); !changed.IsZero() {
		return changed
	}
	return info.ModTime()
}

// Unsaved is all that a tree holds beyond upstream's files and the applied patches.
type Unsaved struct {
	// Edits lead from what the patches make of each file to what it holds, in path order.
	Edits []diff.Change
	// Unknown lists the files that may hold edits, but whose original cannot be had.
	Unknown []string
}

// Paths returns every such file, sorted. If there is none, the patches record the whole tree.
func (u *Unsaved) Paths() []string {
	paths := slices.Clone(u.Unknown)
	for _, edit := range u.Edits {
		paths = append(paths, edit.Path)
	}
	slices.Sort(paths)
	return paths
}

// Unsaved finds the edits that no patch records, in any file and whatever its
// time. It walks the whole tree, checks each suspect against git or the source,
// and writes nothing.
func (t *Tree) Unsaved() (*Unsaved, error) {
	edits, err := t.Edits()
	if err != nil {
		return nil, err
	}
	paths, err := t.allSuspects()
	if err != nil {
		return nil, err
	}
	u := &Unsaved{Edits: edits}
	now, disk := map[string]*diff.Blob{}, t.reader()
	for _, name := range paths {
		if f, err := disk.read(name); err == nil {
			now[name] = f.blob
		} else {
			u.Unknown = append(u.Unknown, name)
		}
	}
	origins, err := t.origins(now, t.Source.Read != nil)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(origins)) {
		if o := origins[name]; o.unknown != nil {
			u.Unknown = append(u.Unknown, name)
		} else if !o.blob.Equal(now[name]) {
			u.Edits = append(u.Edits, diff.Change{Path: name, Old: o.blob, New: now[name]})
		}
	}
	slices.SortFunc(u.Edits, func(a, b diff.Change) int { return strings.Compare(a.Path, b.Path) })
	return u, nil
}

// allSuspects adds the files that only the tree has, or only its source.
func (t *Tree) allSuspects() ([]string, error) {
	if t.Source.Names == nil || t.clock().start != sinceCheckout || git.IsRoot(t.root) {
		return t.Untracked(), nil
	}
	names, err := t.Source.Names()
	if err != nil {
		return nil, err
	}
	odd := make(map[string]bool, len(names))
	for _, name := range slices.DeleteFunc(slices.Clone(names), liesInScratch) {
		odd[name] = true
	}
	paths := t.suspects(func(name string) {
		if odd[name] {
			delete(odd, name)
		} else {
			odd[name] = true
		}
	})
	return append(paths, slices.DeleteFunc(slices.Collect(maps.Keys(odd)), t.explained)...), nil
}
