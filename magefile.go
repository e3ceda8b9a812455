//go:build mage

// Pagelength builds and tests a Chromium with page-length storage.
//
// CRPATCH_PROFILE chooses quick (the default), release or debug, and
// CRPATCH_WORK the folder for downloads and trees. The crpatch command has the
// same steps with more options.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/magefile/mage/mg"
	"github.com/magefile/mage/sh"

	"pagelength/tools/base/exit"
	"pagelength/tools/browser"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/pack"
	"pagelength/tools/build/testrun"
	"pagelength/tools/project"
	"pagelength/tools/project/rebase"
)

// Build checks out, patches and compiles the browser. It resumes if stopped.
func Build(ctx context.Context) error {
	return inProject(func(p *project.Project) error {
		result, err := build.Run(ctx, p, build.Options{Log: os.Stderr})
		if result != nil {
			result.Summarize(os.Stdout)
		}
		return err
	})
}

// Test runs every test that needs no new browser build. CRPATCH_TESTS (GN labels)
// and CRPATCH_TEST_FILTER run Chromium test programs instead.
func Test(ctx context.Context) error {
	return inProject(func(p *project.Project) error {
		return testrun.All(ctx, p, testrun.Options{
			Targets: strings.Fields(os.Getenv("CRPATCH_TESTS")), Filter: os.Getenv("CRPATCH_TEST_FILTER"), Log: os.Stdout,
		})
	})
}

// Check tries the patches on the pinned source, with no tree and no compile.
func Check(ctx context.Context) error {
	return inProject(func(p *project.Project) error {
		result, err := build.Check(ctx, p, "", os.Stderr)
		if result != nil {
			result.Summarize(os.Stdout)
		}
		return err
	})
}

// Checkout downloads and unpacks the pinned Chromium.
func Checkout(ctx context.Context) error {
	return inProject(func(p *project.Project) error { return p.Checkout(ctx, os.Stderr) })
}

// Apply checks out, and brings the tree up to date with the patches.
func Apply(ctx context.Context) error {
	return inProject(func(p *project.Project) error { return build.Patch(ctx, p, build.Options{Log: os.Stderr}) })
}

// Gen does every step of a build up to the compile.
func Gen(ctx context.Context) error {
	return inProject(func(p *project.Project) error {
		result, err := build.Generate(ctx, p, build.Options{Log: os.Stderr})
		if err == nil {
			fmt.Println(result.Out)
		}
		return err
	})
}

// Run opens a URL in the built browser, saves a screenshot and prints the DevTools address.
func Run(ctx context.Context, url string) error {
	return inProject(func(p *project.Project) error {
		show := build.DefaultShow()
		show.Page = url
		return build.Show(ctx, p, show, func(visit *browser.Visit) error {
			show.Describe(os.Stdout, visit)
			return nil
		})
	})
}

// Rebase moves the series and the pin to another version of Chromium.
func Rebase(ctx context.Context, version string) error {
	return inProject(func(p *project.Project) error {
		report, err := rebase.Project(ctx, p, version, rebase.Options{Log: os.Stderr})
		if report != nil {
			err = errors.Join(err, report.Text(os.Stdout))
		}
		return err
	})
}

// Package makes an archive and a .deb of the built browser in dist/.
func Package(ctx context.Context) error {
	return inProject(func(p *project.Project) error {
		result, err := pack.Package(ctx, p, pack.Options{Log: os.Stderr})
		if err == nil {
			result.Summarize(os.Stdout)
		}
		return err
	})
}

// Release makes archives of crpatch and storagelab for each platform in dist/.
func Release(ctx context.Context) error {
	paths, err := pack.Tools(ctx, pack.ToolsOptions{Log: os.Stderr})
	if err == nil {
		fmt.Println(strings.Join(paths, "\n"))
	}
	return err
}

// Study compares the four policies of the built browser on a synthetic web.
func Study() error {
	return inProject(func(p *project.Project) error {
		built, err := build.Finished(p, "")
		if err != nil {
			return err
		}
		// Importing the study would link SQLite into every run of every target.
		return sh.RunV("go", "run", "./tools/cmd/storagelab", "study", "--browser", built.Browser)
	})
}

// Ninja runs a copy of this program for each batch of sources.
func init() { batch.RunIfRunner() }

// inProject gives a target the project, and Mage the exit code that crpatch would use.
func inProject(target func(*project.Project) error) error {
	p, err := project.Open(".", "")
	if err == nil {
		err = target(p)
	}
	if err != nil {
		return mg.Fatal(exit.Code(err), err)
	}
	return nil
}
