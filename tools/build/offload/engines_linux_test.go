package offload_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/toy"
	"pagelength/tools/build/batch"
	"pagelength/tools/project"
)

func init() { batch.RunIfRunner() }

// buildWith builds the toy on a fresh machine. One of its batches must split.
func buildWith(t *testing.T, fork *toy.Fork, depth int, settings project.Offload) *project.Project {
	t.Helper()
	t.Setenv("DISTCC_DIR", t.TempDir())
	p := fork.Machine(t, depth)
	p.Settings.Offload = settings
	if got := toy.Run(t, toy.Build(t, p).Browser); got != toy.Output {
		t.Fatalf("the browser printed %q", got)
	}
	if lessons := toy.Read(t, filepath.Join(fork.Dir, "profiles/toy/lessons.txt")); !strings.Contains(lessons, "app/right.cc") || strings.Contains(lessons, "app/main.cc") {
		t.Errorf("the blame fell on the wrong file:\n%s", lessons)
	}
	return p
}

func TestBatchesThroughIceccAndCcacheInRedis(t *testing.T) {
	toy.Need(t, "ccache")
	if !toy.Isolated(t) {
		return
	}
	fork, worker := toy.New(t), toy.StartIcecc(t)
	// Packing the compiler is most of this test's time.
	t.Setenv("ICECC_ENV_COMPRESSION", "none")
	settings := project.Offload{Cache: "ccache", Store: toy.StartRedis(t), Pool: "icecc", Jobs: 2}
	buildWith(t, fork, 0, settings)
	if worker.Compiled() < 3 {
		t.Errorf("the worker did %d compiles, want at least two batches and a file that left one", worker.Compiled())
	}
	second := buildWith(t, fork, 2, settings)
	if hits, calls := toy.CcacheHits(t, second.Work); hits == 0 || hits != calls {
		t.Errorf("another machine had %d hits in %d calls", hits, calls)
	}
}

func TestBatchesThroughDistccAndASharedCcache(t *testing.T) {
	toy.Need(t, "ccache")
	fork, alive, dead := toy.New(t), toy.StartWorker(t), toy.StartWorker(t)
	dead.Kill()
	settings := project.Offload{Cache: "ccache", Store: "a store", Workers: []string{dead.Address + "/1", alive.Address + "/2"}}
	buildWith(t, fork, 0, settings)
	if alive.Compiled() == 0 {
		t.Error("the worker compiled nothing")
	}
	second := buildWith(t, fork, 2, settings)
	if hits, calls := toy.CcacheHits(t, second.Work); hits == 0 || hits != calls {
		t.Errorf("another machine had %d hits in %d calls", hits, calls)
	}
	second.Settings.Offload.Workers = []string{alive.Address}
	if steps := toy.Build(t, second).Steps; steps != 0 {
		t.Errorf("a change of workers cost %d steps", steps)
	}
}

func TestBatchesThroughDistccAlone(t *testing.T) {
	fork, worker := toy.New(t), toy.StartWorker(t)
	p := buildWith(t, fork, 0, project.Offload{Workers: []string{worker.Address}})
	if worker.Compiled() < 3 {
		t.Errorf("the worker did %d compiles, want at least two batches and a file that left one", worker.Compiled())
	}
	toy.Write(t, fork.SystemHeader, "#define HOST_NUMBER 2\n")
	if got := toy.Run(t, toy.Build(t, p).Browser); got != "patched 34" {
		t.Errorf("after a header's change, the browser printed %q", got)
	}
}

func TestBatchesThroughSccache(t *testing.T) {
	toy.Need(t, "sccache")
	fork := toy.New(t)
	t.Setenv("SCCACHE_SERVER_PORT", toy.FreePort(t))
	defer func() { _ = exec.Command("sccache", "--stop-server").Run() }()
	settings := project.Offload{Cache: "sccache", Store: t.TempDir()}
	// Debian's sccache has no store but a folder.
	if strings.Contains(strings.Join(strings.Fields(toy.Run(t, "sccache", "--help")), " "), "Redis: true") {
		settings.Store = toy.StartRedis(t)
	}
	t.Log("the store is", settings.Store)
	buildWith(t, fork, 0, settings)
	toy.Run(t, "sccache", "--stop-server")
	buildWith(t, fork, 2, settings)
	if stats := strings.Join(strings.Fields(toy.Run(t, "sccache", "--show-stats")), " "); strings.Contains(stats, "Cache hits 0 ") || !strings.Contains(stats, "Cache misses 0 ") {
		t.Errorf("on another machine: %s", stats)
	}
}

// A script stands in for Siso, so this shows only what crpatch asks of it.
func TestARemoteBuildRunsSiso(t *testing.T) {
	p := toy.New(t).Machine(t, 0)
	t.Setenv("SISO_PATH", "")
	toy.Write(t, filepath.Join(p.Tree(), "third_party/llvm-build/Release+Asserts/bin/clang"), "")
	toy.Write(t, filepath.Join(p.Tree(), "third_party/siso/cipd/siso"), "#!/bin/sh\necho \"$SISO_REAPI_ADDRESS $SISO_REAPI_INSTANCE $*\"\n")
	p.Settings.Offload = project.Offload{Jobs: 200, Remote: &project.Remote{
		Address: "build.test:443", Instance: "main", Insecure: true, Platform: map[string]string{"Pool": `a"b`},
	}}
	result := toy.Build(t, p)
	for path, wants := range map[string][]string{
		result.Log:                           {"build.test:443 main ninja -local_jobs=", " -remote_jobs=200 -reapi_insecure app:app"},
		filepath.Join(result.Out, "args.gn"): {"\nuse_remoteexec=true\nuse_siso=true\n"},
		filepath.Join(p.Tree(), "build/config/siso/backend_config/backend.star"): {`{"Pool":"a\"b"}`},
	} {
		for _, want := range wants {
			if text := toy.Read(t, path); !strings.Contains(text, want) {
				t.Errorf("%s lacks %q:\n%s", path, want, text)
			}
		}
	}
}
