package mage

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
)

func goCommand(t *testing.T, args ...string) string {
	cmd := exec.Command("go", args...)
	cmd.Dir = "../.."
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", args, err, output)
	}
	return string(output)
}

// TestTargets runs the scripts with the compiled magefile as mage. $VERSIONS stands in for
// the service that lists Chromium's versions.
func TestTargets(t *testing.T) {
	dir := t.TempDir()
	goCommand(t, "tool", "mage", "-compile", filepath.Join(dir, "mage"))
	// With a workspace, the magefile finds its programs' source from the toy's folder.
	module := strings.TrimSpace(goCommand(t, "list", "-m", "-f", "{{.Dir}}"))
	goCommand(t, "-C", dir, "work", "init", module)
	// A workspace needs more of the module graph than a module does, and the scripts download nothing.
	goCommand(t, "-C", dir, "list", "-deps", "pagelength/tools/cmd/...")
	versions := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"releases": [{"version": "156.0.8078.159", "fraction": 1}]}`)
	}))
	t.Cleanup(versions.Close)

	// A script has a home of its own, where Go would find none of its caches.
	names := []string{"GOCACHE", "GOMODCACHE", "GOPATH", "GOFLAGS", "GOTOOLCHAIN", "CGO_ENABLED"}
	values := strings.Split(goCommand(t, append([]string{"env"}, names...)...), "\n")
	params := script.Params("testdata")
	setUp := params.Setup
	params.Setup = func(env *testscript.Env) error {
		for i, name := range names {
			env.Setenv(name, values[i])
		}
		env.Setenv("GOWORK", filepath.Join(dir, "go.work"))
		env.Setenv("GOPROXY", "off")
		env.Setenv("VERSIONS", versions.URL)
		env.Setenv("PATH", dir+string(filepath.ListSeparator)+env.Getenv("PATH"))
		return setUp(env)
	}
	testscript.Run(t, params)
}
