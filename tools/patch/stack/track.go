package stack

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// Path turns a file's name on a command line into a path in the tree. A name
// that does not lead into the tree from here is taken from the tree's root.
func (s *Stack) Path(name string) (string, error) {
	root, rootErr := filepath.Abs(s.tree.Root())
	abs, absErr := filepath.Abs(name)
	if rel, err := filepath.Rel(root, abs); rootErr == nil && absErr == nil && err == nil && filepath.IsLocal(rel) {
		name = rel
	}
	// GN writes //base/BUILD.gn.
	name = path.Clean(strings.TrimPrefix(filepath.ToSlash(name), "//"))
	return name, diff.CheckPath(name)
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
	if err := s.trackEdited(paths, false); err != nil {
		return nil, err
	}
	edits, err := s.tree.Edits()
	return slices.DeleteFunc(edits, func(c diff.Change) bool { return len(paths) > 0 && !slices.Contains(paths, c.Path) }), err
}

// trackUnedited tracks files that the user is about to edit.
func (s *Stack) trackUnedited(paths []string, result *Result) error {
	result.Files = append(result.Files, paths...)
	return s.track(paths, func(path string, now *diff.Blob) (*diff.Blob, error) {
		if now != nil {
			result.Notes = append(result.Notes, path+" is newer than the first apply, and is taken as unpatched as it now stands.")
		}
		return now, nil
	})
}

// trackEdited tracks files that the user may have edited already.
func (s *Stack) trackEdited(paths []string, add bool) error {
	if add {
		added := map[string]*diff.Blob{}
		for _, path := range paths {
			added[path] = nil
		}
		return s.tree.Track(added)
	}
	return s.track(paths, func(path string, now *diff.Blob) (*diff.Blob, error) {
		if now == nil {
			return nil, fmt.Errorf("the tree has no file %s", path)
		}
		return nil, fmt.Errorf("the tree has no unpatched copy of %s. If you made the file, run 'crpatch refresh --add %[1]s'; else restore it, run 'crpatch edit %[1]s' and edit it again", path)
	})
}

// track finds the unpatched content of files that the tree does not track: in
// git, in the file itself if it is old, in the source, or else by asking guess.
func (s *Stack) track(paths []string, guess func(path string, now *diff.Blob) (*diff.Blob, error)) error {
	pristine := map[string]*diff.Blob{}
	var fetch []string
	for _, path := range paths {
		if s.tree.Tracks(path) {
			continue
		}
		now, err := s.tree.Read(path)
		if err != nil {
			return err
		}
		var inGit bool
		switch pristine[path], inGit = s.committed(path); {
		case inGit:
		case now != nil && !s.tree.Newer(path):
			pristine[path] = now
		case now != nil && s.source != nil:
			fetch = append(fetch, path)
		default:
			if pristine[path], err = guess(path, now); err != nil {
				return err
			}
		}
	}
	if len(fetch) > 0 {
		found, err := s.source(fetch)
		if err != nil {
			return err
		}
		for _, path := range fetch {
			pristine[path] = found[path]
		}
	}
	if len(pristine) == 0 {
		return nil
	}
	return s.tree.Track(pristine)
}

// committed returns a file as git's HEAD has it, if it lies in a repository in
// the tree. It runs git, since go-git cannot open a partial or sparse clone.
func (s *Stack) committed(file string) (*diff.Blob, bool) {
	repo := path.Dir(file)
	for ; ; repo = path.Dir(repo) {
		if _, err := os.Lstat(filepath.Join(s.tree.Root(), repo, ".git")); err == nil {
			break
		} else if repo == "." {
			return nil, false
		}
	}
	git := func(args ...string) ([]byte, error) {
		return exec.Command("git", append([]string{"-C", filepath.Join(s.tree.Root(), repo), "--literal-pathspecs"}, args...)...).Output()
	}
	name := strings.TrimPrefix(file, repo+"/")
	listed, err := git("ls-tree", "-z", "HEAD", "--", name)
	if err != nil || len(listed) == 0 {
		return nil, err == nil
	}
	blob := &diff.Blob{Mode: diff.Regular}
	if bytes.HasPrefix(listed, []byte("100755")) {
		blob.Mode = diff.Executable
	} else if bytes.HasPrefix(listed, []byte("120000")) {
		blob.Mode = diff.Symlink
	}
	// With filters, the content has the line ends of the checkout.
	blob.Data, err = git("cat-file", "--filters", "HEAD:"+name)
	return blob, err == nil
}
