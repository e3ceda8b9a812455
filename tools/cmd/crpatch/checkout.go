package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
)

type checkoutResult struct {
	Source  string `json:"source"`
	Version string `json:"version"`
	Tree    string `json:"tree"`
	// TakenFrom is the clone that had the tree until --take.
	TakenFrom string `json:"taken_from,omitempty"`
}

func checkoutCommand(a *app) *cobra.Command {
	var take bool
	cmd := &cobra.Command{
		Use:     "checkout",
		GroupID: groupBuild,
		Short:   "Download and unpack the pinned Chromium",
		Long: "Checkout checks the host, then downloads, verifies and unpacks the pinned Chromium,\n" +
			"and prints the tree's path. It resumes if stopped, and leaves a complete tree alone.\n" +
			"A tree belongs to one clone of the project at a time, and --take hands it to this one.",
		Example: "  crpatch checkout\n" +
			"  crpatch checkout --take\n" +
			"  CRPATCH_SOURCE=official crpatch checkout\n" +
			"  CRPATCH_MIRROR=/mnt/archives crpatch checkout",
		Args: cobra.NoArgs,
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, _ []string) (err error) {
			result := checkoutResult{Source: p.Source().Name(), Version: p.Pin.Version, Tree: p.Tree()}
			if take {
				if result.TakenFrom, err = p.Take(); err != nil {
					return err
				}
			}
			if result.TakenFrom != "" {
				fmt.Fprintf(a.Stderr, "Took the tree from the clone in %s, with its build and its edits; "+
					"'crpatch status' shows them.\n", result.TakenFrom)
			}
			if err := p.Checkout(cmd.Context(), a.Stderr); err != nil {
				return err
			}
			return a.Print(result, func(w io.Writer) { fmt.Fprintln(w, result.Tree) })
		}),
	}
	cmd.Flags().BoolVar(&take, "take", false, "take the tree and its build over from another clone of the project")
	return cmd
}
