// Package testrun runs a project's tests on whatever has been built. It never
// starts or resumes the browser's build.
package testrun

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build"
	"pagelength/tools/build/gtest"
	"pagelength/tools/project"
)

// Options chooses the tests.
type Options struct {
	Profile string
	// Targets holds the GN labels of test programs. It defaults to the project's "tests".
	Targets []string
	// Filter is a --gtest_filter.
	Filter string
	// Log takes the build's progress, and GoLog the output of the Go tests.
	Log, GoLog io.Writer
}

// Result is the outcome of a run.
type Result struct {
	OK bool `json:"ok"`
	// Results has an entry for each Chromium test program.
	Results []*gtest.Result `json:"results"`
	// Skipped says what could not run, and why.
	Skipped string `json:"skipped,omitempty"`
}

// Summarize writes the result for people.
func (r *Result) Summarize(w io.Writer) {
	for _, result := range r.Results {
		result.WriteText(w)
	}
	if r.Skipped != "" {
		fmt.Fprintln(w, "skipped:", r.Skipped)
	}
}

// Run builds and runs Chromium test programs beside a finished browser. If the project is
// a Go module and the options choose no tests, it then runs the module's tests, which drive
// that browser. Those need no finished build: without one, they drive a stock browser.
// Failed tests give both a result and an error.
func Run(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	withGo := len(opts.Targets) == 0 && opts.Filter == "" && safefile.Exists(filepath.Join(p.Dir, "go.mod"))
	result := &Result{Results: []*gtest.Result{}}

	built, err := build.Finished(p, opts.Profile)
	if _, unfinished := errors.AsType[*build.UnfinishedError](err); unfinished && withGo {
		result.Skipped = fmt.Sprintf("the C++ unit tests and every test of the patched browser, because %v", err)
		err = goTests(ctx, p, opts.GoLog)
		result.OK = err == nil
		return result, err
	}
	if err != nil {
		return nil, err
	}

	if len(opts.Targets) == 0 {
		opts.Targets = p.Settings.Tests
	}
	if len(opts.Targets) == 0 && !withGo {
		return nil, fmt.Errorf(`no tests are named; give a GN label, or list some as "tests" in %s`,
			project.SettingsFile)
	}
	var failures error
	if len(opts.Targets) > 0 {
		failures = result.runUnits(ctx, p, opts)
	}
	if withGo {
		failures = errors.Join(failures, goTests(ctx, p, opts.GoLog, "CRPATCH_BUILT_BROWSER="+built.Launcher))
	} else if len(result.Results) == 0 {
		return nil, failures
	}
	result.OK = failures == nil
	return result, failures
}

// resultsDir returns the folder for JUnit files.
func resultsDir(p *project.Project) string { return filepath.Join(p.Dir, "results") }

// runUnits builds the test programs and runs every one, whichever fail.
func (r *Result) runUnits(ctx context.Context, p *project.Project, opts Options) error {
	expected, err := gtest.LoadExpectations(filepath.Join(p.Dir, "testing", "expected-failures.txt"))
	if err != nil {
		return err
	}
	built, err := build.Run(ctx, p, build.Options{Profile: opts.Profile, Targets: opts.Targets, Log: opts.Log})
	if err != nil {
		return err
	}
	var failures []error
	for _, label := range built.Targets {
		_, name, _ := strings.Cut(label, ":")
		program, err := built.Runnable(ctx, built.Program(name))
		if err != nil {
			return err
		}
		result, err := gtest.Run(ctx, gtest.Options{Binary: program, Filter: opts.Filter, Expected: expected})
		if err != nil {
			failures = append(failures, err)
			continue
		}
		r.Results = append(r.Results, result)
		failures = append(failures, result.Err(), result.SaveJUnit(filepath.Join(resultsDir(p), name+".xml")))
	}
	return errors.Join(failures...)
}

func goTests(ctx context.Context, p *project.Project, log io.Writer, env ...string) error {
	if err := os.MkdirAll(resultsDir(p), 0o777); err != nil {
		return err
	}
	// No result is taken from Go's cache, which cannot see that the browser has changed.
	args := []string{"-count=1", "-timeout=2h", "./..."}
	run := command.Runner{Dir: p.Dir, Env: env}
	// "go tool -n" fails unless the module lists the tool. Only gotestsum writes JUnit XML.
	if _, err := run.Output(ctx, "go", "tool", "-n", "gotestsum"); err == nil {
		report := filepath.Join(resultsDir(p), "go.xml")
		args = append([]string{"tool", "gotestsum", "--junitfile", report, "--"}, args...)
	} else {
		args = append([]string{"test"}, args...)
	}
	if err := run.Run(ctx, log, "go", args...); err != nil {
		return fmt.Errorf("the Go tests failed: %w", err)
	}
	return nil
}
