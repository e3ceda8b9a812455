package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/build/stage"
	"pagelength/tools/project"
)

func stageCommand(a *app) *cobra.Command {
	var opts stage.Options
	cmd := &cobra.Command{
		Use:     "stage FOLDER",
		GroupID: groupShip,
		Short:   "Run one CI job of a release: restore, build, and then save or package",
		Long: "Stage goes on from the checkpoint in FOLDER, if there is one. At the time limit it saves a new\n" +
			"one there, and exits with 0. Once the browser is built, FOLDER gets the packages instead.\n" +
			"Carry FOLDER from job to job until it holds SHA256SUMS.",
		Example: "  crpatch stage dist --profile desktop --time-limit 5h",
		Args:    cobra.ExactArgs(1),
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, args []string) error {
			opts.Dir, opts.Log = args[0], a.Stderr
			result, err := stage.Run(cmd.Context(), p, opts)
			if err != nil {
				return err
			}
			return a.Print(result, result.Summarize)
		}),
	}
	packageFlags(cmd, &opts.Options)
	cmd.Flags().DurationVar(&opts.TimeLimit, "time-limit", 0, "stop compiling this long after the start, as in 5h")
	cmd.Flags().IntVarP(&opts.Jobs, "jobs", "j", 0, "steps to run at once (default: what the cores and memory allow)")
	return cmd
}
