package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func renameCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	return stackCommand(f, &cobra.Command{
		Use:   "rename PATCH NAME",
		Short: "Give a patch another name",
		Long: "Rename changes a patch's file and its line in the list. A name with no folder keeps the\n" +
			"patch in its own. Where names give the order, the new name may also move the patch.",
		Example:           "  crpatch rename quiet-startup no-promos",
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		result, err := s.Rename(args[0], args[1])
		return a.printStackResult(result, err, func() string {
			return "Renamed " + result.Removed[0] + " to " + result.Patch + "."
		})
	})
}
