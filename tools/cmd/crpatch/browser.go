package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/build"
	"pagelength/tools/project"
)

type browserResult struct {
	Profile string `json:"profile"`
	Browser string `json:"browser"`
	// Launcher starts the browser on this host. It is the browser itself if the host has its libraries.
	Launcher string `json:"launcher"`
}

func browserCommand(a *app) *cobra.Command {
	var profileName string
	cmd := &cobra.Command{
		Use:     "browser",
		GroupID: groupBuild,
		Short:   "Print the path that starts the built browser",
		Long:    "Browser builds nothing. It fails if the build is not finished, or is older than the patches.",
		Example: `  crpatch verify "$(crpatch browser --profile desktop)"`,
		Args:    cobra.NoArgs,
		RunE: a.inProject(func(_ *cobra.Command, p *project.Project, _ []string) error {
			built, err := build.Finished(p, profileName)
			if err != nil {
				return err
			}
			result := browserResult{Profile: built.Profile, Browser: built.Browser, Launcher: built.Launcher}
			return a.Print(result, func(w io.Writer) { fmt.Fprintln(w, result.Launcher) })
		}),
	}
	profileFlag(cmd, &profileName)
	return cmd
}
