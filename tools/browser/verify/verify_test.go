package verify

import (
	"bytes"
	"encoding/xml"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/browser/suite"
)

const markup = "<script>alert(1)</script>"

func sampleRun(expected suite.Policy, checks ...suite.Check) Run {
	outcome := suite.Outcome{Scenario: suite.Scenario{Name: "02-one-jar"}, Status: suite.Passed, Checks: checks}
	if len(outcome.Problems()) > 0 {
		outcome.Status = suite.Failed
	}
	result := &suite.Result{Product: markup, Expected: expected, JudgedAs: suite.PageLength}
	result.Outcomes = []suite.Outcome{outcome}
	return Run{Label: "ours", Result: result}
}

var (
	leak   = suite.Check{Name: "T's fetch", Got: "real", Want: "page", Status: suite.Failed, Detail: markup}
	noLeak = suite.Check{Name: "T's fetch", Got: "page", Want: "page", Status: suite.Passed}
)

func TestWhatFailsAReport(t *testing.T) {
	unfinished, unstable := sampleRun(""), sampleRun("", noLeak)
	unfinished.Outcomes[0].Error = "a crash"
	unstable.Unstable = differences([]suite.Check{noLeak}, []suite.Check{leak})
	for name, c := range map[string]struct {
		run   Run
		fails bool
	}{
		"as expected":           {sampleRun(suite.PageLength, noLeak), false},
		"a leak":                {sampleRun(suite.PageLength, leak), true},
		"nothing was expected":  {sampleRun("", leak), false},
		"a scenario ended":      {unfinished, true},
		"repeats that disagree": {unstable, true},
	} {
		if err := (&Report{Runs: []Run{c.run}}).Err(); (err != nil) != c.fails {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryFormatSaysWhyAndKeepsTextAsText(t *testing.T) {
	report := &Report{Runs: []Run{sampleRun(suite.PageLength, leak), sampleRun("")}}
	dir := filepath.Join(t.TempDir(), "new")
	if err := report.Save(filepath.Join(dir, "r.html"), filepath.Join(dir, "r.xml")); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(filepath.Join(dir, "r.html"))
	if !bytes.Contains(page, []byte("wanted page")) || regexp.MustCompile(`<script|src=|href="[^d]`).Match(page) {
		t.Errorf("the page lacks the failure, or runs or loads something:\n%s", page)
	}
	data, _ := os.ReadFile(filepath.Join(dir, "r.xml"))
	var parsed struct {
		Failures []string `xml:"testsuite>testcase>failure"`
	}
	if err := xml.Unmarshal(data, &parsed); err != nil || !slices.Equal(parsed.Failures, []string{leak.String()}) {
		t.Errorf("the XML has %q, %v", parsed.Failures, err)
	}
	var text strings.Builder
	if report.WriteText(&text, false); !strings.Contains(text.String(), "02-one-jar: T's fetch: got real, want page") {
		t.Errorf("the text is:\n%s", &text)
	}
}

func TestAKnockoutNeedsACheckThatChangedSides(t *testing.T) {
	outcome := func(c suite.Check) suite.Outcome { return suite.Outcome{Checks: []suite.Check{c}} }
	for name, c := range map[string]struct {
		with, without suite.Outcome
		counts        bool
	}{
		"it broke":          {outcome(noLeak), outcome(leak), true},
		"nothing changed":   {outcome(noLeak), outcome(noLeak), false},
		"broken either way": {outcome(leak), outcome(leak), false},
		"only a crash":      {outcome(noLeak), suite.Outcome{Error: "a crash"}, false},
	} {
		if err := (Knockouts{compare(protections[0], c.with, c.without)}).Err(); (err == nil) != c.counts {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryFeatureOfTheSeriesHasAKnockout(t *testing.T) {
	text, err := os.ReadFile("../../../patches/src/net/page_length/feature_flags.cc")
	if err != nil {
		t.Fatal(err)
	}
	var defined, listed []string
	feature := regexp.MustCompile(`BASE_FEATURE\(k(PageLength\w+),\s*base::FEATURE_ENABLED`)
	for _, m := range feature.FindAllSubmatch(text, -1) {
		defined = append(defined, string(m[1]))
	}
	for _, p := range protections {
		listed = append(listed, p.Feature)
		if !slices.ContainsFunc(suite.Scenarios(), func(s suite.Scenario) bool { return s.Name == p.Scenario }) {
			t.Errorf("%s names no scenario", p.Feature)
		}
	}
	slices.Sort(defined)
	slices.Sort(listed)
	if !slices.Equal(defined, listed) {
		t.Errorf("the series defines\n%v\nbut knockout.go lists\n%v", defined, listed)
	}
}
