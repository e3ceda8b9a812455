package commits

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/git"
)

// Line is a straight line of commits in a repository.
type Line struct {
	// Commits holds them oldest first.
	Commits []Commit
	// Series identifies each state of a series that the repository has seen: the
	// one that was exported to it, and those that imports have made of it.
	Series []string
	// Uncommitted lists the changed files of an export that no commit holds.
	Uncommitted []string

	repo git.Repo
}

// Read returns the commits after base up to HEAD. An empty base means the tag
// that Write sets.
func Read(ctx context.Context, dir, base string) (*Line, error) {
	line := &Line{repo: git.In(dir)}
	if err := line.checkReady(ctx); err != nil {
		return nil, err
	}
	name := cmp.Or(base, baseTag)
	first, err := line.repo.Resolve(ctx, name)
	if errors.Is(err, git.ErrNoRevision) {
		return nil, fmt.Errorf("%s has no revision %q; name the commit under the first patch with --base", dir, name)
	}
	if err != nil {
		return nil, err
	}
	chain, err := line.chain(ctx, first, name)
	if err != nil {
		return nil, err
	}
	if err := line.readCommits(ctx, chain); err != nil {
		return nil, err
	}
	if err := line.readSeries(ctx, first); err != nil {
		return nil, err
	}
	// Any other repository may be a whole Chromium, where this would be slow.
	if base == "" && git.IsRoot(dir) {
		line.Uncommitted, err = line.repo.Changed(ctx)
	}
	return line, err
}

func (l *Line) checkReady(ctx context.Context) error {
	if _, err := os.Stat(l.repo.Dir); err != nil {
		return fmt.Errorf("opening the git repository: %w", err)
	}
	inside, err := l.repo.Line(ctx, "rev-parse", "--show-prefix")
	if err != nil {
		return err
	}
	if inside != "" {
		return fmt.Errorf("%s is a folder inside a git repository; name the top of the one to import", l.repo.Dir)
	}
	stopped, err := l.repo.Stopped(ctx)
	if stopped {
		return fmt.Errorf("%s is in the middle of a rebase, an am or a cherry-pick; finish it first", l.repo.Dir)
	}
	return err
}

// chain returns the commits from first, which the user calls name, to HEAD.
func (l *Line) chain(ctx context.Context, first, name string) ([]git.Commit, error) {
	head, err := l.repo.Resolve(ctx, "HEAD")
	if err != nil {
		return nil, err
	}
	chain, err := l.repo.Log(ctx, first+".."+head)
	if err != nil {
		return nil, err
	}
	below := first
	for _, c := range chain {
		if len(c.Parents) > 1 {
			return nil, fmt.Errorf("the commits from %s to HEAD are not one straight line: %.12s has %d parents; "+
				"rebase them", name, c.ID, len(c.Parents))
		}
		if slices.Equal(c.Parents, []string{below}) {
			below = c.ID
		}
	}
	if below != head {
		return nil, fmt.Errorf("HEAD of %s does not build on %s; rebase it, or name another --base", l.repo.Dir, name)
	}
	return chain, nil
}

func (l *Line) readCommits(ctx context.Context, chain []git.Commit) error {
	changes, err := l.repo.Changes(ctx, chain)
	if err != nil {
		return err
	}
	key := func(e git.Entry) string { return fmt.Sprint(e.Mode, e.ID) }
	entries := map[string]git.Entry{}
	for _, c := range chain {
		for _, change := range changes[c.ID] {
			if change.Old.Mode == git.Submodule || change.New.Mode == git.Submodule {
				return fmt.Errorf("reading commit %.12s: %s is a submodule, which a patch cannot change", c.ID, change.Path)
			}
			for _, e := range []git.Entry{change.Old, change.New} {
				if e.Mode != 0 {
					entries[key(e)] = e
				}
			}
		}
	}
	blobs, err := l.repo.Read(ctx, entries)
	if err != nil {
		return err
	}
	for _, c := range chain {
		commit := describe(c)
		for _, change := range changes[c.ID] {
			before, after := blobs[key(change.Old)], blobs[key(change.New)]
			commit.Changes = append(commit.Changes, diff.Change{Path: change.Path, Old: before, New: after})
		}
		l.Commits = append(l.Commits, commit)
	}
	return nil
}

var (
	nameLine   = regexp.MustCompile(`(?m)^` + nameTrailer + `(.*)\n?`)
	seriesLine = regexp.MustCompile(`(?m)^` + seriesTrailer + `(\w+)`)
)

func describe(c git.Commit) Commit {
	var commit Commit
	// Of commits that were squashed into one, the first gives the name.
	if m := nameLine.FindStringSubmatch(c.Message); m != nil {
		commit.Name = strings.TrimSpace(m[1])
	}
	subject, body, _ := strings.Cut(strings.TrimSpace(nameLine.ReplaceAllString(c.Message, "")), "\n")
	commit.Message = diff.Message{Subject: subject, Body: strings.TrimSpace(body), Date: c.Date}
	if c.Email != nobody {
		commit.Message.Author, commit.Message.Email = c.Author, c.Email
	}
	return commit
}

func (l *Line) readSeries(ctx context.Context, first string) error {
	base, err := l.repo.Log(ctx, "--max-count=1", first)
	if err != nil {
		return err
	}
	for _, c := range base {
		if m := seriesLine.FindStringSubmatch(c.Message); m != nil {
			l.Series = append(l.Series, m[1])
		}
	}
	imported, err := l.repo.Output(ctx, "config", "--local", "--get-all", importedKey)
	if git.ExitCode(err) == 1 {
		return nil
	}
	l.Series = append(l.Series, strings.Fields(imported)...)
	return err
}

// Imported notes in the repository that an import has made this series of it.
func (l *Line) Imported(ctx context.Context, seriesID string) error {
	if slices.Contains(l.Series, seriesID) {
		return nil
	}
	_, err := l.repo.Output(ctx, "config", "--local", "--add", importedKey, seriesID)
	return err
}
