// Package git fetches and reads the repositories that Chromium and its forks come from.
package git

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"pagelength/tools/patch/git"
	"pagelength/tools/source"
)

// Revision is a commit of a remote repository.
type Revision struct {
	URL, Commit string
	// Tag, if set, is what is fetched. It must name Commit, unless that is empty.
	Tag string
}

// Chromium returns Chromium's own repository at the tag of the pinned version.
func Chromium(config source.Config) Revision {
	return Revision{
		URL: config.Remote("chromium", "https://chromium.googlesource.com/chromium/src.git"),
		Tag: config.Pin.Version,
	}
}

// ResolveTag returns the commit that a tag of a remote repository names today. It fetches that
// one commit with no files, since a list of Chromium's tags has tens of thousands of entries.
func ResolveTag(ctx context.Context, url, tag string) (string, error) {
	dir, err := os.MkdirTemp("", "crpatch-git-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	r := Revision{URL: url, Tag: tag}
	if err := r.prepare(ctx, dir); err != nil {
		return "", err
	}
	return r.fetch(ctx, git.In(dir), "--depth=1", "--filter=tree:0")
}

// Checkout makes dir a shallow checkout of the revision, or completes one that
// was stopped. The caller must keep other runs out of dir.
func (r Revision) Checkout(ctx context.Context, dir string, log io.Writer) error {
	if err := r.prepare(ctx, dir); err != nil {
		return err
	}
	repo := git.In(dir)
	// HEAD moves last, so it is the proof of a complete checkout.
	head, err := repo.Resolve(ctx, "HEAD")
	if err == nil && head == r.Commit {
		return nil
	}
	fmt.Fprintf(log, "fetching %s\n", filepath.Base(r.URL))
	// Chromium's lastchange.py looks one commit behind a release's own.
	commit, err := r.fetch(ctx, repo, "--depth=2")
	if err != nil {
		return err
	}
	_, err = repo.Output(ctx, "checkout", "--quiet", "--force", "--detach", commit)
	return err
}

// prepare makes dir a repository whose origin is the revision's.
func (r Revision) prepare(ctx context.Context, dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	// A killed git leaves its locks behind.
	for _, lock := range []string{"index", "shallow", "config", "HEAD", r.ref()} {
		_ = os.Remove(filepath.Join(dir, ".git", lock+".lock"))
	}
	for _, args := range [][]string{
		{"init", "--quiet"},
		{"config", "remote.origin.url", r.URL},
		// Patches match bytes, whatever the user's own git does to line ends.
		{"config", "core.autocrlf", "false"},
		{"config", "core.longpaths", "true"},
	} {
		if _, err := git.In(dir).Output(ctx, args...); err != nil {
			return err
		}
	}
	return nil
}

// ref is the name under which a fetch keeps the revision.
func (r Revision) ref() string {
	if r.Tag != "" {
		return "refs/tags/" + r.Tag
	}
	return "refs/pinned/" + r.Commit
}

// fetch returns the commit that it fetched, once it is sure that this is the pinned one.
func (r Revision) fetch(ctx context.Context, repo git.Repo, options ...string) (string, error) {
	wanted := r.Commit
	if r.Tag != "" {
		wanted = r.ref()
	}
	args := append([]string{"fetch", "--quiet", "--no-tags", "--no-recurse-submodules"}, options...)
	if _, err := repo.Output(ctx, append(args, "origin", "+"+wanted+":"+r.ref())...); err != nil {
		return "" +
			"", fmt.Errorf("cannot fetch %s: %w\nCheck its spelling and the network, and run this again", wanted, err)
	}
	got, err := repo.Resolve(ctx, r.ref())
	if err != nil {
		return "", err
	}
	if r.Commit != "" && got != r.Commit {
		return "", fmt.Errorf("the tag %s of %s is commit %s, not the pinned %s; "+
			"find out why it differs before you record it with 'crpatch pin --force'", r.Tag, r.URL, got, r.Commit)
	}
	return got, nil
}

// listFiles returns the entries of those names that are files or links in a revision.
func listFiles(ctx context.Context, repo git.Repo, revision string, names []string) (map[string]git.Entry, error) {
	found := map[string]git.Entry{}
	if len(names) == 0 {
		return found, nil
	}
	listed, err := repo.List(ctx, revision, names...)
	for _, name := range names {
		if entry, ok := listed[name]; ok && entry.Mode != git.Submodule {
			found[name] = entry
		}
	}
	return found, err
}

// readInto adds the content of the entries to files, each under prefix and its own key.
func readInto(
	ctx context.Context, files map[string]source.File, prefix string, repo git.Repo, entries map[string]git.Entry,
) error {
	blobs, err := repo.Read(ctx, entries)
	for name, blob := range blobs {
		files[prefix+name] = source.FileOf(blob)
	}
	return err
}
