package main

import (
	"errors"

	"github.com/spf13/cobra"

	"pagelength/tools/build/checkpoint"
	"pagelength/tools/project"
)

func checkpointCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "checkpoint",
		GroupID: groupShip,
		Short:   "Carry a build to another machine, where it goes on",
		Example: "  crpatch build --time-limit 5h\n" +
			"  crpatch checkpoint save build.checkpoint\n" +
			"  crpatch checkpoint restore build.checkpoint   # on the next machine\n" +
			"  crpatch build",
		// Without this, a script with a misspelt step would pass.
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say 'crpatch checkpoint save FILE' or 'crpatch checkpoint restore FILE'")
		},
	}
	cmd.AddCommand(checkpointSaveCommand(a), checkpointRestoreCommand(a))
	return cmd
}

func checkpointSaveCommand(a *app) *cobra.Command {
	var profile string
	cmd := &cobra.Command{
		Use:     "save FILE",
		Short:   "Write a profile's build folder, finished or not, to one file",
		Example: "  crpatch checkpoint save --profile release build.checkpoint",
		Args:    cobra.ExactArgs(1),
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, args []string) error {
			saved, err := checkpoint.Save(cmd.Context(), p, profile, args[0])
			if err != nil {
				return err
			}
			return a.Print(saved, saved.Summarize)
		}),
	}
	profileFlag(cmd, &profile)
	return cmd
}

func checkpointRestoreCommand(a *app) *cobra.Command {
	var opts checkpoint.RestoreOptions
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Check out and patch the tree, and put a saved build in it",
		Long: "Restore verifies the file before it changes anything. The file says which profile it holds.\n" +
			"A checkpoint holds programs that the build runs, so restore only one that you trust.",
		Example: "  crpatch checkpoint restore build.checkpoint",
		Args:    cobra.ExactArgs(1),
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, args []string) error {
			opts.Log = a.Stderr
			restored, err := checkpoint.Restore(cmd.Context(), p, args[0], opts)
			if err != nil {
				return err
			}
			return a.Print(restored, restored.Summarize)
		}),
	}
	cmd.Flags().BoolVar(&opts.Replace, "replace", false, "delete the profile's build folder, if there is one")
	return cmd
}
