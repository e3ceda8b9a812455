package diff

import (
	"cmp"
	"slices"
)

// tanglesOf finds the paths whose diffs cannot be read one path at a time, as
// when one commit of a patch file adds a file and the next renames it. It maps
// each such path to one path that stands for all that are tangled with it.
func tanglesOf(diffs []*File) map[string]string {
	if !slices.ContainsFunc(diffs, func(f *File) bool { return f.From != "" }) {
		return nil
	}
	parents := map[string]string{}
	root := func(path string) string {
		for parents[path] != "" {
			path = parents[path]
		}
		return path
	}
	byPath := map[string][]*File{}
	for _, f := range diffs {
		byPath[f.Path] = append(byPath[f.Path], f)
		if from, to := root(f.From), root(f.Path); from != "" && from != to {
			parents[to] = from
		}
	}
	tangled := map[string]bool{}
	for _, f := range diffs {
		if f.From != "" && f.dependsOn(byPath[f.From], byPath[f.Path]) {
			tangled[root(f.Path)] = true
		}
	}
	tangles := map[string]string{}
	for _, f := range diffs {
		for _, path := range []string{f.From, f.Path} {
			if tangled[root(path)] {
				tangles[path] = root(path)
			}
		}
	}
	return tangles
}

// dependsOn reports whether other diffs of its source or of its target keep a
// rename or a copy from being one in the patch as a whole.
func (f *File) dependsOn(ofSource, ofTarget []*File) bool {
	for _, other := range ofSource {
		// One commit may swap two files, or change a file that it also copies.
		swap := other.commit == f.commit && other.From != ""
		if other.commit < f.commit || !f.Copy && !swap {
			return true
		}
	}
	return slices.ContainsFunc(ofTarget, func(other *File) bool { return other.commit < f.commit || other.Delete })
}

// sumUp returns the effect of the diffs as one change a path.
func sumUp(done []doneDiff, tangles map[string]string, before, after map[string]*Blob) []Change {
	var changes []Change
	told := map[string]bool{"": true}
	// Files that stay go first, since they may account for those that are gone.
	tell := func(path string, f *File) {
		if told[path] {
			return
		}
		told[path] = true
		c := Change{Path: path, Old: before[path], New: after[path]}
		from, isCopy := f.From, f.Copy
		if tangles[path] != "" {
			from, isCopy = origin(done, path), false
			if c.Old != nil || after[from] != nil || told[from] {
				from = ""
			}
		}
		if before[from] != nil && c.New != nil {
			c.From, c.Old, c.Copy = from, before[from], isCopy
			told[from] = told[from] || tangles[path] != ""
		}
		if tangles[path] == "" || c.Old != nil || c.New != nil {
			changes = append(changes, c)
		}
	}
	for _, d := range done {
		if tangles[d.path] == "" || after[d.path] != nil {
			tell(d.path, d.File)
		}
	}
	for _, d := range done {
		// A tangle's changes name all its files, even one that it only copies.
		if tangles[d.path] != "" {
			tell(d.path, d.File)
			tell(d.From, d.File)
		}
	}
	return changes
}

// origin follows a file back through renames to its first path. It returns
// nothing for a file that the diffs create.
func origin(done []doneDiff, path string) string {
	for _, d := range slices.Backward(done) {
		switch {
		case d.path != path:
		case d.Create, d.Copy:
			return ""
		case d.From != "":
			path = d.From
		}
	}
	return path
}

// A unit is some wanted changes, and the diffs of a patch that are about the
// same files. It is one path, or one tangle.
type unit struct {
	changes []Change
	diffs   []*File
	tangled bool
	moved   map[string]string
}

// units groups the changes with the patch's diffs, in the order of the changes.
// moved maps a path of the patch to that of its change.
func (p *Patch) units(changes []Change, moved map[string]string) []*unit {
	tangles := tanglesOf(p.Files)
	for from, to := range moved {
		if tangles[from] != "" {
			tangles[to] = tangles[from]
		}
	}
	var units []*unit
	byKey := map[string]*unit{}
	for _, c := range changes {
		key := cmp.Or(tangles[c.Path], c.Path)
		if byKey[key] == nil {
			byKey[key] = &unit{tangled: tangles[c.Path] != "", moved: moved}
			units = append(units, byKey[key])
		}
		u := byKey[key]
		u.changes = append(slices.DeleteFunc(u.changes, func(old Change) bool { return old.Path == c.Path }), c)
	}
	for _, f := range p.Files {
		u := byKey[cmp.Or(tangles[f.Path], moved[f.Path], f.Path)]
		if u == nil && f.otherPath != "" {
			u = byKey[cmp.Or(moved[f.otherPath], f.otherPath)]
		}
		if u != nil {
			u.diffs = append(u.diffs, f)
		}
	}
	return units
}

// try applies the unit's diffs, and reports whether they make its changes.
func (u *unit) try() ([]doneDiff, bool) {
	files := map[string]*Blob{}
	for _, c := range u.changes {
		files[cmp.Or(c.From, c.Path)] = c.Old
	}
	a := (&Patch{Files: u.diffs}).apply(files, nil)
	a.Commit(files)
	for _, c := range u.changes {
		if !files[c.Path].Equal(c.New) || c.From != "" && (files[c.From] != nil) != c.Copy {
			return nil, false
		}
	}
	return a.done, len(a.Failures) == 0
}

// leftOut returns a path on which a tangle's diffs have an effect, and of which
// its changes say nothing. That effect would be lost with the diffs.
func (u *unit) leftOut() string {
	if !u.tangled {
		return ""
	}
	existed, remains := map[string]bool{}, map[string]bool{}
	var paths []string
	note := func(path string, before, after bool) {
		if _, seen := existed[path]; !seen {
			existed[path] = before
			paths = append(paths, path)
		}
		remains[path] = after
	}
	for _, f := range u.diffs {
		if f.From != "" && !f.Copy {
			note(f.From, true, false)
		}
		note(f.Path, !f.Create && f.From == "", !f.Delete)
	}
	// A rename accounts for a file that is gone, and so does taking a file out.
	accounted := slices.ContainsFunc(u.changes, func(c Change) bool {
		return c.From != "" || c.Old == nil && c.New == nil
	})
	for _, path := range paths {
		named := slices.ContainsFunc(u.changes, func(c Change) bool { return c.Path == cmp.Or(u.moved[path], path) })
		if !named && (remains[path] || existed[path] && !accounted) {
			return path
		}
	}
	return ""
}
