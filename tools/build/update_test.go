package build_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/toy"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/checkpoint"
	"pagelength/tools/project"
)

func init() { batch.RunIfRunner() }

// atVersion opens the fork at a version, with a fresh tree where a checkout would put it.
func atVersion(t *testing.T, fork *toy.Fork, work, version, two string) *project.Project {
	toy.Write(t, filepath.Join(fork.Dir, "chromium.version"), version+"\n")
	tree := filepath.Join(work, "trees", "toy-existing-"+version, "src")
	if err := os.CopyFS(tree, os.DirFS(fork.Machine(t, 0).Tree())); err != nil {
		t.Fatal(err)
	}
	parts := strings.Split(version, ".")
	toy.Write(t, filepath.Join(tree, "chrome/VERSION"), "MAJOR="+parts[0]+"\nMINOR=0\nBUILD="+parts[2]+"\nPATCH="+parts[3]+"\n")
	toy.Write(t, filepath.Join(tree, "lib/two.cc"), "int two() { return "+two+"; }\n")
	t.Setenv("CRPATCH_TREE", tree)
	p, err := project.Open(fork.Dir, work)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestAPointUpdateCompilesOnlyWhatChanged(t *testing.T) {
	fork, work, file := toy.New(t), t.TempDir(), filepath.Join(t.TempDir(), "build.checkpoint")
	old := atVersion(t, fork, work, "150.0.7871.100", "2")
	first := toy.Build(t, old)
	if _, err := checkpoint.Save(t.Context(), old, "", file); err != nil {
		t.Fatal(err)
	}
	toy.Write(t, filepath.Join(first.Out, batch.AttemptsPath), `{"useful":false,"cpu_seconds":60}`+"\n")
	before := toy.Read(t, first.Log)
	check := func(name string, p *project.Project, compilesApp bool) {
		result := toy.Build(t, p)
		if result.Wasted >= 60 {
			t.Errorf("%s: the old build's waste counts as this one's", name)
		}
		log := toy.Read(t, result.Log)
		// A carried build goes on with the old log. A fresh one may write the very same lines.
		if !compilesApp {
			log = strings.TrimPrefix(log, before)
		}
		if got := toy.Run(t, result.Browser); got != "patched 38" || !strings.Contains(log, "from lib/") || strings.Contains(log, "from app/") != compilesApp {
			t.Errorf("%s: the browser printed %q after:\n%s", name, got, log)
		}
	}
	check("on the same machine", atVersion(t, fork, work, "150.0.7871.120", "7"), false)
	if got := toy.Run(t, first.Browser); got != toy.Output {
		t.Errorf("the old browser printed %q", got)
	}

	elsewhere := atVersion(t, fork, t.TempDir(), "150.0.7871.120", "7")
	if _, err := checkpoint.Restore(t.Context(), elsewhere, file, checkpoint.RestoreOptions{}); err != nil {
		t.Fatal(err)
	}
	check("from a checkpoint", elsewhere, false)
	check("in the next release", atVersion(t, fork, work, "151.0.7900.1", "7"), true)
}

func TestOtherPackagesBuildAllAgain(t *testing.T) {
	p := toy.New(t).Machine(t, 0)
	first := toy.Build(t, p)
	if again := toy.Build(t, p); again.Steps != 0 {
		t.Fatalf("the same packages took %d steps", again.Steps)
	}
	objects, _ := filepath.Glob(filepath.Join(first.Out, "batch/units/*.*.o"))
	if len(objects) == 0 {
		t.Fatal("the toy has no unit")
	}
	for _, object := range objects {
		toy.Write(t, object, "made by another compiler")
	}
	toy.Write(t, filepath.Join(first.Out, "crpatch-packages.json"), `{"version": 1, "packages": "others"}`)
	if result := toy.Build(t, p); result.Steps != first.Steps || toy.Run(t, result.Browser) != toy.Output {
		t.Errorf("other packages took %d of %d steps", result.Steps, first.Steps)
	}
	if again := toy.Build(t, p); again.Steps != 0 {
		t.Errorf("the next build took %d steps", again.Steps)
	}
}

func TestABrowserOlderThanItsPatchesIsRefused(t *testing.T) {
	fork := toy.New(t)
	p := fork.Machine(t, 0)
	toy.Build(t, p)
	if _, err := build.Finished(p, ""); err != nil {
		t.Fatal(err)
	}
	patch := filepath.Join(fork.Dir, "patches/greet.patch")
	toy.Write(t, patch, strings.Replace(toy.Read(t, patch), "patched", "altered", 1))
	_, err := build.Finished(p, "")
	toy.WantError(t, err, "have changed since the browser was built")
	toy.Build(t, p, "//lib")
	_, err = build.Finished(p, "")
	toy.WantError(t, err, "have changed since the browser was built")
	toy.Build(t, p)
	if built, err := build.Finished(p, ""); err != nil || toy.Run(t, built.Launcher) != "altered 33" {
		t.Errorf("after a build: %v", err)
	}
}

func TestAHandWrittenArgsFileIsNeverReplaced(t *testing.T) {
	p := toy.New(t).Machine(t, 0)
	path := filepath.Join(p.Out("toy"), "args.gn")
	refused := func(text string) {
		t.Helper()
		toy.Write(t, path, text)
		_, err := build.Generate(t.Context(), p, build.Options{Args: []string{"size=" + strings.Repeat("1", len(text)%9+1)}})
		if toy.WantError(t, err, "by hand"); toy.Read(t, path) != text {
			t.Errorf("%q was replaced", text)
		}
	}
	refused("mine = true\n")
	// The first release wrote no digest.
	toy.Write(t, path, "# Written by crpatch. Set your own in crpatch.json's gn_args, or with --gn-arg.\n\nold = 1\n")
	if _, err := build.Generate(t.Context(), p, build.Options{}); err != nil {
		t.Fatal(err)
	}
	refused(toy.Read(t, path) + "mine = true\n")
}
