// Command crpatch checks out, patches, rebases, builds, tests and packages a
// Chromium fork.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"pagelength/tools/batch"
)

func main() {
	batch.RunIfRunner()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
