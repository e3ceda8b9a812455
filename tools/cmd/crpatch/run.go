package main

import (
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/browser"
	"pagelength/tools/build"
	"pagelength/tools/project"
)

func runCommand(a *app) *cobra.Command {
	var show build.ShowOptions
	cmd := &cobra.Command{
		Use:     "run URL [-- BROWSER-FLAG...]",
		GroupID: groupBuild,
		Short:   "Open a page in the built browser and save a screenshot",
		Example: "  crpatch run https://example.com\n" +
			"  crpatch run page.html --stay=false -- --third-party-storage=permissive",
		Args: cobra.MinimumNArgs(1),
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, args []string) error {
			show.Page, show.Flags = args[0], args[1:]
			return build.Show(cmd.Context(), p, show, func(visit *browser.Visit) error {
				return a.Print(visit, func(w io.Writer) { show.Describe(w, visit) })
			})
		}),
	}
	defaults := build.DefaultShow()
	profileFlag(cmd, &show.Profile)
	cmd.Flags().StringVar(&show.Screenshot, "screenshot", defaults.Screenshot, "the PNG `file` to write")
	cmd.Flags().BoolVar(&show.Stay, "stay", defaults.Stay, "keep the browser open until Ctrl-C; the default on a terminal")
	cmd.Flags().BoolVar(&show.DevTools, "devtools", false,
		"open a DevTools port on loopback and print its address; any local user can then control the browser")
	return cmd
}
