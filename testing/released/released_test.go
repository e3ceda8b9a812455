package released

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
)

var record = flag.String("record", "", "run the released programs in this `folder`, and write testdata/recorded")

const recorded = "testdata/recorded"

// programs is the folder of the crpatch and the storagelab under test.
var programs string

func TestMain(m *testing.M) {
	flag.Parse()
	if err := run(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(m *testing.M) (err error) {
	if programs = *record; programs == "" {
		if programs, err = os.MkdirTemp("", "released"); err != nil {
			return err
		}
		defer os.RemoveAll(programs)
		build := exec.Command("go", "build", "-buildvcs=false", "-o", programs, "pagelength/tools/cmd/crpatch",
			"pagelength/tools/cmd/storagelab")
		if output, err := build.CombinedOutput(); err != nil {
			return fmt.Errorf("%w\n%s", err, output)
		}
	}
	m.Run()
	return nil
}

// TestScript runs testdata/script/*.txtar. They have the commands of package script, and:
//
//	fields NAME   check that the last output has every JSON field that the release printed
//	stored NAME   unpack the folder as the release left it; the lines marked [record] made it
//
// $WEB is a server on loopback.
func TestScript(t *testing.T) {
	web := httptest.NewServer(http.HandlerFunc(serve))
	t.Cleanup(web.Close)
	params := script.Params("testdata/script")
	setUp := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("PATH", programs+string(filepath.ListSeparator)+env.Getenv("PATH"))
		env.Setenv("WEB", web.URL)
		env.Setenv("CRPATCH_TIMEOUT_SCALE", os.Getenv("CRPATCH_TIMEOUT_SCALE"))
		return setUp(env)
	}
	params.Condition = func(name string) (bool, error) {
		if name != "record" {
			return false, fmt.Errorf("unknown condition %q", name)
		}
		return *record != "", nil
	}
	params.Cmds["fields"], params.Cmds["stored"] = fields, stored
	testscript.Run(t, params)
}

// serve stands in for a site, and for the service that lists Chromium's versions.
func serve(w http.ResponseWriter, r *http.Request) {
	if filepath.Base(r.URL.Path) == "releases" {
		_, _ = io.WriteString(w, `{"releases": [{"version": "156.0.8078.159", "fraction": 1}]}`)
		return
	}
	w.Header().Set("Content-Type", "text/html")
	_, _ = io.WriteString(w, "<title>A page</title><p>Some text.")
}
