package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
)

func checkoutCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "checkout",
		GroupID: groupBuild,
		Short:   "Download and unpack the pinned Chromium",
		Long: "Checkout checks the host, then downloads, verifies and unpacks the pinned Chromium,\n" +
			"and prints the tree's path. It resumes if stopped, and leaves a complete tree alone.",
		Example: "  crpatch checkout\n" +
			"  CRPATCH_SOURCE=official crpatch checkout\n" +
			"  CRPATCH_MIRROR=/mnt/archives crpatch checkout",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := project.Open(a.dir, a.work)
			if err != nil {
				return err
			}
			if err := p.Checkout(cmd.Context(), a.Stderr); err != nil {
				return err
			}
			result := map[string]string{"source": p.Source().Name(), "version": p.Pin.Version, "tree": p.Tree()}
			return a.Print(result, func(w io.Writer) { fmt.Fprintln(w, p.Tree()) })
		},
	}
}
