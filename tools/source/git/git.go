// Package git fetches and reads the repositories of a Chromium checkout. It uses
// go-git to list refs, and the git program for all that touches a work tree:
// go-git's forced checkout deletes untracked folders, such as out/.
package git

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	gogit "github.com/go-git/go-git/v5"
	"github.com/go-git/go-git/v5/config"
	"github.com/go-git/go-git/v5/storage/memory"

	"pagelength/tools/source"
)

// ResolveTag returns the commit that a tag of a remote repository names.
func ResolveTag(ctx context.Context, url, tag string) (string, error) {
	remote := gogit.NewRemote(memory.NewStorage(), &config.RemoteConfig{Name: "origin", URLs: []string{url}})
	refs, err := remote.ListContext(ctx, &gogit.ListOptions{PeelingOption: gogit.AppendPeeled})
	if err != nil {
		return "", fmt.Errorf("list the tags of %s: %w", url, err)
	}
	commit := ""
	for _, ref := range refs {
		// An annotated tag is listed twice, and its peeled form has the commit.
		if name := ref.Name().String(); name == "refs/tags/"+tag+"^{}" || name == "refs/tags/"+tag && commit == "" {
			commit = ref.Hash().String()
		}
	}
	if commit == "" {
		return "", fmt.Errorf("%s has no tag %s; check the spelling against its releases", url, tag)
	}
	return commit, nil
}

// Revision is a commit of a remote repository.
type Revision struct {
	URL, Commit string
	// Tag, if set, is what is fetched, and must name Commit.
	Tag string
}

func in(dir string) source.Runner {
	return source.Runner{Dir: dir, Env: []string{"GIT_TERMINAL_PROMPT=0"}}
}

// Checkout makes dir a shallow checkout of the revision, or completes one that
// was stopped. The caller must keep other runs out of dir.
func (r Revision) Checkout(ctx context.Context, dir string, log io.Writer) error {
	run := in(dir)
	if err := r.prepare(ctx, dir); err != nil {
		return err
	}
	// HEAD moves last, so it is the proof of a complete checkout.
	if head, _ := run.Output(ctx, "git", "rev-parse", "--verify", "--quiet", "HEAD"); strings.TrimSpace(head) == r.Commit {
		return nil
	}
	fmt.Fprintf(log, "fetching %s\n", filepath.Base(r.URL))
	// Chromium's lastchange.py looks one commit behind a release's own.
	if err := r.fetch(ctx, run, "--depth=2"); err != nil {
		return err
	}
	_, err := run.Output(ctx, "git", "checkout", "--quiet", "--force", "--detach", r.Commit)
	return err
}

// ReadFile returns one file at the revision, and fetches no other.
func (r Revision) ReadFile(ctx context.Context, name string) (string, error) {
	dir, err := os.MkdirTemp("", "crpatch-git-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	if err := r.prepare(ctx, dir); err != nil {
		return "", err
	}
	if err := r.fetch(ctx, in(dir), "--depth=1", "--filter=blob:none"); err != nil {
		return "", err
	}
	return in(dir).Output(ctx, "git", "cat-file", "blob", r.Commit+":"+name)
}

func (r Revision) prepare(ctx context.Context, dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	// A killed git leaves its locks behind.
	for _, lock := range []string{"index", "shallow", "config", "HEAD", "refs/tags/" + r.Tag} {
		_ = os.Remove(filepath.Join(dir, ".git", lock+".lock"))
	}
	for _, args := range [][]string{
		{"init", "--quiet"},
		{"config", "remote.origin.url", r.URL},
		// Patches match bytes, whatever the user's own git does to line ends.
		{"config", "core.autocrlf", "false"},
		{"config", "core.longpaths", "true"},
	} {
		if _, err := in(dir).Output(ctx, "git", args...); err != nil {
			return err
		}
	}
	return nil
}

func (r Revision) fetch(ctx context.Context, run source.Runner, options ...string) error {
	refspec := r.Commit
	if r.Tag != "" {
		refspec = "+refs/tags/" + r.Tag + ":refs/tags/" + r.Tag
	}
	args := append(append([]string{"fetch", "--quiet", "--no-tags", "--no-recurse-submodules"}, options...), "origin", refspec)
	if _, err := run.Output(ctx, "git", args...); err != nil {
		return fmt.Errorf("%w\nRun this again to retry", err)
	}
	got, err := run.Output(ctx, "git", "rev-parse", "FETCH_HEAD^{commit}")
	if got = strings.TrimSpace(got); err == nil && got != r.Commit {
		return fmt.Errorf("the tag %s of %s is commit %s, not the pinned %s; find out why it differs before you record it with 'crpatch pin --force'", r.Tag, r.URL, got, r.Commit)
	}
	return err
}
