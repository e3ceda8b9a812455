package ship

import (
	"path/filepath"
	"testing"

	"pagelength/testing/toy"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

func TestWorkers(t *testing.T) {
	fork := smallFork(t, "desktop")
	toy.Need(t, "ccache")
	if !toy.Isolated(t) {
		return
	}
	t.Setenv("DISTCC_DIR", t.TempDir())
	// A compile that fails on a worker would else pass unseen on this machine.
	t.Setenv("DISTCC_FALLBACK", "0")
	store := toy.StartRedis(t)

	t.Run("distcc", func(t *testing.T) {
		p := overlaidWork(t, fork, 0)
		// The workers need the same compiler, so they run in the build's root.
		must(p.SetUp(t.Context(), source.Want{}, t.Output()))(t)
		enter := filepath.Join(p.Home(), "enter")
		one, two := toy.StartWorker(t, enter), toy.StartWorker(t, enter)
		p.Settings.Offload = project.Offload{Cache: "ccache", Store: store, Workers: []string{one.Address + "/1", two.Address + "/1"}}
		steps := finish(t, p).Steps
		_, calls := toy.CcacheHits(t, p.Work)
		t.Logf("%d steps and %d compiles: one worker did %d, and the other %d", steps, calls, one.Compiled(), two.Compiled())
		if one.Compiled() == 0 || two.Compiled() == 0 {
			t.Error("a worker did nothing")
		}
	})

	t.Run("cache", func(t *testing.T) {
		p := overlaidWork(t, fork, 3)
		// Its one worker is not there, so a miss is compiled here.
		p.Settings.Offload = project.Offload{Cache: "ccache", Store: store, Workers: []string{"127.0.0.1:" + toy.FreePort(t)}}
		t.Setenv("DISTCC_FALLBACK", "1")
		finish(t, p)
		hits, calls := toy.CcacheHits(t, p.Work)
		t.Logf("another work folder had %d hits in %d calls", hits, calls)
		if hits == 0 || 100*hits < 95*calls {
			t.Errorf("that is under 95%%:\n%s", toy.Run(t, "ccache", "--dir", filepath.Join(p.Work, "ccache"), "-svv"))
		}
	})

	t.Run("icecc", func(t *testing.T) {
		p, worker := overlaidWork(t, fork, 0), toy.StartIcecc(t)
		p.Settings.Offload = project.Offload{Pool: "icecc", Jobs: 1}
		steps := finish(t, p).Steps
		t.Logf("%d steps: the worker did %d compiles", steps, worker.Compiled())
		if worker.Compiled() == 0 {
			t.Error("the worker did nothing")
		}
	})
}
