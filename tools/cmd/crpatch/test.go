package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/build/testrun"
	"pagelength/tools/project"
)

func testCommand(a *app) *cobra.Command {
	var opts testrun.Options
	cmd := &cobra.Command{
		Use:     "test [LABEL...]",
		GroupID: groupShip,
		Short:   "Build and run Chromium test programs beside a finished browser",
		Long: "Test builds the labels, or else the \"tests\" in crpatch.json, and runs them. It judges\n" +
			"them against testing/expected-failures.txt, and writes JUnit XML to results/.",
		Example: "  crpatch test\n  crpatch test //url:url_unittests --filter 'GURLTest.*'",
		RunE: func(cmd *cobra.Command, labels []string) error {
			p, err := project.Open(a.dir, a.work)
			if err != nil {
				return err
			}
			opts.Targets, opts.Log = labels, a.Stderr
			results, err := testrun.Units(cmd.Context(), p, opts)
			if results == nil {
				return err
			}
			return errors.Join(err, a.Print(map[string]any{"ok": err == nil, "results": results}, func(w io.Writer) {
				for _, result := range results {
					result.WriteText(w)
				}
			}))
		},
	}
	profileFlag(cmd, &opts.Profile)
	cmd.Flags().StringVar(&opts.Filter, "filter", "", "run only the tests that match this --gtest_filter")
	return cmd
}
