package source

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"pagelength/tools/base/lock"
)

// Await takes the lock for something at path that all projects share, and says
// so in the log if it has to wait for another run.
func Await(ctx context.Context, path string, log io.Writer) (unlock func(), err error) {
	return lock.Wait(ctx, path+".lock", func() {
		fmt.Fprintf(log, "waiting for another run that is making %s\n", filepath.Base(path))
	})
}
