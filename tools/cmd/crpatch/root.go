package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/tools/exit"
)

// The headings of the help page.
const (
	groupBuild   = "build"
	groupPatches = "patches"
	groupShip    = "ship"
)

// verbs holds a constructor for each command. A verb's file adds its own.
var verbs []func(*app) *cobra.Command

// app holds the flags and streams that all commands share.
type app struct {
	dir, work string
	json      bool

	// stdout takes the result alone. Progress and warnings go to stderr.
	stdout, stderr io.Writer
	printed        bool
}

// print writes a command's result: as one object under --json, else by text.
func (a *app) print(result any, text func(io.Writer)) error {
	a.printed = true
	if !a.json {
		text(a.stdout)
		return nil
	}
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "crpatch",
		Short: "Carry a patch set on Chromium: check out, apply, rebase, build, test and package",
		Long: "crpatch carries a patch set on Chromium.\n\n" +
			"Exit codes: 0 done, 1 an error, 2 conflicts, 3 stopped by --time-limit.",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddGroup(
		&cobra.Group{ID: groupBuild, Title: "Build a browser:"},
		&cobra.Group{ID: groupPatches, Title: "Work on patches:"},
		&cobra.Group{ID: groupShip, Title: "Test and ship:"},
	)
	flags := root.PersistentFlags()
	flags.StringVarP(&a.dir, "project", "C", ".", "the fork's folder, which holds chromium.version")
	flags.StringVar(&a.work, "work", "", "the folder for downloads and trees (default $CRPATCH_WORK, else crpatch in the user's cache)")
	flags.BoolVar(&a.json, "json", false, "print the result as one JSON object")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	for _, verb := range verbs {
		root.AddCommand(verb(a))
	}
	return root
}

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{stdout: stdout, stderr: stderr}
	err := a.run(ctx, args)
	if err == nil {
		return exit.Done
	}
	fmt.Fprintln(stderr, "crpatch:", err)
	// A bad flag stops the parser before it reaches --json.
	if a.json = a.json || slices.Contains(args, "--json"); a.json && !a.printed {
		_ = a.print(map[string]string{"error": err.Error()}, nil)
	}
	return exit.Code(err)
}

func (a *app) run(ctx context.Context, args []string) (err error) {
	// Go exits with 2 on a panic, which scripts would read as conflicts.
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error, please report it: %v\n%s", p, debug.Stack())
		}
	}()
	root := a.root()
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	return root.ExecuteContext(ctx)
}
