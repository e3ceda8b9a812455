// Package verify runs the browser suite one or more times and reports on the
// runs side by side: as text, JSON, JUnit XML or one HTML page.
package verify

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/browser"
	"pagelength/tools/browser/suite"
)

// Options says which runs to make.
type Options struct {
	// Options is the base of every run.
	suite.Options
	// Policies asks a patched browser for each of these in turn, and expects it.
	// With none, the browser runs once, as it is.
	Policies []suite.Policy
	// Beside is a second browser, to run as it is for comparison.
	Beside string
	// Repeat is how often to make each run. The matrices must agree.
	Repeat int
	// Log, if set, gets a line for each scenario as it ends.
	Log io.Writer
}

// Report holds the runs. Its JSON form is the output of "crpatch verify --json".
type Report struct {
	Version int   `json:"version"`
	OK      bool  `json:"ok"`
	Runs    []Run `json:"runs"`
}

// Run is one run of the suite.
type Run struct {
	// Label tells the run from the others.
	Label string `json:"label"`
	*suite.Result
	// Unstable lists the cells of the matrix that differ from the first of the
	// repeats.
	Unstable []string `json:"unstable,omitempty"`
}

type plan struct {
	label string
	suite.Options
}

func (o Options) plans() ([]plan, error) {
	if o.Expect != "" && len(o.Policies) > 0 {
		return nil, errors.New("--policy expects each policy that it asks for; drop --expect")
	}
	if o.Repeat < 0 {
		return nil, fmt.Errorf("cannot repeat a run %d times", o.Repeat)
	}
	var plans []plan
	for _, p := range o.Policies {
		if !slices.Contains(suite.Switchable(), p) {
			return nil, fmt.Errorf("a browser cannot be asked for %q; choose from %v", p, suite.Switchable())
		}
		run := o.Options
		run.Expect, run.Flags = p, append(slices.Clone(o.Flags), p.Flag())
		plans = append(plans, plan{string(p), run})
	}
	if len(plans) == 0 {
		plans = append(plans, plan{filepath.Base(o.Browser), o.Options})
	}
	if o.Beside != "" {
		// Better now than after an hour of runs.
		if _, err := browser.Resolve(o.Beside); err != nil {
			return nil, err
		}
		asItIs := suite.Options{Browser: o.Beside, Five: o.Five, Run: o.Run}
		plans = append(plans, plan{"beside: " + filepath.Base(o.Beside), asItIs})
	}
	return plans, nil
}

// Browser makes the runs. Failed scenarios are in the report; see its Err.
func Browser(ctx context.Context, opts Options) (*Report, error) {
	plans, err := opts.plans()
	if err != nil {
		return nil, err
	}
	report := &Report{Version: 1}
	for _, p := range plans {
		first := len(report.Runs)
		for i := range max(opts.Repeat, 1) {
			run := Run{Label: p.label}
			if opts.Repeat > 1 {
				run.Label += fmt.Sprintf(" #%d", i+1)
			}
			if opts.Log != nil {
				p.Progress = func(o suite.Outcome) {
					fmt.Fprintf(opts.Log, "%s: %-7s %s (%.1f s)\n", run.Label, o.Status, o.Name, o.Seconds)
				}
			}
			if run.Result, err = suite.Run(ctx, p.Options); err != nil {
				return nil, err
			}
			if i > 0 {
				run.Unstable = differences(report.Runs[first].Matrix(), run.Matrix())
			}
			report.Runs = append(report.Runs, run)
		}
	}
	report.OK = report.Err() == nil
	return report, nil
}

func differences(first, later []suite.Check) (cells []string) {
	for i := range min(len(first), len(later)) {
		if first[i].Got != later[i].Got {
			cell := fmt.Sprintf("%s: %s, but %s in the first run", later[i].Name, later[i].Got, first[i].Got)
			cells = append(cells, cell)
		}
	}
	return cells
}

// Err says why the report is not OK: a run missed the policy that was expected
// of it, a scenario could not finish, or repeats disagree. With nothing
// expected, a browser that fits no policy is a finding and not an error.
func (r *Report) Err() error {
	var reasons []string
	for _, run := range r.Runs {
		unfinished := slices.ContainsFunc(run.Outcomes, func(o suite.Outcome) bool { return o.Error != "" })
		switch failed := run.Count(suite.Failed); {
		case run.Expected != "" && failed > 0:
			reason := fmt.Sprintf("%d of %d scenarios failed as %s", failed, len(run.Outcomes), run.Expected)
			reasons = append(reasons, run.Label+": "+reason)
		case unfinished:
			reasons = append(reasons, run.Label+": a scenario could not finish")
		case len(run.Unstable) > 0:
			reasons = append(reasons, run.Label+": the matrix differs from the first run's")
		}
	}
	if len(reasons) == 0 {
		return nil
	}
	return errors.New(strings.Join(reasons, "; "))
}

// Verdict says in a sentence which policy the run found.
func (r Run) Verdict() string {
	switch {
	case r.Policy != "" && r.Expected != "" && r.Policy != r.Expected:
		return fmt.Sprintf("The policy is %s, not the expected %s.", r.Policy, r.Expected)
	case r.Policy != "":
		return fmt.Sprintf("The policy is %s.", r.Policy)
	case len(r.Matrix()) == 0:
		return fmt.Sprintf("The matrix did not run, so the policy is unknown; judged as %s.", r.JudgedAs)
	case r.Expected != "":
		return fmt.Sprintf("The matrix fits no known policy, and so not the expected %s.", r.Expected)
	}
	return fmt.Sprintf("The matrix fits no known policy; the closest is %s.", r.JudgedAs)
}

// Tally counts the run's scenarios in words.
func (r Run) Tally() string {
	return fmt.Sprintf("Scenarios as %s: %d passed, %d failed, %d skipped, %d only noted.",
		r.JudgedAs, r.Count(suite.Passed), r.Count(suite.Failed), r.Count(suite.Skipped), r.Count(suite.Noted))
}

// Rows returns the matrix with a row for each mechanism.
func (r Run) Rows() [][]suite.Check {
	return slices.Collect(slices.Chunk(r.Matrix(), len(suite.Cases())))
}
