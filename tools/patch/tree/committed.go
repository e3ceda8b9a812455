package tree

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"runtime"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/git"
)

// committed returns the files of which a repository in the tree can tell what
// they were, with nil for new ones. For each other file in a repository, it
// returns the reason why git cannot tell.
func (t *Tree) committed(now map[string]*diff.Blob) (map[string]*diff.Blob, map[string]error) {
	byRepo, repos := map[string]map[string]*diff.Blob{}, map[string]string{}
	for name, blob := range now {
		repo := t.repoOf(path.Dir(name), repos)
		if repo == "" {
			continue
		}
		if byRepo[repo] == nil {
			byRepo[repo] = map[string]*diff.Blob{}
		}
		byRepo[repo][strings.TrimPrefix(name, repo+"/")] = blob
	}
	originals, doubts := map[string]*diff.Blob{}, map[string]error{}
	for repo, files := range byRepo {
		found, err := atHead(git.In(t.path(repo)), files)
		for name := range files {
			if blob, ok := found[name]; ok {
				originals[path.Join(repo, name)] = blob
			} else if err != nil {
				doubts[path.Join(repo, name)] = fmt.Errorf("git failed %w", err)
			} else if found != nil {
				doubts[path.Join(repo, name)] = errIgnored
			}
		}
	}
	return originals, doubts
}

// repoOf returns the innermost work tree that holds dir, or "" if there is none.
func (t *Tree) repoOf(dir string, known map[string]string) string {
	if repo, ok := known[dir]; ok {
		return repo
	}
	known[dir] = ""
	if git.IsRoot(t.path(dir)) {
		known[dir] = dir
	} else if dir != "." {
		known[dir] = t.repoOf(path.Dir(dir), known)
	}
	return known[dir]
}

// atHead returns files as a checkout of HEAD has them. It leaves out those that
// git ignores, since hooks download many of upstream's files.
func atHead(repo git.Repo, now map[string]*diff.Blob) (map[string]*diff.Blob, error) {
	ctx := context.Background()
	head, err := repo.Resolve(ctx, "HEAD")
	if errors.Is(err, git.ErrNoRevision) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(now))
	entries, err := repo.List(ctx, head, names...)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(entries, func(name string, e git.Entry) bool {
		_, asked := now[name]
		return !asked || e.Mode == git.Submodule
	})
	blobs, err := repo.Read(ctx, entries)
	if err != nil {
		return nil, err
	}
	for name, blob := range blobs {
		if blobs[name], err = asCheckedOut(repo, name, entries[name], blob, now[name]); err != nil {
			return nil, err
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return blobs[name] != nil })
	ignored, err := repo.Ignored(ctx, names)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !slices.Contains(ignored, name) {
			blobs[name] = nil
		}
	}
	return blobs, nil
}

// asCheckedOut gives a stored file the line ends and the mode of this checkout.
func asCheckedOut(repo git.Repo, name string, entry git.Entry, stored, now *diff.Blob) (*diff.Blob, error) {
	if stored.Equal(now) || stored.Mode == diff.Symlink {
		return stored, nil
	}
	blob, err := repo.AsCheckedOut(context.Background(), name, entry)
	if err != nil || now == nil || now.Mode == blob.Mode || now.Mode == diff.Symlink {
		return blob, err
	}
	// Some file systems have no executable bit, or set it on every file.
	trusted, err := repo.Line(context.Background(), "config", "--type=bool", "--default=true", "core.fileMode")
	if trusted == "false" || runtime.GOOS == "windows" {
		blob.Mode = now.Mode
	}
	return blob, err
}
