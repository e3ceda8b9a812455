package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/safefile"
)

// Conflict is a file's three versions, and their merge with conflict markers.
type Conflict struct {
	Path                        string
	Base, Local, Remote, Merged []byte
}

// MergeTool lets a person resolve a conflict in the tool that the repository's or the user's
// settings name, or else in the given one, and returns the result. The folder need not be a repository.
//
// Only git knows how to start each tool, and it does so only for a conflict in an index. So this
// stages the conflict in a repository of its own.
func (r Repo) MergeTool(ctx context.Context, c Conflict, tool string, terminal io.Writer) ([]byte, error) {
	if !filepath.IsLocal(c.Path) {
		return nil, fmt.Errorf("%q is not a path in a tree", c.Path)
	}
	args, err := r.mergeSettings(ctx)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "crpatch-merge-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	scratch := In(dir)
	if err := scratch.stageConflict(ctx, c); err != nil {
		return nil, err
	}
	args = append(args, "mergetool", "--no-prompt")
	if tool != "" {
		args = append(args, "--tool="+tool)
	}
	toolErr := scratch.Attached(ctx, terminal, args...)
	unmerged, err := scratch.Output(ctx, "ls-files", "--unmerged")
	if toolErr != nil || unmerged != "" || err != nil {
		return nil, errors.Join(errors.New("git mergetool did not resolve it"), err)
	}
	return os.ReadFile(filepath.Join(dir, filepath.FromSlash(c.Path)))
}

// mergeSettings returns the arguments that give another repository this one's merge tools.
func (r Repo) mergeSettings(ctx context.Context) ([]string, error) {
	out, err := r.Output(ctx, "config", "-z", "--get-regexp", `^(merge|mergetool)\.`)
	// It exits with 1 if there is no such setting.
	if err != nil && ExitCode(err) != 1 {
		return nil, err
	}
	args := []string{"-c", "core.autocrlf=false"}
	for _, setting := range records(out) {
		args = append(args, "-c", strings.Replace(setting, "\n", "=", 1))
	}
	return args, nil
}

func (r Repo) stageConflict(ctx context.Context, c Conflict) error {
	if _, err := r.Output(ctx, "init", "--quiet"); err != nil {
		return err
	}
	var index strings.Builder
	for i, data := range [][]byte{c.Base, c.Local, c.Remote} {
		id, err := Repo{Dir: r.Dir, Stdin: bytes.NewReader(data)}.Line(ctx, "hash-object", "-w", "--stdin")
		if err != nil {
			return err
		}
		fmt.Fprintf(&index, "100644 %s %d\t%s\x00", id, i+1, c.Path)
	}
	r.Stdin = strings.NewReader(index.String())
	if _, err := r.Output(ctx, "update-index", "-z", "--index-info"); err != nil {
		return err
	}
	return safefile.Write(filepath.Join(r.Dir, filepath.FromSlash(c.Path)), c.Merged)
}
