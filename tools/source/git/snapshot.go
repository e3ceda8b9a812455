package git

import (
	"context"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/git"
	"pagelength/tools/source"
)

// Snapshot is the HEAD of the checkout in a folder, with those of the
// repositories nested in it.
type Snapshot string

func (s Snapshot) folder(name string) string { return filepath.Join(string(s), name) }

// Names implements [source.Snapshot]. Chromium lists its DEPS as submodules too.
func (s Snapshot) Names(ctx context.Context) ([]string, error) {
	var names []string
	for repos := []string{"."}; len(repos) > 0; repos = repos[1:] {
		entries, err := git.In(s.folder(repos[0])).List(ctx, "HEAD")
		if err != nil {
			return nil, err
		}
		for name, entry := range entries {
			name = path.Join(repos[0], name)
			if entry.Mode != git.Submodule {
				names = append(names, name)
			} else if git.IsRoot(s.folder(name)) {
				repos = append(repos, name)
			}
		}
	}
	slices.Sort(names)
	return names, nil
}

// Read implements [source.Snapshot].
func (s Snapshot) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	byRepo := map[string][]string{}
	for _, name := range names {
		if fs.ValidPath(name) {
			prefix := s.repositoryOf(name)
			byRepo[prefix] = append(byRepo[prefix], strings.TrimPrefix(name, prefix))
		}
	}
	files := map[string]source.File{}
	for prefix, names := range byRepo {
		repo := git.In(s.folder(prefix))
		entries, err := listFiles(ctx, repo, "HEAD", names)
		if err != nil {
			return nil, err
		}
		if err := readInto(ctx, files, prefix, repo, entries); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// repositoryOf returns the innermost repository's folder with its slash, or "" for the top one.
func (s Snapshot) repositoryOf(name string) string {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if git.IsRoot(s.folder(dir)) {
			return dir + "/"
		}
	}
	return ""
}
