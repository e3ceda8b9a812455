package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	exitsWith  = regexp.MustCompile(`(?m)^(.*?) +# exits with (\d)$`)
)

// TestGuide runs every command of the guide, in order and in one shell, on a toy source.
func TestGuide(t *testing.T) {
	guide, err := os.ReadFile("../../../docs/guide.md")
	if err != nil {
		t.Fatal(err)
	}
	var commands strings.Builder
	for _, block := range shellBlock.FindAllStringSubmatch(string(guide), -1) {
		// Under -e, the shell passes over a failure before &&, so each such command gets a line.
		lines := strings.ReplaceAll(block[1], " && ", "\n")
		commands.WriteString(exitsWith.ReplaceAllString(lines, `code=0; $1 || code=$$?; test $$code = $2`))
	}
	params := script.Params("testdata/guide")
	params.Cmds["guide"] = func(ts *testscript.TestScript, _ bool, _ []string) {
		ts.Check(ts.Exec("sh", "-exc", commands.String()))
	}
	testscript.Run(t, params)
}
