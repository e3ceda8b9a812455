package ship

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pagelength/testing/toy"
	"pagelength/tools/project"
)

func TestWorkers(t *testing.T) {
	fork := smallFork(t)
	toy.Need(t, "ccache")
	t.Setenv("DISTCC_DIR", t.TempDir())
	doomed, other := toy.StartWorker(t), toy.StartWorker(t)
	p := freshWork(t, fork, t.TempDir())
	p.Settings.Offload = project.Offload{Cache: "ccache", Store: t.TempDir(), Workers: []string{doomed.Address + "/1", other.Address + "/1"}}

	ctx, built := context.WithCancel(t.Context())
	otherAtKill := make(chan int, 1)
	go func() {
		for ctx.Err() == nil && doomed.Compiled() < 2 {
			time.Sleep(50 * time.Millisecond)
		}
		// By now it has taken its next compile.
		time.Sleep(time.Second)
		doomed.Kill()
		otherAtKill <- other.Compiled()
	}()
	first := finish(t, p)
	built()
	after := other.Compiled() - <-otherAtKill
	t.Logf("%d steps: one worker did %d compiles and was killed; the other did %d, %d of them after that", first.Steps, doomed.Compiled(), other.Compiled(), after)
	if doomed.Compiled() == 0 || after <= 0 {
		t.Error("the kill did not come midway; choose larger targets")
	}

	// With the build folder, the local cache and both workers gone, only the shared store is left.
	other.Kill()
	check(t, errors.Join(os.RemoveAll(first.Out), os.RemoveAll(filepath.Join(p.Work, "ccache"))))
	p = move(t, p)
	finish(t, p)
	hits, calls := toy.CcacheHits(t, p.Work)
	if t.Logf("a clean build at another path had %d hits in %d calls", hits, calls); hits == 0 || 100*hits < 95*calls {
		t.Errorf("that is under 95%%:\n%s", toy.Run(t, "ccache", "--dir", filepath.Join(p.Work, "ccache"), "-svv"))
	}
}
