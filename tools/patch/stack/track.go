package stack

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
)

// Path turns a file's name on a command line into a path in the tree. A name
// that does not lead into the tree from here is taken from the tree's root.
func (s *Stack) Path(name string) (string, error) {
	// The tree's folder may be reached through a link, or by its real name.
	for _, root := range []string{s.root, s.tree.Root()} {
		if rel, ok := inside(root, name); ok {
			name = rel
			break
		}
	}
	// GN writes //base/BUILD.gn.
	name = path.Clean(strings.TrimPrefix(filepath.ToSlash(name), "//"))
	return name, diff.CheckPath(name)
}

func inside(root, name string) (string, bool) {
	root, rootErr := filepath.Abs(root)
	name, nameErr := filepath.Abs(name)
	rel, err := filepath.Rel(root, name)
	return rel, rootErr == nil && nameErr == nil && err == nil && filepath.IsLocal(rel)
}

// IsPatch reports whether a command line's argument names a patch, not a file.
func (s *Stack) IsPatch(name string) bool {
	if file, err := s.Path(name); err == nil {
		if blob, _ := s.tree.Read(file); blob != nil || s.tree.Tracks(file) {
			return strings.HasSuffix(name, ".patch")
		}
	}
	// A word that looks like no file is a patch, if a misspelt one.
	_, err := s.own.Find(name)
	return err == nil || strings.HasSuffix(name, ".patch") || !strings.ContainsAny(name, "./")
}

// Edits returns the user's edits to the files, or to all that the tree tracks.
func (s *Stack) Edits(paths []string) ([]diff.Change, error) {
	if err := s.trackEdited(paths, tree.NoClaim); err != nil {
		return nil, err
	}
	edits, err := s.tree.Edits()
	if len(paths) == 0 {
		return edits, err
	}
	return slices.DeleteFunc(edits, func(c diff.Change) bool { return !slices.Contains(paths, c.Path) }), err
}

// Unsaved finds every edit that no patch records, in tracked files or not.
func (s *Stack) Unsaved() (*tree.Unsaved, error) { return s.tree.Unsaved() }

// Untracked walks the tree for files that seem to have changed, and whose edits
// no refresh would save.
func (s *Stack) Untracked() []string { return s.tree.Untracked() }

// trackEdited tracks files that the user says they have changed, added or deleted.
func (s *Stack) trackEdited(paths []string, claim tree.Claim) error {
	if err := s.tree.TrackDeleted(paths); err != nil {
		return err
	}
	return s.tree.Track(paths, claim)
}
