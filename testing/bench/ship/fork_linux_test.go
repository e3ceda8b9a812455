package ship

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"pagelength/testing/toy"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
	"pagelength/tools/source/pin"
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

// smallFork copies this project, with a profile of just the chosen targets.
func smallFork(t *testing.T, profileName string) string {
	targets := strings.Fields(os.Getenv("SHIP_TARGETS"))
	if len(targets) == 0 {
		t.Skip("skipped: SHIP_TARGETS is not set")
	}
	t.Setenv("CRPATCH_PROFILE", profileName)
	t.Setenv("CRPATCH_SOURCE", "debian")
	t.Setenv("CRPATCH_OFFLOAD", "")
	dir, ours := t.TempDir(), must(project.Open(checkout, ""))(t)
	settings := ours.Settings
	settings.Tests = nil
	small := must(profile.Load(ours.Dir, profileName))(t)
	small.Targets, small.LinuxTargets, small.AmbientSources, small.DiskGiB = targets, nil, nil, 1
	toy.Write(t, filepath.Join(dir, project.SettingsFile), string(must(json.Marshal(settings))(t)))
	toy.Write(t, filepath.Join(dir, "profiles", profileName, "profile.json"), string(must(json.Marshal(small))(t)))
	toy.Write(t, filepath.Join(dir, pin.FileName), string(ours.Pin.Bytes()))
	check(t, os.CopyFS(filepath.Join(dir, "patches"), os.DirFS(ours.Patches())))
	return dir
}

// freshWork opens the fork with the new work folder work, which shares the usual one's downloads and tools.
func freshWork(t *testing.T, fork, work string) *project.Project {
	shared := must(project.WorkDir(""))(t)
	check(t, os.MkdirAll(work, 0o777))
	for _, name := range []string{"downloads", "roots", "tools"} {
		check(t, os.MkdirAll(filepath.Join(shared, name), 0o777))
		check(t, os.Symlink(filepath.Join(shared, name), filepath.Join(work, name)))
	}
	return must(project.Open(fork, work))(t)
}

// overlaidWork opens the fork with a new work folder, depth folders down, that starts as a view of
// the usual one without its builds. That saves a checkout, and writes nothing to the usual folder.
// The test must be isolated.
func overlaidWork(t *testing.T, fork string, depth int) *project.Project {
	scratch := t.TempDir()
	upper, spare := filepath.Join(scratch, "upper"), filepath.Join(scratch, "spare")
	empty, work := filepath.Join(scratch, "out"), filepath.Join(scratch, strings.Repeat("deep/", depth), "work")
	for _, dir := range []string{upper, spare, empty, work} {
		check(t, os.MkdirAll(dir, 0o777))
	}
	options := "lowerdir=" + must(project.WorkDir(""))(t) + ",upperdir=" + upper + ",workdir=" + spare
	check(t, syscall.Mount("overlay", work, "overlay", 0, options))
	t.Cleanup(func() { _ = syscall.Unmount(work, syscall.MNT_DETACH) })
	p := must(project.Open(fork, work))(t)
	builds := filepath.Join(p.Tree(), "out")
	if !safefile.Exists(builds) {
		t.Skip("skipped: the usual work folder has no tree yet; run 'crpatch gen' first")
	}
	check(t, syscall.Mount(empty, builds, "", syscall.MS_BIND, ""))
	for _, stale := range []string{filepath.Join(p.Home(), "owner.json"), filepath.Join(work, "ccache")} {
		check(t, os.RemoveAll(stale))
	}
	return p
}

// move gives the project's work folder a deeper path.
func move(t *testing.T, p *project.Project) *project.Project {
	deeper := filepath.Join(t.TempDir(), "a/b/c/work")
	check(t, errors.Join(os.MkdirAll(filepath.Dir(deeper), 0o777), os.Rename(p.Work, deeper)))
	return must(project.Open(p.Dir, deeper))(t)
}

func finish(t *testing.T, p *project.Project) *build.Result {
	t.Helper()
	return must(build.Run(t.Context(), p, build.Options{Log: t.Output()}))(t)
}
