package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
	"pagelength/tools/project/rebase"
)

func updateCommand(a *app) *cobra.Command {
	f := &rebaseFlags{app: a}
	var platform string
	cmd := &cobra.Command{
		Use:     "update [VERSION]",
		GroupID: groupPatches,
		Short:   "Move to the newest version: rebase, pin, check, and say what to review",
		Long: "Update finds the newest version that the project's source has, rebases the series, moves\n" +
			"the pin and checks the result. With conflicts it exits with 2 and changes neither. Resolve\n" +
			"them as for 'crpatch rebase', then run update again. A current pin is not an error.",
		Example: "  crpatch update\n" +
			"  crpatch update --dry-run --report forecast.md\n" +
			"  crpatch update --in-tree",
		Args: cobra.MaximumNArgs(1),
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, args []string) error {
			opts, err := f.options(cmd, args)
			if err != nil {
				return err
			}
			result, err := rebase.Update(cmd.Context(), p, strings.Join(args, ""), platform, opts)
			if result == nil {
				return err
			}
			return errors.Join(err, a.Print(result, result.Text))
		}),
	}
	f.addMergeFlags(cmd)
	addPlatformFlag(cmd, &platform)
	return cmd
}
