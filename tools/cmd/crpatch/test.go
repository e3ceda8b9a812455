package main

import (
	"errors"
	"os"
	"strings"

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
		Long: "Test builds the labels, else those in $CRPATCH_TESTS, else the \"tests\" in crpatch.json,\n" +
			"and runs them. It judges them against testing/expected-failures.txt, and writes JUnit XML\n" +
			"to results/. With no labels and no filter, a project that is a Go module runs its Go tests\n" +
			"too, even before a build. Test never starts the browser's build.",
		Example: "  crpatch test\n  crpatch test //url:url_unittests --filter 'GURLTest.*'",
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, labels []string) error {
			opts.Targets = labels
			if len(labels) == 0 {
				opts.Targets = strings.Fields(os.Getenv("CRPATCH_TESTS"))
			}
			if !cmd.Flags().Changed("filter") {
				opts.Filter = os.Getenv("CRPATCH_TEST_FILTER")
			}
			opts.Log, opts.GoLog = a.Stderr, a.Stdout
			if a.JSON {
				opts.GoLog = a.Stderr
			}
			result, err := testrun.Run(cmd.Context(), p, opts)
			if result == nil {
				return err
			}
			return errors.Join(err, a.Print(result, result.Summarize))
		}),
	}
	profileFlag(cmd, &opts.Profile)
	cmd.Flags().StringVar(&opts.Filter, "filter", "",
		"run only the tests that match this --gtest_filter (default $CRPATCH_TEST_FILTER)")
	return cmd
}
