package commits

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/git"
)

// Write makes a repository in dir, which must be new or empty: a commit of the
// base files, tagged "unpatched", and the commits on top. seriesID identifies the
// series that they come from. The same input gives the same commit ids.
func Write(ctx context.Context, dir, seriesID string, base map[string]*diff.Blob, list []Commit) error {
	if entries, err := os.ReadDir(dir); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s exists and is not an empty folder; export to a new one", dir)
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	first := commitOf(diff.Message{Subject: "Unpatched files", Body: seriesTrailer + seriesID}, "")
	first.Tag, first.Files = baseTag, maps.Clone(base)
	maps.DeleteFunc(first.Files, func(_ string, file *diff.Blob) bool { return file == nil })
	all := []git.NewCommit{first}
	for _, c := range list {
		next := commitOf(c.Message, c.Name)
		(&diff.Outcome{Changes: c.Changes}).Commit(next.Files)
		all = append(all, next)
	}
	// A killed run leaves no half of a repository, and the next one clears its draft away.
	draft := filepath.Join(filepath.Dir(dir), ".crpatch-export-"+filepath.Base(dir))
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	if err := git.Create(ctx, draft, all); err != nil {
		return fmt.Errorf("writing the repository: %w", err)
	}
	if err := safefile.Remove(dir); err != nil {
		return err
	}
	return safefile.Rename(draft, dir)
}

func commitOf(m diff.Message, name string) git.NewCommit {
	c := git.Commit{
		Author: cmp.Or(m.Author, "crpatch"), Email: cmp.Or(m.Email, nobody), Date: m.Date, Message: m.Text() + "\n",
	}
	if c.Date.IsZero() {
		c.Date = time.Unix(0, 0).UTC()
	}
	if name != "" {
		c.Message += "\n" + nameTrailer + name + "\n"
	}
	return git.NewCommit{Commit: c, Files: map[string]*diff.Blob{}}
}
