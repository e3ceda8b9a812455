package main

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"pagelength"
	"pagelength/tools/project/starter"
)

type initResult struct {
	Project string   `json:"project"`
	Written []string `json:"written"`
}

func initCommand(a *app) *cobra.Command {
	var version string
	cmd := &cobra.Command{
		Use:     "init [DIR]",
		GroupID: groupBuild,
		Short:   "Start a project with the page-length series, or with your own patches",
		Long: "Init writes a pin, settings and the page-length series to DIR, or to the current\n" +
			"folder. With --chromium it writes no series, for a fork that has its own in patches/.\n" +
			"It overwrites nothing.",
		Example: "  crpatch init my-browser && cd my-browser && crpatch build\n" +
			"  crpatch init --chromium 156.0.8078.159 && crpatch pin",
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			dir := a.dir
			if len(args) == 1 && filepath.IsAbs(args[0]) {
				dir = args[0]
			} else if len(args) == 1 {
				dir = filepath.Join(dir, args[0])
			}
			files, next, err := startingFiles(version)
			if err != nil {
				return err
			}
			written, err := starter.Write(dir, files)
			if err != nil {
				return err
			}
			return a.Print(initResult{Project: dir, Written: written}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s to %s.\n%s\n", countOf(len(written), "file", "files"), dir, next)
			})
		},
	}
	cmd.Flags().StringVar(&version, "chromium", "", "the `version` that your own patches apply to")
	return cmd
}

// startingFiles returns a new project's files, and what its user does next.
func startingFiles(version string) (files starter.Files, next string, err error) {
	if version != "" {
		files, err = starter.Bare(version)
		return files, "There, 'crpatch pin' records the source's digests, and 'crpatch check' tries your patches.", err
	}
	files, err = starter.Copy(pagelength.Starter)
	return files, "There, 'crpatch check' tries the series, and 'crpatch build' makes the browser.", err
}
