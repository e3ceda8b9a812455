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

// Commit is a snapshot of any commit of a local repository, bare or not. It
// takes in the commits that this one records for the sub-repositories that are
// there. Work trees are neither read nor changed.
type Commit struct {
	dir   string
	files map[string]commitFile
	// absent holds the sub-repositories that are not there, or lack their commit.
	absent []string
}

type commitFile struct {
	repo string
	treeEntry
}

// OpenCommit lists the commit that revision names in the repository in dir.
func OpenCommit(ctx context.Context, dir, revision string) (*Commit, error) {
	id, err := in(dir).Output(ctx, "git", "rev-parse", "--verify", "--quiet", "--end-of-options", revision+"^{commit}")
	if err != nil {
		return nil, fmt.Errorf("%s is not a git repository that has %q; fetch it, or correct the name", dir, revision)
	}
	c := &Commit{dir: dir, files: map[string]commitFile{}}
	return c, c.add(ctx, ".", strings.TrimSpace(id))
}

func (c *Commit) add(ctx context.Context, repo, id string) error {
	out, err := in(filepath.Join(c.dir, repo)).Output(ctx, "git", "ls-tree", "-r", "-z", "--full-tree", id)
	for record := range strings.SplitSeq(out, "\x00") {
		about, name, _ := strings.Cut(record, "\t")
		words := strings.Fields(about)
		switch name = path.Join(repo, name); {
		case len(words) != 3 || !fs.ValidPath(name):
		case words[0] != submoduleMode:
			c.files[name] = commitFile{repo, treeEntry{words[0], words[2]}}
		case !Snapshot(c.dir).isRepo(name) || c.add(ctx, name, words[2]) != nil:
			c.absent = append(c.absent, name)
		}
	}
	return err
}

// Names implements [source.Snapshot].
func (c *Commit) Names(context.Context) ([]string, error) {
	return slices.Sorted(maps.Keys(c.files)), nil
}

// Read implements [source.Snapshot]. A file of a sub-repository that it cannot
// read is an error, lest it pass for one that was deleted.
func (c *Commit) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	byRepo := map[string][]string{}
	for _, name := range names {
		if i := slices.IndexFunc(c.absent, func(repo string) bool { return strings.HasPrefix(name, repo+"/") }); i >= 0 {
			return nil, fmt.Errorf("%s lies in the sub-repository %s, which %s lacks at the recorded commit; fetch it there", name, c.absent[i], c.dir)
		}
		if f, ok := c.files[name]; ok {
			byRepo[f.repo] = append(byRepo[f.repo], name)
		}
	}
	files := map[string]source.File{}
	for repo, names := range byRepo {
		var ids []string
		for _, name := range names {
			ids = append(ids, c.files[name].id)
		}
		run := in(filepath.Join(c.dir, repo))
		run.Stdin = strings.NewReader(strings.Join(ids, "\n") + "\n")
		rest, err := run.Output(ctx, "git", "cat-file", "--batch=%(objectsize)")
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			var header string
			header, rest, _ = strings.Cut(rest, "\n")
			size, err := strconv.Atoi(header)
			if err != nil || size >= len(rest) {
				return nil, fmt.Errorf("git cannot read %s in %s: %s", name, c.dir, header)
			}
			mode := map[string]fs.FileMode{"100755": 0o111, "120000": fs.ModeSymlink}[c.files[name].mode] | 0o644
			files[name], rest = source.File{Data: []byte(rest[:size]), Mode: mode}, rest[size+1:]
		}
	}
	return files, nil
}
