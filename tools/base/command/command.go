// Package command runs other programs, and turns their failures into errors that a user can act on.
package command

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pagelength/tools/base/rootfs"
)

const (
	// complaintLines is how much of a failed program's standard error goes into the error.
	complaintLines = 15
	// patience is how long an interrupted program has to clean up before it is killed.
	patience = 10 * time.Second
)

// Runner starts programs. The zero value runs them in the current folder.
type Runner struct {
	Dir string
	// Env is appended to this process's environment.
	Env []string
	// Stdin may be nil.
	Stdin io.Reader
	// Root is the system that the program runs in. The zero value is the host.
	Root rootfs.Root
}

// Output runs a program and returns what it printed. An error holds the end of
// the program's own complaint.
func (r Runner) Output(ctx context.Context, program string, args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	err := r.run(ctx, &stdout, &stderr, program, args)
	complaint := strings.TrimSpace(stderr.String())
	if err == nil || complaint == "" {
		return stdout.String(), err
	}
	lines := strings.Split(complaint, "\n")
	tail := lines[max(0, len(lines)-complaintLines):]
	return stdout.String(), fmt.Errorf("%w\n%s", err, strings.Join(tail, "\n"))
}

// Run runs a program with its output going to log.
func (r Runner) Run(ctx context.Context, log io.Writer, program string, args ...string) error {
	return r.run(ctx, log, log, program, args)
}

func (r Runner) run(ctx context.Context, stdout, stderr io.Writer, program string, args []string) error {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = r.Dir, r.Stdin, stdout, stderr
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), namesRepository), r.Env...)
	// An interrupt lets git and apt remove their lock files. Windows has no such signal.
	cmd.Cancel = func() error {
		if cmd.Process.Signal(os.Interrupt) != nil {
			return cmd.Process.Kill()
		}
		return nil
	}
	cmd.WaitDelay = patience
	r.Root.Enter(cmd)
	err := cmd.Run()
	switch {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("%s is not installed, or not on PATH; install it and run this again", program)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot start %s: %w; 'crpatch doctor' says what this host lacks", program, err)
	}
	line := append([]string{filepath.Base(program)}, args...)
	return fmt.Errorf("%.200s: %w", strings.Join(line, " "), err)
}

// repositoryVariables are what git sets for its hooks. Passed on, they would turn the
// git commands of gclient and other scripts on the user's own repository.
var repositoryVariables = []string{
	"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY",
	"GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_PREFIX", "GIT_QUARANTINE_PATH", "GIT_NAMESPACE",
	"GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_REPLACE_REF_BASE", "GIT_IMPLICIT_WORK_TREE",
}

func namesRepository(setting string) bool {
	name, _, _ := strings.Cut(setting, "=")
	return slices.Contains(repositoryVariables, name)
}

// PathWith returns a PATH setting in which dirs come first.
func PathWith(dirs ...string) string {
	return "PATH=" + strings.Join(append(dirs, os.Getenv("PATH")), string(os.PathListSeparator))
}
