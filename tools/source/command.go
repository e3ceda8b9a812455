package source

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
)

// Runner starts the programs that a source relies on.
type Runner struct {
	Dir string
	// Env is appended to this process's environment.
	Env []string
	// Stdin may be nil.
	Stdin io.Reader
}

// Output runs a program and returns what it printed. An error holds the end of
// the program's own complaint.
func (r Runner) Output(ctx context.Context, program string, args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	if err := r.run(ctx, &stdout, &stderr, program, args); err != nil {
		lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
		if tail := strings.Join(lines[max(0, len(lines)-15):], "\n"); tail != "" {
			err = fmt.Errorf("%w\n%s", err, tail)
		}
		return stdout.String(), err
	}
	return stdout.String(), nil
}

// Run runs a program with its output going to log.
func (r Runner) Run(ctx context.Context, log io.Writer, program string, args ...string) error {
	return r.run(ctx, log, log, program, args)
}

func (r Runner) run(ctx context.Context, stdout, stderr io.Writer, program string, args []string) error {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = r.Dir, r.Stdin, stdout, stderr
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), namesRepository), r.Env...)
	// An interrupt lets git and apt remove their lock files. Windows has none.
	cmd.Cancel = func() error {
		if cmd.Process.Signal(os.Interrupt) != nil {
			return cmd.Process.Kill()
		}
		return nil
	}
	cmd.WaitDelay = 10 * time.Second
	switch err := cmd.Run(); {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("%s is not installed, or not on PATH; install it and run this again", program)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot start %s: %w; 'crpatch doctor' says what this host lacks", program, err)
	default:
		return fmt.Errorf("%.200s: %w", strings.Join(append([]string{filepath.Base(program)}, args...), " "), err)
	}
}

// namesRepository matches what git sets for its hooks. Passed on, it would turn
// our git commands on the user's own repository.
func namesRepository(setting string) bool {
	name, _, _ := strings.Cut(setting, "=")
	return slices.Contains([]string{"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY"}, name)
}

// PathWith returns a PATH setting in which dirs come first.
func PathWith(dirs ...string) string {
	return "PATH=" + strings.Join(append(dirs, os.Getenv("PATH")), string(os.PathListSeparator))
}

// StringArg returns the GN argument that sets name to a string.
func StringArg(name, value string) string {
	return name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, `$`, `\$`).Replace(value) + `"`
}

// Exists reports whether anything is at path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
