// Package git is the only package that runs git, with a file for each operation.
//
// It runs the user's own git, so that alternates, partial clones and every
// extension work as they do for the user. A failure carries git's own reason.
package git

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"pagelength/tools/base/command"
)

// Repo is a folder in which to run git.
type Repo struct {
	Dir string
	// Env holds further NAME=value settings.
	Env []string
	// Stdin may be nil.
	Stdin io.Reader
}

// In returns the repository that holds dir. The variables by which git names a
// repository to its hooks, such as GIT_DIR, have no effect on it.
func In(dir string) Repo { return Repo{Dir: dir} }

// IsRoot reports whether dir is the top of a work tree.
func IsRoot(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, ".git"))
	return err == nil
}

func (r Repo) runner() command.Runner {
	// File names are never patterns, and reading never takes the index's lock.
	env := []string{
		"GIT_LITERAL_PATHSPECS=1", "GIT_GLOB_PATHSPECS=0", "GIT_ICASE_PATHSPECS=0", "GIT_OPTIONAL_LOCKS=0",
		"GIT_TERMINAL_PROMPT=0",
	}
	return command.Runner{Dir: r.Dir, Env: append(env, r.Env...), Stdin: r.Stdin}
}

// Output runs git and returns what it printed.
func (r Repo) Output(ctx context.Context, args ...string) (string, error) {
	out, err := r.runner().Output(ctx, "git", args...)
	if err != nil && r.Dir != "" {
		return out, fmt.Errorf("in %s: %w", r.Dir, err)
	}
	return out, err
}

// Line is [Repo.Output] for a command that prints one line.
func (r Repo) Line(ctx context.Context, args ...string) (string, error) {
	out, err := r.Output(ctx, args...)
	return strings.TrimRight(out, "\r\n"), err
}

// Attached runs git for a person, who reads from out and types on standard
// input. Give it the terminal itself as out, for a tool that draws on it.
func (r Repo) Attached(ctx context.Context, out io.Writer, args ...string) error {
	return command.Runner{Dir: r.Dir, Env: r.Env, Stdin: os.Stdin}.Run(ctx, out, "git", args...)
}

// ExitCode returns the code with which git ended, or -1 if err has another cause.
func ExitCode(err error) int {
	if err == nil {
		return 0
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	return -1
}

// records splits the output of a command that was given -z.
func records(out string) []string {
	return strings.FieldsFunc(out, func(r rune) bool { return r == 0 })
}
