package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/base/exit"
	"pagelength/tools/patch/stack"
)

func lintCommand(a *app) *cobra.Command {
	var ignore []string
	report := func(findings []stack.Finding, applied bool) error {
		findings = slices.DeleteFunc(findings, func(f stack.Finding) bool { return slices.Contains(ignore, f.Check) })
		err := a.Print(lintResult{findings, applied}, func(w io.Writer) {
			for _, f := range findings {
				fmt.Fprintf(w, "%s: %s: %s\n", f.Patch, f.Check, f.Message)
			}
			if len(findings) == 0 {
				fmt.Fprintln(w, "No findings.")
			}
			if !applied {
				fmt.Fprintln(w, "With no tree, offsets and conflicts were not checked.")
			}
		})
		if len(findings) > 0 {
			return errors.Join(lintError(findings), err)
		}
		return err
	}
	f := &stackFlags{app: a, readsOnly: true}
	cmd := stackCommand(f, &cobra.Command{
		Use:   "lint",
		Short: "Find orphans, duplicates, missing descriptions and stale offsets",
		Long: "Lint checks the series, and if there is a tree, how it applies to the unpatched files.\n" +
			"It exits with 1 on findings, and with 2 if one of them is a conflict.",
		Example: "  crpatch lint\n" +
			"  crpatch lint --patches patches --tree src --ignore description",
		Args: cobra.NoArgs,
	}, func(s *stack.Stack, _ []string) error {
		findings, err := s.Lint()
		if err != nil {
			return err
		}
		return report(findings, true)
	})
	withTree := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		for _, check := range ignore {
			if !slices.Contains(stack.Checks, check) {
				return fmt.Errorf("there is no check %q; the checks are %s", check, strings.Join(stack.Checks, ", "))
			}
		}
		if f.hasTree() {
			return withTree(cmd, args)
		}
		s, err := f.series()
		if err != nil {
			return err
		}
		return report(stack.Lint(s), false)
	}
	cmd.Flags().StringSliceVar(&ignore, "ignore", nil, "`checks` to leave out: "+strings.Join(stack.Checks, ", "))
	checks := cobra.FixedCompletions(stack.Checks, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc("ignore", checks)
	return cmd
}

// lintResult is what lint found, and whether it had a tree to check against.
type lintResult struct {
	Findings []stack.Finding `json:"findings"`
	Tree     bool            `json:"tree"`
}

type lintError []stack.Finding

func (e lintError) Error() string { return countOf(len(e), "finding", "findings") }

func (e lintError) ExitStatus() int {
	if slices.ContainsFunc(e, func(f stack.Finding) bool { return f.Check == "conflict" }) {
		return exit.Conflicts
	}
	return exit.Failed
}
