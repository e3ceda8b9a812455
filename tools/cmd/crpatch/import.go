package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func importCommand(a *app) *cobra.Command {
	var base string
	var dryRun bool
	cmd := stackCommand(&stackFlags{app: a, starts: true}, &cobra.Command{
		Use:   "import FOLDER",
		Short: "Turn git commits into the series",
		Long: "Import makes the series match a repository's commits from the base to HEAD, in their\n" +
			"order, and updates a patched tree. A patch whose commit is unchanged keeps its bytes.\n" +
			"Patches with no commit are removed; the tree's .crpatch/discarded keeps a copy.",
		Example: "  crpatch import ../series\n" +
			"  crpatch import ../chromium/src --base 150.0.7871.100 --dry-run",
		Args: cobra.ExactArgs(1),
	}, func(s *stack.Stack, args []string) error {
		result, err := s.Import(args[0], base, dryRun)
		return a.printStackResult(result, err, func() string {
			if dryRun {
				return "Nothing is written. An import would report:"
			}
			return "Imported " + countOf(len(s.Series().Entries), "patch", "patches") + "."
		})
	})
	cmd.Flags().StringVar(&base, "base", "", "the `revision` under the first patch (default: the tag that export sets)")
	cmd.Flags().BoolVarP(&dryRun, "dry-run", "n", false, "report what would change, and write nothing")
	return cmd
}
