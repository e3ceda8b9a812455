package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func moveCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	var to stack.Place
	cmd := stackCommand(f, &cobra.Command{
		Use:   "move PATCH",
		Short: "Give a patch another place in the series",
		Long: "Move reorders the series, and corrects the context of the patches that change places. The\n" +
			"patched files stay as they are. If two patches change the same lines, move exits with 2.",
		Example: "  crpatch move quiet-startup --first\n" +
			"  crpatch move quiet-startup --after build-fixes",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		result, err := s.Move(args[0], to)
		return a.printStackResult(result, err, func() string { return "Moved " + result.Patch + "." })
	})
	flags := cmd.Flags()
	flags.StringVar(&to.Before, "before", "", "put it before this `patch`")
	flags.StringVar(&to.After, "after", "", "put it after this `patch`")
	flags.BoolVar(&to.First, "first", false, "put it first")
	flags.BoolVar(&to.Last, "last", false, "put it last")
	cmd.MarkFlagsOneRequired("before", "after", "first", "last")
	cmd.MarkFlagsMutuallyExclusive("before", "after", "first", "last")
	return cmd
}
