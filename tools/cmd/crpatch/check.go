package main

import (
	"errors"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
	"pagelength/tools/project/check"
)

func checkCommand(a *app) *cobra.Command {
	var opts check.Options
	cmd := &cobra.Command{
		Use:     "check",
		GroupID: groupPatches,
		Short:   "Check the series against the pinned source, with no tree and no compile",
		Long: "Check downloads the pinned source and reads only the files that patches touch.\n" +
			"The series must apply exactly to pristine source, and also as a build applies it:\n" +
			"on top of the source's own series, and under the profile's patches.\n" +
			"It needs no build packages, and exits with 2 on conflicts.",
		Example: "  crpatch check\n" +
			"  crpatch check --profile release --also experiments --json",
		Args: cobra.NoArgs,
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, _ []string) error {
			result, err := check.Run(cmd.Context(), p, opts, a.Stderr)
			if result == nil {
				return err
			}
			return errors.Join(err, a.Print(result, result.Summarize))
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Profile, "profile", "",
		"the one profile to check (default $CRPATCH_PROFILE, else quick and all that the project has patches for)")
	flags.StringArrayVar(&opts.Also, "also", nil, "a further `folder` of patches to check on top; may be repeated")
	flags.BoolVar(&opts.Offsets, "offsets", false, "accept hunks that pristine source has at another line")
	return cmd
}
