package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"pagelength/testing/sourcetest"
	"pagelength/testing/toy"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build/batch"
)

// The toy compiles in batches, whose runner is a copy of this test program.
func init() { batch.RunIfRunner() }

// step is one step of a job in a GitHub workflow.
type step struct {
	ID, If, Uses, Run string
	With              map[string]string
}

// actions stands in for GitHub. It runs a job's own commands, and carries artifacts between jobs.
type actions struct {
	Jobs      map[string]struct{ Steps []step }
	artifacts string
}

// holds evaluates the conditions that the release workflow has, on a runner that is not GitHub's.
func holds(t *testing.T, condition, dir string, staged bool) bool {
	packaged := safefile.Exists(filepath.Join(dir, "dist/SHA256SUMS"))
	for term := range strings.SplitSeq(condition, " && ") {
		value, known := map[string]bool{
			"":                                      true,
			"${{ !cancelled() }}":                   true,
			"failure()":                             false,
			"runner.environment == 'github-hosted'": false,
			"env.CRPATCH_PROFILE == 'quick'":        false,
			"hashFiles('dist/SHA256SUMS') == ''":    !packaged,
			"hashFiles('dist/SHA256SUMS') != ''":    packaged,
			"steps.stage.outcome == 'success'":      staged,
		}[term]
		if !known {
			t.Fatalf("this test does not know the condition %q", term)
		}
		if !value {
			return false
		}
	}
	return true
}

// run runs a job in a fresh checkout of the fork, and returns what it printed.
func (a *actions) run(t *testing.T, job string, fork *toy.Fork) (string, error) {
	dir := t.TempDir()
	sourcetest.Must(t, os.CopyFS(dir, os.DirFS(fork.Dir)))
	sourcetest.Must(t, os.CopyFS(filepath.Join(dir, ".github"), os.DirFS("../../../.github")))
	var log strings.Builder
	staged := false
	for _, s := range a.Jobs[job].Steps {
		artifact := filepath.Join(a.artifacts, s.With["name"]+s.With["pattern"])
		path := filepath.Join(dir, s.With["path"])
		switch {
		case !holds(t, s.If, dir, staged):
		case strings.HasPrefix(s.Uses, "actions/download-artifact@") && safefile.Exists(artifact):
			toy.Run(t, "cp", "-R", artifact, path)
		case strings.HasPrefix(s.Uses, "actions/upload-artifact@") && safefile.Exists(path):
			sourcetest.Must(t, os.RemoveAll(artifact))
			toy.Run(t, "cp", "-R", path, artifact)
		case s.Run != "":
			cmd := exec.Command("bash", "-eo", "pipefail", "-c", s.Run)
			cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &log, &log
			if err := cmd.Run(); err != nil {
				return log.String(), err
			}
			staged = staged || s.ID == "stage"
		}
	}
	return log.String(), nil
}

// slowSteps make the toy's build take three stages, whatever the machine's speed.
const slowSteps = `
rule slow
  command = while [ $$STAGE -lt $stage ]; do sleep 1; done; echo $out >>$$STEPS_DONE; touch $out
build one: slow
  stage = 1
build two: slow one
  stage = 2
build three: slow two
  stage = 3
`

// The toy browser here hands over to Debian's, so that verify has a browser to drive.
const handOver = `extern "C" int execvp(const char*, char**);
int main(int, char** argv) { return execvp(argv[0] = (char*)"chromium-headless-shell", argv); }`

func TestTheReleaseWorkflowEndsInAVerifiedPackage(t *testing.T) {
	toy.Need(t, "bash", "python3", "dpkg-shlibdeps", "chromium-headless-shell")
	github := &actions{artifacts: t.TempDir()}
	sourcetest.Must(t, yaml.Unmarshal([]byte(toy.Read(t, "../../../.github/workflows/release.yml")), github))
	fork, done := toy.New(t), filepath.Join(t.TempDir(), "done")
	t.Setenv("STEPS_DONE", done)
	t.Setenv("POLICY", "stock")

	for i, want := range []string{"needs another stage", "needs another stage", "SHA256SUMS", ""} {
		machine := fork.Machine(t, i)
		manifest := filepath.Join(machine.Tree(), "manifest")
		toy.Write(t, manifest, strings.Replace(toy.Read(t, manifest), "phony headless_shell", "phony three headless_shell", 1)+slowSteps)
		toy.Write(t, filepath.Join(machine.Tree(), "app/main.cc"), handOver)
		t.Setenv("CRPATCH_WORK", machine.Work)
		t.Setenv("STAGE", fmt.Sprint(i+1))
		t.Setenv("STAGE_TIME", []string{"3s", "3s", "10m", "10m"}[i])
		log, err := github.run(t, "build", fork)
		if err != nil || !strings.Contains(log, want) || want == "" && log != "" {
			t.Fatalf("stage %d: %v\n%s", i+1, err, log)
		}
		if i > 0 {
			continue
		}
		if log, err := github.run(t, "verify-archive", fork); err == nil || !strings.Contains(log, "needs more stages") {
			t.Errorf("an unfinished build was not refused: %v\n%s", err, log)
		}
	}
	sourcetest.Holds(t, done, "one\ntwo\nthree\n")
	if left, _ := filepath.Glob(filepath.Join(github.artifacts, "dist/*")); len(left) != 4 {
		t.Errorf("the release would hold %q", left)
	}

	// A test may not install on the host, so apt-get unpacks the .deb elsewhere.
	root, err := os.MkdirTemp("", "crpatch-deb-")
	sourcetest.Must(t, err)
	defer os.RemoveAll(root)
	t.Setenv("PATH", filepath.Join(root, "usr/bin")+":"+os.Getenv("PATH"))
	sourcetest.Files{"apt-get": "#!/bin/sh\ncase $3 in *.deb) dpkg-deb --extract \"$3\" " + root + "; esac"}.OnPath(t)
	for _, job := range []string{"verify-archive", "verify-deb"} {
		log, err := github.run(t, job, fork)
		if strings.Contains(log, "cannot start its sandbox") {
			t.Skip("skipped: this host gives Debian's browser no sandbox")
		}
		if err != nil || !strings.Contains(log, "stock") {
			t.Errorf("%s: %v\n%s", job, err, log)
		}
		t.Log(log)
	}
}
