package ship

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pagelength/testing/toy"
	"pagelength/tools/base/exit"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build"
	"pagelength/tools/build/checkpoint"
)

// finishedSteps maps each output in Ninja's log to its line, which has the times of its last run.
func finishedSteps(t *testing.T, out string) map[string]string {
	steps := map[string]string{}
	for line := range strings.Lines(toy.Read(t, filepath.Join(out, "batch/.ninja_log"))) {
		if fields := strings.Split(line, "\t"); len(fields) == 5 {
			steps[fields[3]] = strings.Join(fields[:3], " ")
		}
	}
	return steps
}

func TestCheckpoint(t *testing.T) {
	fork, ctx, file := smallFork(t, "quick"), t.Context(), filepath.Join(t.TempDir(), "build.checkpoint")
	limit := must(time.ParseDuration(cmp.Or(os.Getenv("SHIP_LIMIT"), "1m")))(t)
	first := freshWork(t, fork, t.TempDir())
	must(build.Generate(ctx, first, build.Options{Log: t.Output()}))(t)
	stopped, err := build.Run(ctx, first, build.Options{TimeLimit: limit, Log: t.Output()})
	if exit.Code(err) != exit.TimeLimit || stopped == nil || stopped.Steps == 0 {
		t.Fatalf("the build did not stop midway (%v); choose another SHIP_LIMIT", err)
	}
	done, start := finishedSteps(t, stopped.Out), time.Now()
	saved := must(checkpoint.Save(ctx, first, "", file))(t)
	t.Logf("stopped with %d steps done and %d left; saved %d bytes as %d in %.0f s", stopped.Steps, stopped.Left, saved.Bytes, saved.Size, time.Since(start).Seconds())

	damaged, untouched := []byte(toy.Read(t, file)), *first
	damaged[len(damaged)/2] ^= 1
	toy.Write(t, file+".damaged", string(damaged))
	untouched.Work = t.TempDir()
	empty := must(untouched.With("", first.Pin))(t)
	_, err = checkpoint.Restore(ctx, empty, file+".damaged", checkpoint.RestoreOptions{})
	if toy.WantError(t, err, "is damaged"); safefile.Exists(empty.Home()) {
		t.Error("the damaged checkpoint left something in the work folder")
	}

	second := freshWork(t, fork, filepath.Join(t.TempDir(), "deeper"))
	restored := must(checkpoint.Restore(ctx, second, file, checkpoint.RestoreOptions{Log: t.Output()}))(t)
	resumed, again, compiles := finish(t, second), 0, 0
	for output, line := range finishedSteps(t, resumed.Out) {
		if before, was := done[output]; was && before != line {
			again++
			t.Errorf("%s was built again", output)
		} else if was && strings.HasSuffix(output, ".o") {
			compiles++
		}
	}
	t.Logf("a fresh work folder kept %d compiles, ran %d steps, and made %d outputs again; changed sources: %q", compiles, resumed.Steps, again, restored.Changed)
	if compiles == 0 {
		t.Error("no compile had finished at the limit; raise SHIP_LIMIT")
	}

	// The links and the Rust compiles, which name /usr, may all have come after the limit.
	must(checkpoint.Save(ctx, second, "", file))(t)
	third := move(t, first)
	must(checkpoint.Restore(ctx, third, file, checkpoint.RestoreOptions{Replace: true, Log: t.Output()}))(t)
	if steps := finish(t, third).Steps; steps != 0 {
		t.Errorf("the finished build ran %d steps at a third depth:\n%s", steps, toy.Read(t, resumed.Log))
	}
}
