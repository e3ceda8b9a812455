// Package gtest runs one of Chromium's test binaries, judges its results against
// a list of expected failures, and writes them as JUnit XML.
package gtest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// Options says what to run.
type Options struct {
	// Binary is the built test program. Its name is the target's in Expected.
	Binary string
	// Filter is a --gtest_filter, such as "URLCanonTest.*". Empty runs all.
	Filter string
	// Flags are further flags for the program.
	Flags []string
	// Expected lists the tests that are known to fail. It may be nil.
	Expected *Expectations
	// Log, if set, gets the program's output.
	Log io.Writer
}

// Run runs the program in its own folder. Failed tests are in the result, see its
// Err; an error means that there are no results to trust.
func Run(ctx context.Context, opts Options) (*Result, error) {
	binary, err := filepath.Abs(opts.Binary)
	if err != nil {
		return nil, err
	}
	target := strings.TrimSuffix(filepath.Base(binary), ".exe")
	dir, err := os.MkdirTemp("", "crpatch-gtest-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)

	// Chromium's launcher writes a summary, which outlives a test that crashes. A
	// program with GoogleTest's own main ignores that flag and reads the variable.
	summary, plain := filepath.Join(dir, "summary.json"), filepath.Join(dir, "gtest.json")
	args := []string{"--test-launcher-summary-output=" + summary}
	if opts.Filter != "" {
		args = append(args, "--gtest_filter="+opts.Filter)
	}
	cmd := exec.CommandContext(ctx, binary, append(args, opts.Flags...)...)
	cmd.Dir = filepath.Dir(binary)
	cmd.Env = append(os.Environ(), "GTEST_OUTPUT=json:"+plain)
	cmd.WaitDelay = 10 * time.Second
	var output tail
	if cmd.Stdout = &output; opts.Log != nil {
		cmd.Stdout = io.MultiWriter(&output, opts.Log)
	}
	cmd.Stderr = cmd.Stdout
	ended := cmd.Run()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if cmd.ProcessState == nil {
		return nil, fmt.Errorf("run %s: %w; build that target first", target, ended)
	}

	tests, err := readSummary(summary)
	if errors.Is(err, os.ErrNotExist) {
		tests, err = readPlain(plain)
	}
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s ended (%v) and left no results; its last output:\n%s", target, cmd.ProcessState, output)
	}
	if err != nil {
		return nil, fmt.Errorf("read the results of %s: %w", target, err)
	}
	result := &Result{Target: target, Tests: tests}
	switch {
	case len(tests) == 0:
		return nil, fmt.Errorf("no test of %s matches %q; list them with '%s --gtest_list_tests'", target, opts.Filter, binary)
	case !cmd.ProcessState.Success() && result.Count(Failed)+result.Count(NotRun) == 0:
		return nil, fmt.Errorf("%s ended (%v) although no test failed; its last output:\n%s", target, cmd.ProcessState, output)
	}
	opts.Expected.judge(result)
	return result, nil
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const kept = 4 << 10
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-kept):]
	return len(p), nil
}
