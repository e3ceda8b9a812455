package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func exportCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export FOLDER [FILE...]",
		Short: "Turn the series into git commits",
		Long: "Export makes a small git repository with the files that the series touches, and any that\n" +
			"you name: as they were, at the tag 'unpatched', then a commit for each patch. Rework the commits\n" +
			"with git, and bring them back with 'crpatch import'.",
		Example: "  crpatch export ../series\n  git -C ../series rebase -i unpatched\n  crpatch import ../series",
		Args:    cobra.MinimumNArgs(1),
	}
	return stackCommand(&stackFlags{app: a, readsOnly: true}, cmd, func(s *stack.Stack, args []string) error {
		extra, err := treePaths(s, args[1:])
		if err != nil {
			return err
		}
		result, err := s.Export(cmd.Context(), args[0], extra)
		return a.printStackResult(result, err, func() string {
			base := countOf(len(result.Files), "file", "files")
			return fmt.Sprintf("Exported the series to %s, on a base of %s.", args[0], base)
		})
	})
}
