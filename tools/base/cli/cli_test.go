package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"pagelength/tools/base/exit"
)

func TestAFailureIsOneObjectAndExitsWithOne(t *testing.T) {
	for args, want := range map[string]string{"--json": "internal error", "--bad --json": "see 'tool --help'"} {
		var stdout, stderr strings.Builder
		p := &Program{Stdout: &stdout, Stderr: &stderr}
		code := p.Execute(t.Context(), &cobra.Command{Use: "tool", Run: func(*cobra.Command, []string) { panic("oops") }}, strings.Fields(args))
		var object struct{ Error string }
		if err := json.Unmarshal([]byte(stdout.String()), &object); err != nil || code != exit.Failed || !strings.Contains(object.Error, want) {
			t.Errorf("%s: exit code %d, and %s", args, code, &stdout)
		}
		if !strings.HasPrefix(stderr.String(), "tool: ") {
			t.Errorf("%s: standard error has %q", args, &stderr)
		}
	}
}
