//go:build mage

// Pagelength builds and tests a Chromium with page-length storage.
//
// CRPATCH_PROFILE chooses the build profile, and CRPATCH_WORK the folder for downloads
// and trees. A target runs the crpatch command of the same name, which has more options.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/magefile/mage/mg"

	"pagelength/tools/base/command"
	"pagelength/tools/build"
	"pagelength/tools/build/pack"
	"pagelength/tools/project"
)

// Build checks out, patches and compiles the browser. It resumes if stopped.
func Build() error { return run("crpatch", "build") }

// Desktop builds the browser that has windows and tabs. It resumes if stopped.
func Desktop() error { return run("crpatch", "build", "--profile", "desktop") }

// Test runs every test that needs no new browser build. CRPATCH_TESTS (GN labels)
// and CRPATCH_TEST_FILTER run Chromium test programs instead.
func Test() error { return run("crpatch", "test") }

// Check tries the patches on the pinned source, with no tree and no compile.
func Check() error { return run("crpatch", "check") }

// Checkout downloads and unpacks the pinned Chromium.
func Checkout() error { return run("crpatch", "checkout") }

// Apply checks out, and brings the tree up to date with the patches.
func Apply() error { return run("crpatch", "apply") }

// Gen does every step of a build up to the compile.
func Gen() error { return run("crpatch", "gen") }

// Run opens a URL in the built browser and saves a screenshot.
func Run(url string) error { return run("crpatch", "run", url) }

// Rebase moves the series and the pin to another version of Chromium.
func Rebase(version string) error { return run("crpatch", "rebase", version) }

// Update moves the series and the pin to the newest stable Chromium.
func Update() error { return run("crpatch", "update") }

// Package makes an archive and a .deb of the built browser in dist/.
func Package() error { return run("crpatch", "package") }

// Release makes archives of crpatch and storagelab for each platform in dist/.
func Release(ctx context.Context) error {
	paths, err := pack.Tools(ctx, pack.ToolsOptions{Log: os.Stderr})
	if err != nil {
		return err
	}
	fmt.Println(strings.Join(paths, "\n"))
	return nil
}

// Study compares the four policies of the built browser on a synthetic web.
func Study() error {
	p, err := project.Open(".", "")
	if err != nil {
		return err
	}
	built, err := build.Finished(p, "")
	if err != nil {
		return err
	}
	return run("storagelab", "study", "--browser", built.Browser)
}

// run compiles one of our programs into bin/, runs it, and hands its exit code to Mage.
// "go run" would turn every code into 1, and scripts branch on 2 and 3.
func run(name string, args ...string) error {
	_, magefile, _, _ := runtime.Caller(0)
	module := filepath.Dir(magefile)
	// Under -trimpath, the compiler records no real folder.
	if !filepath.IsAbs(module) {
		module = "."
	}
	compiler := command.Runner{Dir: module}
	err := compiler.Run(context.Background(), os.Stderr, mg.GoCmd(),
		"build", "-buildvcs=false", "-o", "bin/", "./tools/cmd/"+name)
	if err != nil {
		return err
	}

	cmd := exec.Command(filepath.Join(module, "bin", name), args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	release := command.EndWithUs(cmd)
	defer release()
	err = cmd.Run()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok && failed.Exited() {
		return mg.Fatalf(failed.ExitCode(), "%s %s exited with %d", name, args[0], failed.ExitCode())
	}
	return err
}
