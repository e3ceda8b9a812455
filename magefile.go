//go:build mage

// Pagelength builds and tests a Chromium with page-length storage.
//
// CRPATCH_PROFILE chooses the build profile, and CRPATCH_WORK the folder for downloads
// and trees. A target runs the crpatch command of the same name, which has more options.
package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/magefile/mage/mg"
	"github.com/magefile/mage/sh"

	"pagelength/tools/base/command"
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
func Release() error { return run("release") }

// Study compares the four policies of the built browser on a synthetic web.
func Study() error {
	var browser strings.Builder
	if err := runTo(&browser, "crpatch", "browser"); err != nil {
		return err
	}
	return run("storagelab", "study", "--browser", strings.TrimSpace(browser.String()))
}

func run(name string, args ...string) error { return runTo(os.Stdout, name, args...) }

// runTo compiles one of our programs into bin/, runs it, and hands its exit code to Mage.
// "go run" would turn every code into 1, and scripts branch on 2 and 3.
func runTo(stdout io.Writer, name string, args ...string) error {
	if err := sh.RunV(mg.GoCmd(), "build", "-buildvcs=false", "-o", "bin/", "pagelength/tools/cmd/"+name); err != nil {
		return err
	}
	cmd := exec.Command(filepath.Join("bin", name), args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, stdout, os.Stderr
	release := command.EndWithUs(cmd)
	defer release()
	err := cmd.Run()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok && failed.Exited() {
		return mg.Fatalf(failed.ExitCode(), "%s exited with %d", name, failed.ExitCode())
	}
	return err
}
