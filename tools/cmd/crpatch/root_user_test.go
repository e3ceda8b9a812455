package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
)

// TestScriptAsRoot runs the scripts that work on another user's files.
func TestScriptAsRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("skipped: only root can give files away")
	}
	testscript.Run(t, script.Params("testdata/root"))
}
