package gtest

import (
	"encoding/xml"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"
)

// TestMain lets this program stand in for a Chromium test binary.
func TestMain(m *testing.M) {
	code, acting := os.LookupEnv("FAKE_EXIT")
	if !acting {
		os.Exit(m.Run())
	}
	fmt.Println("arguments:", os.Args[2:])
	if summary := os.Getenv("FAKE_SUMMARY"); summary != "" {
		_ = os.WriteFile(strings.TrimPrefix(os.Args[1], "--test-launcher-summary-output="), []byte(summary), 0o666)
	}
	if plain := os.Getenv("FAKE_PLAIN"); plain != "" {
		_ = os.WriteFile(strings.TrimPrefix(os.Getenv("GTEST_OUTPUT"), "json:"), []byte(plain), 0o666)
	}
	n, _ := strconv.Atoi(code)
	os.Exit(n)
}

func runFake(t *testing.T, exit, summary, plain string) (*Result, error) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	binary := filepath.Join(t.TempDir(), "sample_unittests"+filepath.Ext(strings.TrimSuffix(self, ".test")))
	if err := os.Symlink(self, binary); err != nil {
		t.Skip("skipped:", err)
	}
	expected, err := LoadExpectations("testdata/version1.txt")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("FAKE_EXIT", exit)
	t.Setenv("FAKE_SUMMARY", summary)
	t.Setenv("FAKE_PLAIN", plain)
	return Run(t.Context(), Options{Binary: binary, Filter: "Jar.*", Expected: expected})
}

func wantStatuses(t *testing.T, result *Result, err error, want map[string]Status) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]Status{}
	for _, test := range result.Tests {
		got[test.Name] = test.Status
	}
	if !maps.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestLauncherSummary(t *testing.T) {
	result, err := runFake(t, "1", `{"per_iteration_data": [{
		"Jar.Works":   [{"status": "SUCCESS", "elapsed_time_ms": 1500}],
		"Jar.Retried": [{"status": "TIMEOUT"}, {"status": "SUCCESS"}],
		"Jar.Breaks":  [{"status": "FAILURE"}],
		"Jar.Wobbles": [{"status": "SUCCESS"}],
		"Jar.Crashes": [{"status": "CRASH", "output_snippet": "<boom> \u001b[0m"}],
		"Jar.Skips":   [{"status": "SUCCESS", "result_parts": [{"type": "skip", "message": "no GPU"}]}],
		"Jar.Starved": [{"status": "SKIPPED"}],
		"All/Param.Draws/0": [{"status": "SUCCESS"}],
		"All/Param.Draws/1": [{"status": "FAILURE"}]}]}`, "")
	wantStatuses(t, result, err, map[string]Status{
		"Jar.Works": Passed, "Jar.Retried": Passed, "Jar.Breaks": ExpectedFailure, "Jar.Wobbles": Passed,
		"Jar.Crashes": Failed, "Jar.Skips": Skipped, "Jar.Starved": NotRun,
		"All/Param.Draws/0": Passed, "All/Param.Draws/1": ExpectedFailure,
	})
	if err := result.Err(); err == nil || !strings.Contains(err.Error(), "Jar.Crashes") {
		t.Errorf("Err is %v", err)
	}

	path := filepath.Join(t.TempDir(), "reports", "junit.xml")
	if err := result.SaveJUnit(path); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	var report struct {
		Tests    int      `xml:"tests,attr"`
		Time     string   `xml:"time,attr"`
		Failures []string `xml:"testsuite>testcase>failure"`
		Skipped  []string `xml:"testsuite>testcase>skipped"`
	}
	if err := xml.Unmarshal(data, &report); err != nil {
		t.Fatal(err)
	}
	if report.Tests != 9 || report.Time != "1.500" || len(report.Failures) != 2 || len(report.Skipped) != 3 || !strings.Contains(report.Failures[0], "<boom>") {
		t.Errorf("the XML holds %+v", report)
	}
}

func TestExpectedFailuresAloneAreFine(t *testing.T) {
	result, err := runFake(t, "1", "", `{"testsuites": [{"name": "Jar", "testsuite": [
		{"name": "Works", "result": "COMPLETED", "time": "0.002s"},
		{"name": "Breaks", "result": "COMPLETED", "failures": [{"failure": "jar.cc:3"}]},
		{"name": "Skips", "result": "SKIPPED"},
		{"name": "DISABLED_Old", "result": "SUPPRESSED"}]}]}`)
	wantStatuses(t, result, err, map[string]Status{"Jar.Works": Passed, "Jar.Breaks": ExpectedFailure, "Jar.Skips": Skipped})
	if err := result.Err(); err != nil {
		t.Error(err)
	}
}

func TestUnexpectedPassNamesItsEntry(t *testing.T) {
	result, err := runFake(t, "0", `{"per_iteration_data": [{"Jar.Breaks": [{"status": "SUCCESS"}]}]}`, "")
	wantStatuses(t, result, err, map[string]Status{"Jar.Breaks": UnexpectedPass})
	if result.Err() == nil || !strings.Contains(result.Tests[0].Detail, "version1.txt:4") {
		t.Errorf("got %+v", result)
	}
}

func TestRunsThatProveNothingAreErrors(t *testing.T) {
	for name, c := range map[string]struct{ exit, summary, want string }{
		"a crash at start":    {"3", "", "arguments: [--gtest_filter=Jar.*]"},
		"not a test program":  {"0", "", "left no results"},
		"an empty filter":     {"0", `{"per_iteration_data": [{}]}`, "no test of sample_unittests matches"},
		"a cut summary":       {"1", `{"per_iter`, "read the results"},
		"a failure after all": {"1", `{"per_iteration_data": [{"Jar.Works": [{"status": "SUCCESS"}]}]}`, "although no test failed"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := runFake(t, c.exit, c.summary, ""); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
	if _, err := Run(t.Context(), Options{Binary: "absent"}); err == nil || !strings.Contains(err.Error(), "build that target") {
		t.Errorf("a missing program: %v", err)
	}
}

func load(t *testing.T, content string) (*Expectations, error) {
	path := filepath.Join(t.TempDir(), "list.txt")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return LoadExpectations(path)
}

func TestListAsEditorsSaveIt(t *testing.T) {
	const line = "t A.B # why"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(line + "\r\n")) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, content := range []string{line, "\ufeff" + line + "\r\n", "# title\r" + line + "\r", "\n\n t\tA.B\t#\twhy \n", string(wide)} {
		list, err := load(t, content)
		if err != nil || len(list.entries) != 1 || list.entries[0].reason != "why" || !list.entries[0].pattern.MatchString("A.B") {
			t.Errorf("%q: got %+v, %v", content, list, err)
		}
	}
}

func TestBadListNamesItsLine(t *testing.T) {
	for line, want := range map[string]string{
		"t A.B":             "has no reason",
		"A.B # why":         "cannot read",
		"t,A.B # why":       "cannot read",
		"t A.B maybe # why": "cannot read",
		"Known failures":    "cannot read",
		"version 2":         "upgrade",
	} {
		if _, err := load(t, "\n"+line); err == nil || !strings.Contains(err.Error(), "list.txt:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestOurListLoads(t *testing.T) {
	path := filepath.Join("..", "..", "..", ExpectationsFile)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	if _, err := LoadExpectations(path); err != nil {
		t.Error(err)
	}
}
