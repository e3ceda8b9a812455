package main

import (
	"errors"

	"github.com/spf13/cobra"

	"pagelength/tools/build"
)

func compileCommand(a *app) *cobra.Command {
	var opts build.SourceOptions
	cmd := &cobra.Command{
		Use:     "compile [PATCH...]",
		GroupID: groupBuild,
		Short:   "Compile only the sources that the patches touch, and name the patch behind each error",
		Long: "Compile builds the generated headers, and then checks each touched source by itself.\n" +
			"It needs no whole build. During 'rebase --in-tree', it checks the new version's tree.",
		Example: "  crpatch compile\n  crpatch compile --warnings --profile desktop fedcm.patch",
		RunE: func(cmd *cobra.Command, patches []string) error {
			p, err := a.openToBuild()
			if err != nil {
				return err
			}
			opts.Patches, opts.Log = patches, a.Stderr
			result, err := build.CompileSources(cmd.Context(), p, opts)
			if err != nil {
				return err
			}
			return errors.Join(a.Print(result, result.Summarize), result.Err())
		},
	}
	generateFlags(cmd, &opts.Options)
	cmd.Flags().IntVarP(&opts.Jobs, "jobs", "j", 0, "compiles to run at once (default: what the cores and memory allow)")
	cmd.Flags().BoolVar(&opts.Warnings, "warnings", false, "turn Chromium's warnings on, and fail on those in the patches' own lines")
	return cmd
}
