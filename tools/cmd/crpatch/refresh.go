package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
)

func refreshCommand(a *app) *cobra.Command {
	var opts stack.RefreshOptions
	var add, offsets, noScan bool
	f := &stackFlags{app: a, repeats: true}
	cmd := stackCommand(f, &cobra.Command{
		Use:   "refresh [PATCH] [FILE...]",
		Short: "Save your edits in a patch",
		Long: "Refresh saves your edits in the named patch, else in the one from 'crpatch new' or\n" +
			"'crpatch edit', else in each file's only patch. Later patches of the same files get\n" +
			"new line numbers and context. With no edits, it changes no byte.",
		Example: "  crpatch refresh\n" +
			"  crpatch refresh quiet-startup chrome/browser/ui/browser.cc\n" +
			"  crpatch refresh --offsets",
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) (err error) {
		if opts.Patch, opts.Files, err = patchAndPaths(s, args); err != nil {
			return err
		}
		if offsets {
			if len(opts.Files) > 0 {
				return errors.New("--offsets takes a patch, but no files")
			}
			result, err := s.Renumber(opts.Patch)
			return a.printStackResult(result, err, func() string {
				return "Corrected the numbers in " + countOf(len(result.Changed), "patch", "patches") + "."
			})
		}
		if add {
			opts.Claim = tree.Added
		}
		result, err := s.Refresh(opts)
		if err == nil && !noScan && len(opts.Files) == 0 {
			defer printUntracked(a.Stderr, s.Untracked())
		}
		return a.printStackResult(result, err, func() string {
			if len(slices.Concat(result.Files, result.Changed)) == 0 {
				return noEdits(opts.Files)
			}
			return "Saved your edits to " + countOf(len(result.Files), "file", "files") + "."
		})
	})
	cmd.Flags().BoolVar(&offsets, "offsets", false, "save no edits, but correct stale line numbers and object ids")
	cmd.Flags().BoolVar(&add, "add", false, "you made the named files that are not tracked; upstream has none of them")
	cmd.Flags().BoolVar(&opts.DropFailed, "drop-failed", false,
		"after 'edit --pop', let go of failed hunks in files that you did not edit")
	cmd.Flags().BoolVar(&noScan, "no-scan", false, "do not walk the tree for edits to untracked files")
	return cmd
}

func noEdits(named []string) string {
	if len(named) == 0 {
		return "No edits to save."
	}
	return "No edits to save. If you made one of these files yourself, run this again with --add."
}
