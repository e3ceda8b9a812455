package gtest

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"time"
)

func readJSON(path string, v any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, v)
}

// attempt is one try of one test in the launcher's summary.
type attempt struct {
	Status       string
	Milliseconds float64                          `json:"elapsed_time_ms"`
	Output       string                           `json:"output_snippet"`
	Parts        []struct{ Type, Message string } `json:"result_parts"`
}

func (a attempt) test(name string) Test {
	test := Test{Name: name, Seconds: a.Milliseconds / 1000, Status: Passed}
	switch a.Status {
	case "SUCCESS":
		for _, part := range a.Parts {
			if part.Type == "skip" {
				test.Status, test.Detail = Skipped, cmp.Or(strings.TrimSpace(part.Message), "GTEST_SKIP")
			}
		}
	// The launcher's SKIPPED means that it gave up before this test's turn.
	case "SKIPPED", "NOTRUN":
		test.Status, test.Detail = NotRun, "the launcher stopped before this test"
	default:
		test.Status, test.Detail = Failed, strings.TrimSpace(a.Status+"\n"+a.Output)
	}
	return test
}

// readSummary reads the file of --test-launcher-summary-output. A test has an
// attempt for each retry, in each iteration of --gtest_repeat.
func readSummary(path string) ([]Test, error) {
	var summary struct {
		Iterations []map[string][]attempt `json:"per_iteration_data"`
	}
	if err := readJSON(path, &summary); err != nil {
		return nil, err
	}
	tests := map[string]Test{}
	for _, iteration := range summary.Iterations {
		for name, attempts := range iteration {
			if len(attempts) == 0 || tests[name].Status == Failed {
				continue
			}
			test := attempts[len(attempts)-1].test(name)
			if test.Status == Passed && attempts[0].test(name).Status == Failed {
				test.Detail = "passed only on a retry"
			}
			tests[name] = test
		}
	}
	return slices.SortedFunc(maps.Values(tests), func(a, b Test) int { return strings.Compare(a.Name, b.Name) }), nil
}

// readPlain reads GoogleTest's own JSON report.
func readPlain(path string) ([]Test, error) {
	var report struct {
		TestSuites []struct {
			Name      string
			TestSuite []struct {
				Name, Result, Time string
				Failures           []struct{ Failure string }
			}
		}
	}
	if err := readJSON(path, &report); err != nil {
		return nil, err
	}
	var tests []Test
	for _, suite := range report.TestSuites {
		for _, t := range suite.TestSuite {
			elapsed, _ := time.ParseDuration(t.Time)
			test := Test{Name: suite.Name + "." + t.Name, Seconds: elapsed.Seconds(), Status: Passed}
			switch {
			case t.Result == "SUPPRESSED": // A DISABLED_ test, which the launcher omits too.
				continue
			case len(t.Failures) > 0:
				test.Status, test.Detail = Failed, "FAILURE"
				for _, f := range t.Failures {
					test.Detail += "\n" + f.Failure
				}
			case t.Result == "SKIPPED":
				test.Status, test.Detail = Skipped, "GTEST_SKIP"
			}
			tests = append(tests, test)
		}
	}
	return tests, nil
}
