package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func dropCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	return stackCommand(f, &cobra.Command{
		Use:   "drop PATCH",
		Short: "Take a patch out of the series and the tree",
		Long: "Drop deletes a patch, and keeps a copy for 'crpatch undo'. Later patches\n" +
			"lose its lines from their context. If one of them needs it, drop exits with 2.",
		Example:           "  crpatch drop quiet-startup",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		result, err := s.Drop(args[0])
		return a.printStackResult(result, err, func() string { return "Dropped " + result.Patch + "." })
	})
}
