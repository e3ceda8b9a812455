// Command crpatch checks out, patches, rebases, builds, tests and packages a
// Chromium fork.
package main

import (
	"os"

	"pagelength/tools/base/cli"
	"pagelength/tools/base/host"
	"pagelength/tools/build/batch"
)

func main() {
	batch.RunIfRunner()
	// A second processor does this while the first reads the command line and the series.
	go host.SpeedUpHeap()
	os.Exit(execute(cli.UntilSignal(), os.Args[1:], os.Stdout, os.Stderr))
}
