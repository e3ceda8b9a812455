package main

import (
	"errors"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
)

func editCommand(a *app) *cobra.Command {
	var pop bool
	var claim func() tree.Claim
	f := &stackFlags{app: a}
	cmd := stackCommand(f, &cobra.Command{
		Use:   "edit [PATCH] [FILE...]",
		Short: "Choose the patch that takes your edits, and track more files",
		Long: "Edit names the patch for the next refresh, and tracks files that no patch touches yet.\n" +
			"The tree stays fully patched, so nothing needs a rebuild.\n\n" +
			"With --pop, the later patches come off until the refresh. Use it to change lines that\n" +
			"a later patch rewrites, or to mend a patch that fails: its hunks that fit are applied.",
		Example: "  crpatch edit quiet-startup\n" +
			"  crpatch edit quiet-startup chrome/browser/ui/browser.cc\n" +
			"  crpatch edit --pop quiet-startup",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		name, paths, err := patchAndPaths(s, args)
		if err != nil {
			return err
		}
		if pop && name == "" {
			return errors.New("--pop needs the name of a patch; 'crpatch status --all' lists them")
		}
		result, err := s.Edit(stack.EditOptions{Patch: name, Files: paths, Claim: claim(), Pop: pop})
		return a.printStackResult(result, err, func() string {
			text := "Tracking " + countOf(len(result.Files), "file", "files")
			if result.Patch != "" {
				text = "Editing " + result.Patch
			}
			text += ". Edit the tree, then run 'crpatch refresh'."
			for _, failure := range result.Failed {
				text += "\n  make by hand: " + failure.String()
			}
			return text
		})
	})
	claim = claimFlags(cmd)
	cmd.Flags().BoolVar(&pop, "pop", false, "take the later patches off, and leave out this patch's hunks that fail")
	return cmd
}
