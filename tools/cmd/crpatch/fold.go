package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func foldCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	var into string
	cmd := stackCommand(f, &cobra.Command{
		Use:   "fold PATCH",
		Short: "Make a patch a part of another",
		Long: "Fold joins a patch to the one before it, or to the one of --into. That one keeps its name\n" +
			"and its place, and its message gains the other's. The patched files stay as they are.",
		Example: "  crpatch fold fix-typo\n" +
			"  crpatch fold fix-typo --into quiet-startup",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		result, err := s.Fold(args[0], into)
		return a.printStackResult(result, err, func() string {
			return "Folded " + result.Removed[0] + " into " + result.Patch + "."
		})
	})
	cmd.Flags().StringVar(&into, "into", "", "the `patch` that takes it (default: the one before it)")
	return cmd
}
