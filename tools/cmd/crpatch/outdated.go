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
			"newest stable, for the debian source the newest that Debian has, and for the brave source\n" +
			"Brave's newest stable tag. An old pin is not an error.",
		Example: "  crpatch outdated\n" +
			"  crpatch outdated --json | jq -r 'select(.outdated).target'",
		Args: cobra.NoArgs,
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, _ []string) error {
			age, err := p.Outdated(cmd.Context(), platform, a.Stderr)
			if err != nil {
				return err
			}
			return a.Print(age, func(w io.Writer) { printAge(w, age) })
		}),
	}
	addPlatformFlag(cmd, &platform)
	return cmd
}

func addPlatformFlag(cmd *cobra.Command, platform *string) {
	cmd.Flags().StringVar(platform, "platform", "linux",
		"whose releases to go by: linux, mac, mac_arm64, win64 or android")
}

func printAge(w io.Writer, age *project.Age) {
	row := func(label, version, remark string) {
		if remark != "" {
			version += " (" + remark + ")"
		}
		fmt.Fprintf(w, "%-7s %s\n", label, version)
	}
	row("pin", age.Pin, age.Tag)
	for _, c := range age.Channels {
		remark := ""
		if c.Newer {
			remark = "newer"
		}
		row(c.Name, cmp.Or(c.Version, "none"), remark)
	}
	for _, release := range age.Releases {
		row(age.Source, release.Chromium, release.Tag)
	}
	if !age.Outdated {
		fmt.Fprintf(w, "The %s source has no newer stable version.\n", age.Source)
		return
	}
	fmt.Fprintf(w, "The pin lacks the security fixes of %s; move to it with 'crpatch update'.\n",
		cmp.Or(age.TargetTag, age.Target))
}
