// Package toy gives tests a fork that goes through a real build, with Ninja,
// clang and batches, in about a second. The test's program must call
// batch.RunIfRunner first.
package toy

import (
	_ "embed"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"pagelength/tools/build"
	"pagelength/tools/project"
)

//go:embed toy.txtar
var files []byte

// Output is what the toy browser prints.
const Output = "patched 33"

// Fork is a project's folder, and the one header that it takes from the system.
type Fork struct{ Dir, SystemHeader string }

// New writes the fork, and skips the test on a host that cannot build it.
func New(t *testing.T) *Fork {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("skipped: batches need Linux")
	}
	Need(t, "ninja")
	compiler := "clang++-19"
	if _, err := exec.LookPath(compiler); err != nil {
		compiler = "clang++"
	}
	Need(t, compiler)
	dir, system := extract(t, "project/", t.TempDir()), extract(t, "system/", t.TempDir())
	for name, value := range map[string]string{
		"TOY_CXX": compiler, "TOY_SYSTEM": system, "CRPATCH_PROFILE": "toy", "CRPATCH_SKIP_HOST_CHECKS": "1",
		"CRPATCH_SOURCE": "", "CRPATCH_GN": "", "CRPATCH_OFFLOAD": "", "CRPATCH_REVISION": "", "SOURCE_DATE_EPOCH": "1700000000",
	} {
		t.Setenv(name, value)
	}
	return &Fork{dir, filepath.Join(system, "host.h")}
}

// Need skips the test unless the programs are installed.
func Need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("skipped: %s is not installed", program)
		}
	}
}

// Machine opens the fork with a fresh work folder, and a fresh unpatched tree
// that lies depth folders further down.
func (f *Fork) Machine(t *testing.T, depth int) *project.Project {
	t.Helper()
	work := t.TempDir()
	t.Setenv("CRPATCH_TREE", extract(t, "tree/", filepath.Join(work, strings.Repeat("deep/", depth), "src")))
	p, err := project.Open(f.Dir, work)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func extract(t *testing.T, prefix, dir string) string {
	for _, file := range txtar.Parse(files).Files {
		if name, ok := strings.CutPrefix(file.Name, prefix); ok {
			Write(t, filepath.Join(dir, name), string(file.Data))
		}
	}
	return dir
}

// Write makes a file and its folder. A script becomes a program.
func Write(t *testing.T, path, text string) {
	t.Helper()
	mode := os.FileMode(0o644)
	if strings.HasPrefix(text, "#!") {
		mode = 0o755
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), mode); err != nil {
		t.Fatal(err)
	}
}

// Read returns a file's text.
func Read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Build builds the targets, or with none the browser.
func Build(t *testing.T, p *project.Project, targets ...string) *build.Result {
	t.Helper()
	var log strings.Builder
	result, err := build.Run(t.Context(), p, build.Options{Targets: targets, Log: &log})
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	return result
}

// Run returns what a program prints, and fails the test if the program does.
func Run(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, args, err, output)
	}
	return string(output)
}

// WantError fails the test unless err holds text.
func WantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}
