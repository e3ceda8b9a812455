package git

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/source"
)

// Snapshot is the HEAD of the checkout in a folder, with those of the
// repositories nested in it.
type Snapshot string

// OpenSnapshot returns the snapshot of a tree that must have been checked out.
func OpenSnapshot(config source.Config) (source.Snapshot, error) {
	if marker, err := config.Marker(); err != nil {
		return nil, err
	} else if !marker.Done {
		return nil, fmt.Errorf("this source is read from its tree, and Chromium %s has none yet; run 'crpatch checkout', or set CRPATCH_SOURCE=official to read an archive", config.Pin.Version)
	}
	return Snapshot(config.Tree), nil
}

type treeEntry struct{ mode, id string }

const submoduleMode = "160000"

// list returns one repository's entries, by their names in the whole tree.
func (s Snapshot) list(ctx context.Context, repo string) (map[string]treeEntry, error) {
	out, err := in(filepath.Join(string(s), repo)).Output(ctx, "git", "ls-tree", "-r", "-z", "HEAD")
	entries := map[string]treeEntry{}
	for record := range strings.SplitSeq(out, "\x00") {
		about, name, _ := strings.Cut(record, "\t")
		if words := strings.Fields(about); len(words) == 3 {
			entries[path.Join(repo, name)] = treeEntry{words[0], words[2]}
		}
	}
	return entries, err
}

func (s Snapshot) isRepo(dir string) bool {
	return source.Exists(filepath.Join(string(s), dir, ".git"))
}

// Names implements [source.Snapshot]. Chromium lists its DEPS as submodules too.
func (s Snapshot) Names(ctx context.Context) ([]string, error) {
	var names []string
	for repos := []string{"."}; len(repos) > 0; repos = repos[1:] {
		entries, err := s.list(ctx, repos[0])
		if err != nil {
			return nil, err
		}
		for name, entry := range entries {
			if entry.mode != submoduleMode {
				names = append(names, name)
			} else if s.isRepo(name) {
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
			repo := path.Dir(name)
			for repo != "." && !s.isRepo(repo) {
				repo = path.Dir(repo)
			}
			byRepo[repo] = append(byRepo[repo], name)
		}
	}
	files := map[string]source.File{}
	for _, repo := range slices.Sorted(maps.Keys(byRepo)) {
		if err := s.read(ctx, repo, byRepo[repo], files); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (s Snapshot) read(ctx context.Context, repo string, names []string, files map[string]source.File) error {
	entries, err := s.list(ctx, repo)
	if err != nil {
		return err
	}
	modes := map[string]fs.FileMode{"100644": 0o644, "100755": 0o755, "120000": fs.ModeSymlink | 0o777}
	names = slices.DeleteFunc(names, func(name string) bool { return modes[entries[name].mode] == 0 })
	var ids strings.Builder
	for _, name := range names {
		ids.WriteString(entries[name].id + "\n")
	}
	run := in(filepath.Join(string(s), repo))
	run.Stdin = strings.NewReader(ids.String())
	out, err := run.Output(ctx, "git", "cat-file", "--batch=%(objectsize)")
	if err != nil {
		return err
	}
	for _, name := range names {
		header, rest, _ := strings.Cut(out, "\n")
		size, err := strconv.Atoi(header)
		if err != nil || size >= len(rest) {
			return fmt.Errorf("git cannot read %s in %s: %s", name, s, header)
		}
		files[name], out = source.File{Data: []byte(rest[:size]), Mode: modes[entries[name].mode]}, rest[size+1:]
	}
	return nil
}
