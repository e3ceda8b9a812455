package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
	"pagelength/testing/sourcetest"
)

// TestTheDailyJob runs the script of the upstream workflow, with the toy's newer Chromium as the stable one.
func TestTheDailyJob(t *testing.T) {
	sourcetest.NeedShell(t)
	versions := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"releases": [{"fraction": 1, "version": "156.0.8078.159"}]}`)
	}))
	t.Cleanup(versions.Close)
	job, err := filepath.Abs("../../../.github/scripts/propose-update.sh")
	sourcetest.Must(t, err)
	params := script.Params("testdata/upstream")
	setUp := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("JOB", job)
		env.Setenv("VERSIONS", versions.URL)
		return setUp(env)
	}
	testscript.Run(t, params)
}
