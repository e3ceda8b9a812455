package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func statusCommand(a *app) *cobra.Command {
	var all, noScan bool
	cmd := stackCommand(&stackFlags{app: a, treeSuffices: true, readsOnly: true}, &cobra.Command{
		Use:     "status",
		Short:   "Show which patches are applied, and which files you have edited",
		Example: "  crpatch status\n  crpatch status --all --patches patches --tree src",
		Args:    cobra.NoArgs,
	}, func(s *stack.Stack, _ []string) error {
		status, err := s.Status(!noScan)
		if err != nil {
			return err
		}
		return a.Print(status, func(w io.Writer) { printStatus(w, status, all) })
	})
	cmd.Flags().BoolVarP(&all, "all", "a", false, "list every patch")
	cmd.Flags().BoolVar(&noScan, "no-scan", false, "do not walk the tree for edits to untracked files")
	return cmd
}

func printStatus(w io.Writer, status *stack.Status, all bool) {
	applied := 0
	var lines []string
	for _, p := range status.Patches {
		line := fmt.Sprintf("%-9s%s", p.Status, p.Name)
		if p.Generated {
			line += " (generated)"
		}
		if p.Status == "applied" {
			applied++
		}
		if all || p.Status != "applied" {
			lines = append(lines, line)
		}
	}
	fmt.Fprintf(w, "%d of %s applied. Layers: %s.\n",
		applied, countOf(len(status.Patches), "patch", "patches"), strings.Join(status.Layers, ", "))
	if all && lines != nil {
		fmt.Fprintln(w, "  "+strings.Join(lines, "\n  "))
	} else {
		printSome(w, "  ", lines)
	}
	if status.Interrupted {
		fmt.Fprintln(w, "The last run was stopped; 'crpatch apply' finishes it.")
	}
	if focus := status.Focus; focus.Partial {
		fmt.Fprintf(w, "Editing %s, with the later patches off until 'crpatch refresh'.\n", focus.Patch)
	} else if focus.Patch != "" {
		fmt.Fprintf(w, "Editing %s.\n", focus.Patch)
	}
	if len(status.Edits) == 0 {
		fmt.Fprintln(w, "No edits to tracked files.")
	} else {
		fmt.Fprintln(w, "Edits, which 'crpatch refresh' saves:")
	}
	for _, edit := range status.Edits {
		line := fmt.Sprintf("  %-9s%s", edit.Status, edit.Path)
		if len(edit.Patches) > 0 {
			line += " (" + strings.Join(edit.Patches, ", ") + ")"
		}
		fmt.Fprintln(w, line)
	}
	printUntracked(w, status.Untracked)
}

func printUntracked(w io.Writer, paths []string) {
	if len(paths) > 0 {
		fmt.Fprintln(w, "Changed but not tracked; to save one, run 'crpatch refresh FILE':")
		printSome(w, "  ", paths)
	}
}
