package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
)

func revertCommand(a *app) *cobra.Command {
	var opts tree.Options
	cmd := stackCommand(&stackFlags{app: a, treeSuffices: true, noSeries: true}, &cobra.Command{
		Use:   "revert [FILE...]",
		Short: "Take all patches off the tree, or your edits out of some files",
		Long: "Revert restores every patched file. Build folders and other files stay.\n" +
			"With files, it leaves the patches on and takes your edits out of those files,\n" +
			"keeping a copy in the tree's .crpatch/discarded.",
		Example: "  crpatch revert\n" +
			"  crpatch revert net/base/features.cc\n" +
			"  crpatch revert --tree src --edits=discard",
	}, func(s *stack.Stack, args []string) error {
		paths, err := treePaths(s, args)
		if err != nil {
			return err
		}
		var result *tree.Result
		if len(paths) > 0 {
			result, err = s.Discard(paths, opts.DryRun)
		} else {
			result, err = s.Revert(opts)
		}
		return a.printTreeResult(result, err, func(w io.Writer) {
			verb := "Restored"
			if result.DryRun {
				verb = "Would restore"
			}
			fmt.Fprintf(w, "%s %s.\n", verb, countOf(len(result.Written), "file", "files"))
		})
	})
	cmd.Flags().BoolVarP(&opts.DryRun, "dry-run", "n", false, "report what would happen, and write nothing")
	editsFlag(cmd, &opts.Edits)
	return cmd
}
