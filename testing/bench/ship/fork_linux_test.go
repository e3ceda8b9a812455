package ship

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/toy"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

func init() { batch.RunIfRunner() }

const checkout = "../../.."

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// smallFork copies this project, with a quick profile of just the chosen targets.
func smallFork(t *testing.T) string {
	targets := strings.Fields(os.Getenv("SHIP_TARGETS"))
	if len(targets) == 0 {
		t.Skip("skipped: SHIP_TARGETS is not set")
	}
	t.Setenv("CRPATCH_PROFILE", "quick")
	t.Setenv("CRPATCH_SOURCE", "debian")
	t.Setenv("CRPATCH_OFFLOAD", "")
	dir, ours := t.TempDir(), must(project.Open(checkout, ""))(t)
	settings := project.Settings{Format: 1, Name: "ship", SkipBasePatches: ours.Settings.SkipBasePatches}
	profile := map[string]any{"version": 1, "targets": targets, "batch": true, "disk_gib": 1, "memory_gib_per_job": 6}
	toy.Write(t, filepath.Join(dir, project.SettingsFile), string(must(json.Marshal(settings))(t)))
	toy.Write(t, filepath.Join(dir, "profiles/quick/profile.json"), string(must(json.Marshal(profile))(t)))
	check(t, errors.Join(ours.Pin.Save(dir), os.CopyFS(filepath.Join(dir, "patches"), os.DirFS(ours.Patches()))))
	return dir
}

// freshWork opens the fork with the new work folder work.
func freshWork(t *testing.T, fork, work string) *project.Project {
	shared := must(project.WorkDir(""))(t)
	check(t, os.MkdirAll(work, 0o777))
	for _, name := range []string{"downloads", "apt", "tools"} {
		check(t, errors.Join(os.MkdirAll(filepath.Join(shared, name), 0o777), os.Symlink(filepath.Join(shared, name), filepath.Join(work, name))))
	}
	p := must(project.Open(fork, work))(t)
	if seed := os.Getenv("SHIP_TREE"); seed != "" {
		// crpatch replaces a file and never writes into one, so the seed stays as it is.
		must(p.BaseLayers(t.Context(), t.Output()))(t)
		packaging := "chromium_" + p.Pin.Version + "-" + p.Pin.Get("debian.revision") + ".debian.tar.xz"
		check(t, source.Config{Pin: p.Pin, Home: p.Home()}.Mark("debian", true))
		toy.Run(t, "cp", "-al", seed, p.Tree())
		toy.Run(t, "tar", "-xf", filepath.Join(work, "downloads", packaging), "-C", p.Tree())
	}
	return p
}

// move gives the project's work folder a deeper path.
func move(t *testing.T, p *project.Project) *project.Project {
	deeper := filepath.Join(t.TempDir(), "a/b/c/work")
	check(t, errors.Join(os.MkdirAll(filepath.Dir(deeper), 0o777), os.Rename(p.Work, deeper)))
	moved := must(project.Open(p.Dir, deeper))(t)
	moved.Settings.Offload = p.Settings.Offload
	return moved
}

func finish(t *testing.T, p *project.Project) *build.Result {
	t.Helper()
	return must(build.Run(t.Context(), p, build.Options{Log: t.Output()}))(t)
}
