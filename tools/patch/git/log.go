package git

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Commit is what a commit says about itself.
type Commit struct {
	ID            string
	Parents       []string
	Author, Email string
	Date          time.Time
	Message       string
}

// Log returns the commits that the arguments of rev-list select, oldest first.
// It follows first parents only.
func (r Repo) Log(ctx context.Context, selection ...string) ([]Commit, error) {
	const format, fields = "--format=%x00%H%x00%P%x00%an%x00%ae%x00%aI%x00%B%x00", 7
	args := []string{"rev-list", "--reverse", "--first-parent", "--encoding=UTF-8", format}
	out, err := r.Output(ctx, append(append(args, selection...), "--")...)
	if err != nil {
		return nil, err
	}
	var commits []Commit
	// The first field of each commit is the heading that rev-list always prints.
	for f := strings.Split(out, "\x00"); len(f) > fields; f = f[fields:] {
		// A commit with a broken date still has its changes.
		date, _ := time.Parse(time.RFC3339, f[5])
		commits = append(commits, Commit{f[1], strings.Fields(f[2]), f[3], f[4], date, f[6]})
	}
	return commits, nil
}

// Change is one file before and after a commit. A side with no file has no mode.
type Change struct {
	Path     string
	Old, New Entry
}

// Changes returns what each commit changes, by its id. A rename is two changes.
func (r Repo) Changes(ctx context.Context, commits []Commit) (map[string][]Change, error) {
	var ids strings.Builder
	for _, c := range commits {
		ids.WriteString(c.ID + "\n")
	}
	r.Stdin = strings.NewReader(ids.String())
	out, err := r.Output(ctx, "diff-tree", "--stdin", "-r", "-z", "--no-renames", "--no-abbrev",
		"--ignore-submodules=none")
	if err != nil {
		return nil, err
	}
	changes, id := map[string][]Change{}, ""
	for rest := records(out); len(rest) > 0; rest = rest[1:] {
		about, isChange := strings.CutPrefix(rest[0], ":")
		if !isChange {
			id = rest[0]
			continue
		}
		words := strings.Fields(about)
		if len(words) != 5 || len(rest) < 2 {
			return nil, fmt.Errorf("git describes a change in %s as %q, which crpatch cannot read", r.Dir, about)
		}
		rest = rest[1:]
		changes[id] = append(changes[id], Change{rest[0], entryOf(words[0], words[2]), entryOf(words[1], words[3])})
	}
	return changes, nil
}

// Stopped reports whether git has stopped in a rebase, or in a run of am or
// cherry-pick. HEAD then lacks the commits that are yet to come.
func (r Repo) Stopped(ctx context.Context) (bool, error) {
	dir, err := r.Line(ctx, "rev-parse", "--absolute-git-dir")
	if err != nil {
		return false, err
	}
	for _, name := range []string{"rebase-merge", "rebase-apply", "sequencer"} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return true, nil
		}
	}
	return false, nil
}
