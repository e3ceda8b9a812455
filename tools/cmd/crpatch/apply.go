package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
)

func applyCommand(a *app) *cobra.Command {
	var opts tree.Options
	f := &stackFlags{app: a, builds: true, repeats: true}
	cmd := stackCommand(f, &cobra.Command{
		Use:   "apply",
		Short: "Bring the tree up to date with the series",
		Long: "Apply makes the tree match the series, whatever was applied before. It writes all\n" +
			"or nothing, only files whose bytes change, and never over an edit of yours.\n" +
			"Hunks may move, but all their context must match. It exits with 2 on conflicts.\n" +
			"In a project, it checks Chromium out first if there is no tree yet.",
		Example: "  crpatch apply\n" +
			"  crpatch apply --patches electron/patches --tree src --dry-run\n" +
			"  crpatch apply --patches debian/patches --patches patches --tree .",
		Args: cobra.NoArgs,
	}, func(s *stack.Stack, _ []string) error {
		result, err := s.Apply(opts)
		return a.printTreeResult(result, err, func(w io.Writer) {
			verb, wrote := "Applied", "wrote"
			if result.DryRun {
				verb, wrote = "Would apply", "write"
			}
			fmt.Fprintf(w, "%s %s to %s, and %s %d.\n", verb,
				countOf(result.Patches, "patch", "patches"), countOf(result.Files, "file", "files"), wrote, len(result.Written))
			if len(result.Removed) > 0 {
				fmt.Fprintln(w, "No longer applied, since the series does not list them "+
					"(to stack series, repeat --patches):")
				printSome(w, "  ", result.Removed)
			}
		})
	})
	cmd.Flags().BoolVarP(&opts.DryRun, "dry-run", "n", false, "report what would happen, and write nothing")
	cmd.Flags().BoolVar(&opts.Exact, "exact", false, "fail on a hunk that is not at the line it states")
	cmd.Flags().BoolVar(&opts.Adopt, "adopt", false, "take over a tree to which another tool has applied these patches")
	cmd.Flags().StringVar(&f.profile, "profile", "",
		"also apply this build profile's patches (default $CRPATCH_PROFILE, else those that the tree has)")
	editsFlag(cmd, &opts.Edits)
	return cmd
}

func editsFlag(cmd *cobra.Command, edits *tree.Edits) {
	cmd.Flags().StringVar((*string)(edits), "edits", string(tree.Keep),
		"your edits to patched files: keep (and stop if need be), carry them over, discard them, "+
			"or take them as upstream's after a sync")
	policies := []string{string(tree.Keep), string(tree.Carry), string(tree.Discard), string(tree.Upstream)}
	_ = cmd.RegisterFlagCompletionFunc("edits", cobra.FixedCompletions(policies, cobra.ShellCompDirectiveNoFileComp))
}

// treeResult is a run on a tree, which lists its conflicts even if it fails.
type treeResult struct {
	*tree.Result
	Error string `json:"error,omitempty"`
}

// printTreeResult prints a run on a tree, and passes on its error.
func (a *app) printTreeResult(r *tree.Result, err error, headline func(io.Writer)) error {
	if r == nil {
		return err
	}
	object := treeResult{Result: r}
	if err != nil {
		object.Error = err.Error()
	}
	return errors.Join(err, a.Print(object, func(w io.Writer) {
		if err != nil {
			return
		}
		headline(w)
		if summary := r.Steps.Summary(); summary != "" {
			fmt.Fprintln(w, summary)
		}
		var skipped []string
		for _, skip := range r.Skipped {
			skipped = append(skipped, skip.Path+" ("+skip.Patch+")")
		}
		printSome(w, "  skipped missing ", skipped)
		printSome(w, "  kept your edits in ", r.Edited)
		if len(r.Unpatched) > 0 {
			fmt.Fprintln(a.Stderr, "Warning: these files lack their patches. "+
				"If the tree was synced, run 'crpatch apply --edits=upstream'.")
			printSome(a.Stderr, "  ", r.Unpatched)
		}
		printSome(w, "  took your edits out of ", r.Discarded)
		if r.Saved != "" {
			fmt.Fprintf(w, "Your edited files are in %s.\n", r.Saved)
		}
	}))
}
