// Package testrun runs a project's tests on whatever has been built. It never
// starts or resumes the browser's build.
package testrun

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"pagelength/tools/build"
	"pagelength/tools/build/gtest"
	"pagelength/tools/project"
)

// Options chooses the tests.
type Options struct {
	Profile string
	// Targets holds the GN labels of test programs. It defaults to the
	// project's "tests".
	Targets []string
	// Filter is a --gtest_filter.
	Filter string
	// Log takes progress and results as text.
	Log io.Writer
}

// resultsDir returns the folder for JUnit files.
func resultsDir(p *project.Project) string { return filepath.Join(p.Dir, "results") }

// Units builds Chromium test programs beside a finished browser, and runs them.
// Failed tests give both results and an error.
func Units(ctx context.Context, p *project.Project, opts Options) ([]*gtest.Result, error) {
	if _, err := build.Finished(p, opts.Profile); err != nil {
		return nil, err
	}
	if len(opts.Targets) == 0 {
		if opts.Targets = p.Settings.Tests; len(opts.Targets) == 0 {
			return nil, fmt.Errorf(`no tests are named; give a GN label, or list some as "tests" in %s`, project.SettingsFile)
		}
	}
	expected, err := gtest.LoadExpectations(filepath.Join(p.Dir, "testing", "expected-failures.txt"))
	if err != nil {
		return nil, err
	}
	built, err := build.Run(ctx, p, build.Options{Profile: opts.Profile, Targets: opts.Targets, Log: opts.Log})
	if err != nil {
		return nil, err
	}
	var results []*gtest.Result
	var failures error
	for _, label := range built.Targets {
		_, name, _ := strings.Cut(label, ":")
		result, err := gtest.Run(ctx, gtest.Options{Binary: built.Program(name), Filter: opts.Filter, Expected: expected})
		if err == nil {
			results = append(results, result)
			err = errors.Join(result.Err(), result.SaveJUnit(filepath.Join(resultsDir(p), name+".xml")))
		}
		failures = errors.Join(failures, err)
	}
	return results, failures
}

// All runs the unit tests, and then the Go tests of the module in the project's
// folder, which drive the built browser. With no finished build it says what it
// skips, and the Go tests drive a stock browser. With Targets, it runs only those.
func All(ctx context.Context, p *project.Project, opts Options) error {
	built, err := build.Finished(p, opts.Profile)
	if _, unfinished := errors.AsType[*build.UnfinishedError](err); unfinished && len(opts.Targets) == 0 {
		defer fmt.Fprintf(opts.Log, "skipped: the C++ unit tests and every test of the patched browser, because %v\n", err)
		return goTests(ctx, p, opts.Log)
	} else if err != nil {
		return err
	}
	results, err := Units(ctx, p, opts)
	for _, result := range results {
		result.WriteText(opts.Log)
	}
	if len(opts.Targets) > 0 {
		return err
	}
	return errors.Join(err, goTests(ctx, p, opts.Log, "CRPATCH_BUILT_BROWSER="+built.Browser))
}

func goTests(ctx context.Context, p *project.Project, log io.Writer, env ...string) error {
	if err := os.MkdirAll(resultsDir(p), 0o777); err != nil {
		return err
	}
	// No result is taken from Go's cache, which cannot see a browser change.
	cmd := exec.CommandContext(ctx, "go", "tool", "gotestsum", "--junitfile", filepath.Join(resultsDir(p), "go.xml"),
		"--", "-count=1", "-timeout=2h", "./...")
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = p.Dir, append(os.Environ(), env...), log, log
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("the Go tests failed: %w", err)
	}
	return nil
}
