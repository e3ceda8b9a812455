package main

import (
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/base/cli"
	"pagelength/tools/base/exit"
)

// run runs a command with --json in the current folder, and returns its object.
func run(t *testing.T, wantCode int, args ...string) map[string]any {
	t.Helper()
	var stdout strings.Builder
	l := &lab{Program: cli.Program{Stdout: &stdout, Stderr: io.Discard}}
	code := l.Execute(t.Context(), l.root(), append(args, "--json"))
	var result map[string]any
	if err := json.Unmarshal([]byte(stdout.String()), &result); err != nil || code != wantCode {
		t.Fatalf("%q exited with %d, want %d: %v\n%s", args, code, wantCode, err, stdout.String())
	}
	return result
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestFromGraphsToReport(t *testing.T) {
	graph, err := os.ReadFile("../../lab/pagegraph/testdata/visit/top.graphml")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	write(t, "works.graphml", strings.Replace(string(graph), "volume", "&lt;img src=x>", 1))
	write(t, "broken.graphml", string(graph))
	write(t, "grades.csv", "grader,page,policy,score,note\na,https://a.test/,blocking,3,=1+1\n")
	run(t, exit.Done, "import", "works.graphml", "--profile", "permissive-1")
	run(t, exit.Done, "import", "works.graphml", "--profile", "permissive-2")
	run(t, exit.Done, "import", "broken.graphml", "--profile", "blocking-1", "--db", "other.db")
	run(t, exit.Done, "merge", "other.db")
	run(t, exit.Done, "grade", "pick")
	run(t, exit.Done, "grade", "import", "grades.csv")
	run(t, exit.Done, "report")

	// Scripts rely on these names.
	const keys = "broken compatibility compatibility_all counts grading notes paper policies privacy privacy_all " +
		"privacy_any search settings syncs synthetic trackers version"
	if got := strings.Join(slices.Sorted(maps.Keys(run(t, exit.Done, "analyze"))), " "); got != keys {
		t.Errorf("analyze has the keys %s", got)
	}
	for name, want := range map[string]string{
		"report.html":  "storage set (&lt;img src=x&gt;)",
		"frames.csv":   "https://a.test/,https://www.w.test/embed,1,1,0.5\n",
		"grades.csv":   "a,https://a.test/,https://www.w.test/embed,blocking,3,'=1+1\n",
		"breakage.csv": "blocking,1,1,1\n",
	} {
		data, _ := os.ReadFile(filepath.Join("report", name))
		if text := string(data); !strings.Contains(text, want) || name == "report.html" && strings.Count(text, "<figure>") != 4 {
			t.Errorf("%s lacks %q:\n%s", name, want, text)
		}
	}
}

func TestErrorsHaveACodeAndAnObject(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	write(t, "urls.txt", "http://127.0.0.1/\n")
	for line, cause := range map[string]string{
		"analyze --no-such-flag":        "--help",
		"analyze":                       "makes a database",
		"analyze --node-types scripts":  "not a node type",
		"grade reslts":                  "unknown command",
		"crawl":                         "one list of URLs",
		"crawl urls.txt --policy keyed": "site-keyed",
		"pilot urls.txt --out urls.txt": "the list itself",
	} {
		if got := run(t, exit.Failed, strings.Fields(line)...)["error"].(string); !strings.Contains(got, cause) {
			t.Errorf("%s: %s", line, got)
		}
	}
	// The limit passes before the stand-in for a browser is started.
	run(t, exit.TimeLimit, "crawl", "urls.txt", "--policy", "any=", "--browser", self, "--headless", "--time-limit", "1ns")
}
