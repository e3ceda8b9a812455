// Command crpatch checks out, patches, rebases, builds, tests and packages a
// Chromium fork.
package main

import (
	"os"

	"pagelength/tools/base/cli"
	"pagelength/tools/build/batch"
)

func main() {
	batch.RunIfRunner()
	os.Exit(execute(cli.UntilSignal(), os.Args[1:], os.Stdout, os.Stderr))
}
