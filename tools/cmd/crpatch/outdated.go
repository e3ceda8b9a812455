package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
)

func outdatedCommand(a *app) *cobra.Command {
	var platform string
	cmd := &cobra.Command{
		Use:     "outdated",
		GroupID: groupPatches,
		Short:   "List the newest stable, beta and canary versions against the pin",
		Long: "Outdated lists the version that each channel serves, and the one to rebase to: the\n" +
			"newest stable, or for the debian source the newest that Debian has. An old pin is\n" +
			"not an error.",
		Example: "  crpatch outdated\n" +
			"  crpatch outdated --json | jq -r 'select(.outdated).target'",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := project.Open(a.dir, a.work)
			if err != nil {
				return err
			}
			age, err := p.Outdated(cmd.Context(), platform, a.Stderr)
			if err != nil {
				return err
			}
			return a.Print(age, func(w io.Writer) {
				fmt.Fprintf(w, "%-7s %s\n", "pin", age.Pin)
				for _, c := range age.Channels {
					fmt.Fprintf(w, "%-7s %s%s\n", c.Name, cmp.Or(c.Version, "none"), map[bool]string{true: " (newer)"}[c.Newer])
				}
				if age.Outdated {
					fmt.Fprintf(w, "The pin lacks the security fixes of %s; move to it with 'crpatch rebase'.\n", age.Target)
				} else {
					fmt.Fprintf(w, "The %s source has no newer stable version.\n", age.Source)
				}
			})
		},
	}
	cmd.Flags().StringVar(&platform, "platform", "linux", "whose releases to list: linux, mac, mac_arm64, win64 or android")
	return cmd
}
