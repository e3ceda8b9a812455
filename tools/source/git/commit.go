package git

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/git"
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
	// prefix is the folder of the file's repository, with its slash. It is empty for the top one.
	prefix string
	entry  git.Entry
}

// OpenCommit lists the commit that revision names in the repository in dir.
func OpenCommit(ctx context.Context, dir, revision string) (*Commit, error) {
	id, err := git.In(dir).Resolve(ctx, revision)
	if err != nil {
		return nil, err
	}
	c := &Commit{dir: dir, files: map[string]commitFile{}}
	return c, c.add(ctx, "", id)
}

func (c *Commit) add(ctx context.Context, prefix, id string) error {
	entries, err := git.In(filepath.Join(c.dir, prefix)).List(ctx, id)
	for name, entry := range entries {
		name = prefix + name
		switch {
		case !fs.ValidPath(name):
		case entry.Mode != git.Submodule:
			c.files[name] = commitFile{prefix, entry}
		case !git.IsRoot(filepath.Join(c.dir, name)) || c.add(ctx, name+"/", entry.ID) != nil:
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
// read is an error, so that it does not pass for one that was deleted.
func (c *Commit) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	byRepo := map[string]map[string]git.Entry{}
	for _, name := range names {
		for _, repo := range c.absent {
			if strings.HasPrefix(name, repo+"/") {
				return nil, fmt.Errorf("%s lies in the sub-repository %s, which %s lacks at the recorded commit; "+
					"fetch it there", name, repo, c.dir)
			}
		}
		file, ok := c.files[name]
		if !ok {
			continue
		}
		if byRepo[file.prefix] == nil {
			byRepo[file.prefix] = map[string]git.Entry{}
		}
		byRepo[file.prefix][name] = file.entry
	}
	files := map[string]source.File{}
	for prefix, entries := range byRepo {
		if err := readInto(ctx, files, "", git.In(filepath.Join(c.dir, prefix)), entries); err != nil {
			return nil, err
		}
	}
	return files, nil
}
