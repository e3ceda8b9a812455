package main

import (
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/commits"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
)

func newCommand(a *app) *cobra.Command {
	var after string
	var paragraphs []string
	var claim func() tree.Claim
	f := &stackFlags{app: a, starts: true}
	cmd := &cobra.Command{
		Use:   "new NAME [FILE...]",
		Short: "Start a patch",
		Long: "New adds an empty patch to the series, in the style of its neighbours, and tracks\n" +
			"the files that you are about to edit or create. The next refresh fills it.",
		Example: "  crpatch new quiet-startup chrome/browser/about_flags.cc -m 'Start with no promos'\n" +
			"  crpatch new early-fix --after build_gn.patch",
		Args: cobra.MinimumNArgs(1),
	}
	stackCommand(f, cmd, func(s *stack.Stack, args []string) error {
		paths, err := treePaths(s, args[1:])
		if err != nil {
			return err
		}
		subject, body, _ := strings.Cut(strings.TrimSpace(strings.Join(paragraphs, "\n\n")), "\n")
		message := commits.Signed(cmd.Context(), diff.Message{Subject: subject, Body: strings.TrimSpace(body)})
		result, err := s.New(stack.NewOptions{Name: args[0], After: after, Message: message, Files: paths, Claim: claim()})
		return a.printStackResult(result, err, func() string {
			return "Started " + result.Patch + ". Edit the tree, then run 'crpatch refresh'."
		})
	})
	claim = claimFlags(cmd)
	cmd.Flags().StringArrayVarP(&paragraphs, "message", "m", nil,
		"why the patch exists; repeat it for further paragraphs")
	cmd.Flags().StringVar(&after, "after", "", "the `patch` to follow (default: the last)")
	_ = cmd.RegisterFlagCompletionFunc("after",
		func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return f.completePatch(cmd, nil, typed)
		})
	return cmd
}
