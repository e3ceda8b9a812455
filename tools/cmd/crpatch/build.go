package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/build"
)

func profileFlag(cmd *cobra.Command, name *string) {
	cmd.Flags().StringVar(name, "profile", "", "quick, desktop, release, debug or the project's own (default $CRPATCH_PROFILE, else quick)")
	_ = cmd.RegisterFlagCompletionFunc("profile", cobra.FixedCompletions([]string{"quick", "desktop", "release", "debug"}, cobra.ShellCompDirectiveNoFileComp))
}

func generateFlags(cmd *cobra.Command, opts *build.Options) {
	profileFlag(cmd, &opts.Profile)
	cmd.Flags().StringArrayVar(&opts.Args, "gn-arg", nil, "a further GN argument, as `name=value`; may be repeated")
	cmd.Flags().StringVar((*string)(&opts.Edits), "edits", "keep", "what to do with your edits in a file that must be patched again: keep, carry or discard")
}

func buildCommand(a *app) *cobra.Command {
	var opts build.Options
	cmd := &cobra.Command{
		Use:     "build [LABEL...]",
		GroupID: groupBuild,
		Short:   "Check out, patch and compile the browser",
		Long: "Build does every step from the pin to a browser, and skips those that are done.\n" +
			"Stop it anywhere, and it goes on from there. With GN labels, it builds those instead.",
		Example: "  crpatch build\n" +
			"  crpatch build --profile release --time-limit 5h30m\n" +
			"  crpatch build //url:url_unittests",
		RunE: func(cmd *cobra.Command, labels []string) error {
			p, err := a.openToBuild()
			if err != nil {
				return err
			}
			opts.Targets, opts.Log = labels, a.Stderr
			result, err := build.Run(cmd.Context(), p, opts)
			if result == nil {
				return err
			}
			return errors.Join(err, a.Print(result, result.Summarize))
		},
	}
	generateFlags(cmd, &opts)
	cmd.Flags().IntVarP(&opts.Jobs, "jobs", "j", 0, "steps to run at once (default: what the cores and memory allow)")
	cmd.Flags().DurationVar(&opts.TimeLimit, "time-limit", 0, "stop cleanly after this long, as in 5h30m, and exit with 3")
	cmd.Flags().BoolVarP(&opts.KeepGoing, "keep-going", "k", false, "build all that can be built after a step fails")
	cmd.Flags().BoolVarP(&opts.DryRun, "dry-run", "n", false, "compile nothing: count the steps that are left, and check that their inputs exist")
	return cmd
}

func genCommand(a *app) *cobra.Command {
	var opts build.Options
	cmd := &cobra.Command{
		Use:     "gen [LABEL...]",
		GroupID: groupBuild,
		Short:   "Do every step of a build up to the compile, and print the build folder",
		Example: "  crpatch gen\n  crpatch gen --profile release --gn-arg proprietary_codecs=true",
		RunE: func(cmd *cobra.Command, labels []string) error {
			p, err := a.openToBuild()
			if err != nil {
				return err
			}
			opts.Targets, opts.Log = labels, a.Stderr
			result, err := build.Generate(cmd.Context(), p, opts)
			if err != nil {
				return err
			}
			return a.Print(result, func(w io.Writer) { fmt.Fprintln(w, result.Out) })
		},
	}
	generateFlags(cmd, &opts)
	return cmd
}
