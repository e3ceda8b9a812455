package main

import (
	"errors"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
)

func checkCommand(a *app) *cobra.Command {
	var opts project.CheckOptions
	var also []string
	cmd := &cobra.Command{
		Use:     "check",
		GroupID: groupPatches,
		Short:   "Check the series against the pinned source, with no tree and no compile",
		Long: "Check downloads the pinned source and reads only the files that patches touch.\n" +
			"The series must apply exactly to pristine source, and also on top of the source's\n" +
			"own series. It needs no build packages, and exits with 2 on conflicts.",
		Example: "  crpatch check\n" +
			"  crpatch check --also profiles/quick/patches --json",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := project.Open(a.dir, a.work)
			if err != nil {
				return err
			}
			for _, dir := range also {
				extra, err := series.Load(dir)
				if err != nil {
					return err
				}
				opts.Extra = append(opts.Extra, tree.Layer{Name: dir, Series: extra})
			}
			result, err := p.Check(cmd.Context(), opts, a.Stderr)
			if result == nil {
				return err
			}
			return errors.Join(err, a.Print(result, result.Summarize))
		},
	}
	cmd.Flags().StringArrayVar(&also, "also", nil, "a further `folder` of patches to check on top; may be repeated")
	cmd.Flags().BoolVar(&opts.Offsets, "offsets", false, "accept hunks that pristine source has at another line")
	return cmd
}
