package commits

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/storage/filesystem"

	"pagelength/tools/patch/diff"
)

// Read returns the commits after base up to HEAD, oldest first. An empty base
// means the tag that Write sets.
func Read(dir, base string) ([]Commit, error) {
	repo, err := git.PlainOpenWithOptions(dir, &git.PlainOpenOptions{EnableDotGitCommonDir: true})
	if err != nil {
		return nil, fmt.Errorf("opening the git repository %s: %w", dir, err)
	}
	base = cmp.Or(base, baseTag.Short())
	first, err := repo.ResolveRevision(plumbing.Revision(base))
	if err != nil {
		return nil, fmt.Errorf("%s has no revision %q; name the commit under the first patch with --base", dir, base)
	}
	head, err := repo.Head()
	if err != nil {
		return nil, err
	}
	if head.Name() == plumbing.HEAD && rebasing(repo) {
		return nil, fmt.Errorf("%s is in the middle of a rebase; finish it first", dir)
	}
	var chain []*object.Commit
	for hash := head.Hash(); hash != *first; {
		c, err := repo.CommitObject(hash)
		if err != nil {
			return nil, err
		}
		if c.NumParents() != 1 {
			return nil, fmt.Errorf("the commits from %s to HEAD are not one straight line: %.12s has %d parents; rebase them", base, hash, c.NumParents())
		}
		chain, hash = append(chain, c), c.ParentHashes[0]
	}
	var list []Commit
	for _, c := range slices.Backward(chain) {
		commit := describe(c)
		if commit.Changes, err = changesOf(c); err != nil {
			return nil, fmt.Errorf("reading commit %.12s: %w", c.Hash, err)
		}
		list = append(list, commit)
	}
	return list, nil
}

// rebasing reports whether git has stopped in a rebase, where HEAD lacks the
// later commits and an import would drop their patches.
func rebasing(repo *git.Repository) bool {
	store, ok := repo.Storer.(*filesystem.Storage)
	return ok && slices.ContainsFunc([]string{"rebase-merge", "rebase-apply"}, func(name string) bool {
		_, err := store.Filesystem().Stat(name)
		return err == nil
	})
}

var trailerLine = regexp.MustCompile(`(?m)^` + nameTrailer + `(.*)\n?`)

func describe(c *object.Commit) Commit {
	var commit Commit
	// Of commits that were squashed into one, the first gives the name.
	if m := trailerLine.FindStringSubmatch(c.Message); m != nil {
		commit.Name = strings.TrimSpace(m[1])
	}
	subject, body, _ := strings.Cut(strings.TrimSpace(trailerLine.ReplaceAllString(c.Message, "")), "\n")
	commit.Message = diff.Message{Subject: subject, Body: strings.TrimSpace(body), Date: c.Author.When}
	if c.Author.Email != nobody {
		commit.Message.Author, commit.Message.Email = c.Author.Name, c.Author.Email
	}
	return commit
}

func changesOf(c *object.Commit) ([]diff.Change, error) {
	parent, err := c.Parent(0)
	if err != nil {
		return nil, err
	}
	before, err := parent.Tree()
	if err != nil {
		return nil, err
	}
	after, err := c.Tree()
	if err != nil {
		return nil, err
	}
	found, err := object.DiffTree(before, after)
	if err != nil {
		return nil, err
	}
	var changes []diff.Change
	for _, d := range found {
		change := diff.Change{Path: cmp.Or(d.To.Name, d.From.Name)}
		if change.Old, err = blobOf(d.From); err != nil {
			return nil, err
		}
		if change.New, err = blobOf(d.To); err != nil {
			return nil, err
		}
		changes = append(changes, change)
	}
	return changes, nil
}

func blobOf(e object.ChangeEntry) (*diff.Blob, error) {
	if e.Name == "" {
		return nil, nil
	}
	if e.TreeEntry.Mode == filemode.Submodule {
		return nil, fmt.Errorf("%s is a submodule, which a patch cannot change", e.Name)
	}
	f, err := e.Tree.TreeEntryFile(&e.TreeEntry)
	if err != nil {
		return nil, err
	}
	content, err := f.Contents()
	return &diff.Blob{Data: []byte(content), Mode: diff.Mode(e.TreeEntry.Mode)}, err
}
