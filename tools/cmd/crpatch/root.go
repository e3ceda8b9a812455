package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/base/cli"
	"pagelength/tools/project"
)

// The headings of the help page.
const (
	groupBuild   = "build"
	groupPatches = "patches"
	groupShip    = "ship"
)

// app holds the flags and streams that all commands share.
type app struct {
	cli.Program
	dir, work string
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "crpatch",
		Short: "Carry a patch set on Chromium: check out, apply, rebase, build, test and package",
		Long: "crpatch carries a patch set on Chromium.\n\n" +
			"Exit codes: 0 done, 1 an error, 2 conflicts, 3 stopped by --time-limit.",
	}
	root.AddGroup(
		&cobra.Group{ID: groupBuild, Title: "Build a browser:"},
		&cobra.Group{ID: groupPatches, Title: "Work on patches:"},
		&cobra.Group{ID: groupShip, Title: "Test and ship:"},
	)
	flags := root.PersistentFlags()
	flags.StringVarP(&a.dir, "project", "C", ".", "the fork's folder, which holds chromium.version")
	flags.StringVar(&a.work, "work", "",
		"the folder for downloads and trees (default $CRPATCH_WORK, else crpatch in the user's cache)")
	for _, verb := range verbs {
		root.AddCommand(verb(a))
	}
	return root
}

// projectVerb is the body of a verb that works on a project.
type projectVerb func(cmd *cobra.Command, p *project.Project, args []string) error

// inProject makes a verb's RunE, which opens the project that the shared flags name.
func (a *app) inProject(run projectVerb) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		p, err := project.Open(a.dir, a.work)
		if err != nil {
			return err
		}
		return run(cmd, p, args)
	}
}

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{Program: cli.Program{Stdout: stdout, Stderr: stderr}}
	return a.Execute(ctx, a.root(), args)
}
