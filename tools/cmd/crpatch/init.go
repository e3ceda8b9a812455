package main

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"pagelength"
	"pagelength/tools/project"
)

func initCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "init [DIR]",
		GroupID: groupBuild,
		Short:   "Start a project with the page-length series",
		Long: "Init writes a pin, settings and the page-length series to DIR, or to the current\n" +
			"folder. It overwrites nothing.",
		Example: "  crpatch init my-browser && cd my-browser && crpatch build",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			dir := a.dir
			if len(args) == 1 && filepath.IsAbs(args[0]) {
				dir = args[0]
			} else if len(args) == 1 {
				dir = filepath.Join(dir, args[0])
			}
			written, err := project.Init(dir, pagelength.Starter)
			if err != nil {
				return err
			}
			return a.Print(map[string]any{"project": dir, "written": append([]string{}, written...)}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s to %s.\n", countOf(len(written), "file", "files"), dir)
				fmt.Fprintln(w, "There, 'crpatch check' tries the series in a few minutes, and 'crpatch build' makes the browser.")
			})
		},
	}
}
