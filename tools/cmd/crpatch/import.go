package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func importCommand(a *app) *cobra.Command {
	var opts stack.ImportOptions
	cmd := &cobra.Command{
		Use:   "import FOLDER",
		Short: "Turn git commits into the series",
		Long: "Import makes the series match a repository's commits from the base to HEAD, in their\n" +
			"order, and updates a patched tree. A patch whose commit is unchanged keeps its bytes.\n" +
			"Patches with no commit are removed, and 'crpatch undo' brings them back.\n" +
			"It refuses if the series has changed since the export, as it would undo that work.",
		Example: "  crpatch import ../series\n" +
			"  crpatch import ../chromium/src --base 150.0.7871.100 --dry-run",
		Args: cobra.ExactArgs(1),
	}
	stackCommand(&stackFlags{app: a, starts: true, repeats: true}, cmd, func(s *stack.Stack, args []string) error {
		opts.Dir = args[0]
		result, err := s.Import(cmd.Context(), opts)
		return a.printStackResult(result, err, func() string {
			if opts.DryRun {
				return "Nothing is written. An import would report:"
			}
			return "Imported " + countOf(len(s.Series().Entries), "patch", "patches") + "."
		})
	})
	cmd.Flags().StringVar(&opts.Base, "base", "",
		"the `revision` under the first patch (default: the tag that export sets)")
	cmd.Flags().BoolVarP(&opts.DryRun, "dry-run", "n", false, "report what would change, and write nothing")
	cmd.Flags().BoolVar(&opts.Force, "force", false, "import although the series has changed since the export")
	return cmd
}
