package main

import (
	"context"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/testing/script"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"crpatch": func() { os.Exit(execute(context.Background(), os.Args[1:], os.Stdout, os.Stderr)) },
	})
}

// TestScript runs testdata/script/*.txtar. Package script lists the commands that they have.
func TestScript(t *testing.T) {
	testscript.Run(t, script.Params("testdata/script"))
}
