package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
	"pagelength/testing/sourcetest"
)

// TestGclient runs the same scripts with a stand-in for gclient and with the real one, which
// keeps the stand-in honest. The repositories are local, and nothing is downloaded.
func TestGclient(t *testing.T) {
	sourcetest.NeedShell(t)
	standIn, err := filepath.Abs("testdata/gclient/depot_tools")
	sourcetest.Must(t, err)
	t.Run("stand-in", func(t *testing.T) { runGclientScripts(t, standIn) })
	t.Run("real", func(t *testing.T) {
		tree := os.Getenv("CRPATCH_TEST_TREE")
		if tree == "" {
			t.Skip("skipped: set CRPATCH_TEST_TREE to an unpacked Chromium, which has depot_tools")
		}
		runGclientScripts(t, filepath.Join(tree, "third_party/depot_tools"))
	})
}

func runGclientScripts(t *testing.T, depotTools string) {
	params := script.Params("testdata/gclient")
	setUp := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("DEPOT_TOOLS", depotTools)
		env.Setenv("CRPATCH_SKIP_HOST_CHECKS", "1")
		// This is depot_tools' own switch to use the host's Python, and download none.
		env.Setenv("VPYTHON_BYPASS", "manually managed python not supported by chrome operations")
		return setUp(env)
	}
	testscript.Run(t, params)
}
