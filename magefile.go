//go:build mage

// Pagelength builds and tests a Chromium with page-length storage.
//
// CRPATCH_PROFILE chooses quick (the default), release or debug, and
// CRPATCH_WORK the folder for downloads and trees. The crpatch command has the
// same steps with more options.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/magefile/mage/mg"

	"pagelength/tools/batch"
	"pagelength/tools/browser"
	"pagelength/tools/build"
	"pagelength/tools/exit"
	"pagelength/tools/project"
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
