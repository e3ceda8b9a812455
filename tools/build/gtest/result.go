package gtest

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"pagelength/tools/base/junit"
	"pagelength/tools/base/safefile"
)

// Status is the verdict on a test.
type Status string

// Failed, NotRun and UnexpectedPass fail the run.
const (
	Passed          Status = "passed"
	Failed          Status = "failed"
	Skipped         Status = "skipped"
	NotRun          Status = "not run"
	ExpectedFailure Status = "expected failure"
	UnexpectedPass  Status = "unexpected pass"
)

func (s Status) bad() bool { return s == Failed || s == NotRun || s == UnexpectedPass }

// Test is one test's result.
type Test struct {
	// Name is Suite.Test, as a filter has it.
	Name    string  `json:"name"`
	Status  Status  `json:"status"`
	Seconds float64 `json:"seconds"`
	// Detail has a failure's output, or the reason for the status.
	Detail string `json:"detail,omitempty"`
}

// Result is one run of one test program.
type Result struct {
	Target string `json:"target"`
	Tests  []Test `json:"tests"`
}

// Count returns the number of tests with a status.
func (r *Result) Count(status Status) (n int) {
	for _, t := range r.Tests {
		if t.Status == status {
			n++
		}
	}
	return n
}

// String counts the tests by status.
func (r *Result) String() string {
	counts := []string{fmt.Sprint(r.Count(Passed), " passed")}
	for _, status := range []Status{Failed, NotRun, UnexpectedPass, ExpectedFailure, Skipped} {
		if n := r.Count(status); n > 0 {
			counts = append(counts, fmt.Sprint(n, " ", status))
		}
	}
	return r.Target + ": " + strings.Join(counts, ", ")
}

// Err is nil if every test did what was expected of it.
func (r *Result) Err() error {
	for _, t := range r.Tests {
		if t.Status.bad() {
			return fmt.Errorf("%s; run one alone with the filter %s", r, t.Name)
		}
	}
	return nil
}

// WriteText writes each test that did not simply pass, and then the counts.
func (r *Result) WriteText(w io.Writer) {
	for _, t := range r.Tests {
		if t.Detail != "" {
			fmt.Fprintf(w, "%s: %s: %s\n", t.Status, t.Name, strings.ReplaceAll(t.Detail, "\n", "\n    "))
		}
	}
	fmt.Fprintln(w, r)
}

// SaveJUnit writes the results as JUnit XML, where an expected failure is a
// skipped test with its reason.
func (r *Result) SaveJUnit(path string) error {
	suite := junit.Suite{Name: r.Target}
	for _, t := range r.Tests {
		class, name, _ := strings.Cut(t.Name, ".")
		c := junit.Case{Class: class, Name: name, Seconds: t.Seconds}
		if note := string(t.Status) + ": " + t.Detail; t.Status.bad() {
			c.Failure = note
		} else if t.Status != Passed {
			c.Skipped = note
		}
		suite.Cases = append(suite.Cases, c)
	}
	var xml bytes.Buffer
	if err := junit.Write(&xml, []junit.Suite{suite}); err != nil {
		return err
	}
	return safefile.Write(path, xml.Bytes())
}
