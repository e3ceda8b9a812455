package rebase

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/existing"
	"pagelength/tools/source/git"
)

// files maps a path to its content, which is nil if there is no such file.
type files = map[string]*diff.Blob

// A version is one Chromium, unpatched.
type version struct{ source.Snapshot }

// openTree opens a folder, an archive, or a git revision given as REPO@REVISION.
func openTree(ctx context.Context, name string) (version, error) {
	info, err := os.Stat(name)
	switch {
	case err == nil && !info.IsDir():
		return version{Snapshot: &tarball{path: name, large: info.Size() > 100<<20}}, nil
	case err == nil && !isBareRepository(name):
		return version{Snapshot: existing.Snapshot(name)}, nil
	case err == nil:
		name += "@HEAD"
	}
	// A folder's name may hold an @, and so may a revision.
	for i := len(name) - 1; i > 0; i-- {
		if name[i] == '@' && safefile.Exists(name[:i]) {
			commit, err := git.OpenCommit(ctx, name[:i], name[i+1:])
			return version{Snapshot: commit}, err
		}
	}
	return version{}, fmt.Errorf("%s does not exist; name a folder, a tar archive, or a git revision as REPO@REVISION",
		name)
}

func isBareRepository(dir string) bool {
	has := func(name string) bool { return safefile.Exists(filepath.Join(dir, name)) }
	return has("HEAD") && has("objects") && has("refs")
}

// read returns the named files, with nil for those that do not exist.
func (v version) read(ctx context.Context, names []string) (files, error) {
	blobs, err := source.ReadBlobs(ctx, v, names)
	if err != nil {
		return nil, err
	}
	out := files{}
	for _, name := range names {
		out[name] = blobs[name]
	}
	return out, nil
}

// readNear is like read for names that are guesses. It passes over those that a
// folder would refuse: other folders, and what lies behind a symbolic link.
func (v version) readNear(ctx context.Context, names []string) (files, error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return diff.CheckPath(name) != nil })
	root, isFolder := v.Snapshot.(existing.Snapshot)
	if !isFolder {
		return v.read(ctx, names)
	}
	folders := map[string]bool{".": true}
	var isPlainFolder func(dir string) bool
	isPlainFolder = func(dir string) bool {
		plain, known := folders[dir]
		if !known {
			info, err := os.Lstat(filepath.Join(string(root), dir))
			plain = err == nil && info.IsDir() && isPlainFolder(path.Dir(dir))
			folders[dir] = plain
		}
		return plain
	}
	return v.read(ctx, slices.DeleteFunc(names, func(name string) bool {
		if !isPlainFolder(path.Dir(name)) {
			return true
		}
		info, err := os.Lstat(filepath.Join(string(root), name))
		return err == nil && info.IsDir()
	}))
}

// list returns the names of the files in each of the realms.
func (v version) list(ctx context.Context, realms []string) (map[string][]string, error) {
	listed := map[string][]string{}
	if root, isFolder := v.Snapshot.(existing.Snapshot); isFolder {
		for _, home := range realms {
			listed[home] = walkRealm(ctx, string(root), home)
		}
		return listed, context.Cause(ctx)
	}
	names, err := v.Names(ctx)
	for _, name := range names {
		listed[realm(name)] = append(listed[realm(name)], name)
	}
	return listed, err
}

// lacks returns those of the names that the version has no file of.
func (v version) lacks(ctx context.Context, names []string) ([]string, error) {
	// A folder is slow to list and quick to read; for the others it is the reverse.
	if _, isFolder := v.Snapshot.(existing.Snapshot); isFolder {
		found, err := v.Read(ctx, names)
		return slices.DeleteFunc(names, func(name string) bool { _, ok := found[name]; return ok }), err
	}
	all, err := v.Names(ctx)
	return slices.DeleteFunc(names, func(name string) bool { _, ok := slices.BinarySearch(all, name); return ok }), err
}

// A tarball is an archive of a tree, with or without one folder around it.
type tarball struct {
	path    string
	large   bool
	archive *archive.Archive
	top     string
}

func (t *tarball) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	if t.archive == nil && t.large {
		// A release has a top folder. Assuming so saves decoding gigabytes twice.
		t.archive = &archive.Archive{Path: t.path, Strip: 1}
		found, err := t.archive.Read(ctx, names)
		if err != nil || 2*len(found) > len(names) {
			return found, err
		}
		t.archive = nil
	}
	if t.archive == nil {
		if err := t.findTop(ctx, names); err != nil {
			return nil, err
		}
	}
	inside := make([]string, len(names))
	for i, name := range names {
		inside[i] = t.top + name
	}
	found, err := t.archive.Read(ctx, inside)
	out := map[string]source.File{}
	for name, f := range found {
		out[name[len(t.top):]] = f
	}
	return out, err
}

// findTop takes a folder that holds everything as the tree's root, unless the
// wanted names start with it.
func (t *tarball) findTop(ctx context.Context, wanted []string) error {
	t.archive = &archive.Archive{Path: t.path}
	all, err := t.archive.Names(ctx)
	if err != nil || len(all) == 0 {
		return err
	}
	top, _, inFolder := strings.Cut(all[0], "/")
	isThere := func(name string) bool {
		_, found := slices.BinarySearch(all, name)
		return found
	}
	if inFolder && strings.HasPrefix(all[len(all)-1], top+"/") && !slices.ContainsFunc(wanted, isThere) {
		t.top = top + "/"
	}
	return nil
}

// Names must follow a Read, which settles the top folder.
func (t *tarball) Names(ctx context.Context) ([]string, error) {
	all, err := t.archive.Names(ctx)
	for i := range all {
		all[i] = all[i][len(t.top):]
	}
	return all, err
}
