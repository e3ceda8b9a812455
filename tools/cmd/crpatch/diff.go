package main

import (
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/stack"
)

// diffResult is the edits that are in no patch, as one diff.
type diffResult struct {
	Files []string `json:"files"`
	Diff  string   `json:"diff"`
}

func diffCommand(a *app) *cobra.Command {
	return stackCommand(&stackFlags{app: a, treeSuffices: true, noSeries: true, readsOnly: true}, &cobra.Command{
		Use:     "diff [FILE...]",
		Short:   "Show your edits that are in no patch yet",
		Example: "  crpatch diff\n  crpatch diff --tree src net/base/features.cc",
	}, func(s *stack.Stack, args []string) error {
		paths, err := treePaths(s, args)
		if err != nil {
			return err
		}
		edits, err := s.Edits(paths)
		if err != nil {
			return err
		}
		result := diffResult{Files: []string{}, Diff: string(diff.Format(edits))}
		for _, edit := range edits {
			result.Files = append(result.Files, edit.Path)
		}
		return a.Print(result, func(w io.Writer) { _, _ = io.WriteString(w, result.Diff) })
	})
}
