package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

type offResult struct {
	Off []string `json:"off"`
}

func offCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	cmd := stackCommand(f, &cobra.Command{
		Use:   "off [PATCH]",
		Short: "Turn a patch off, and keep it",
		Long: "Off takes a patch out of the series and the tree until 'crpatch on'. Later patches lose its\n" +
			"lines from their context. If one of them needs it, off exits with 2. With no patch, it\n" +
			"lists those that are off.",
		Example:           "  crpatch off quiet-startup",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		result, err := s.TurnOff(args[0])
		return a.printStackResult(result, err, func() string { return "Turned " + result.Patch + " off." })
	})
	turnOff := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return turnOff(cmd, args)
		}
		names, err := f.turnedOff()
		if err != nil {
			return err
		}
		return a.Print(offResult{names}, func(w io.Writer) {
			for _, name := range names {
				fmt.Fprintln(w, name)
			}
		})
	}
	return cmd
}

func onCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	return stackCommand(f, &cobra.Command{
		Use:   "on PATCH",
		Short: "Turn a patch on again",
		Long: "On puts a patch that is off, or that its list has as a comment, back in its place in the\n" +
			"series and the tree. If it no longer applies there, on exits with 2.",
		Example: "  crpatch on quiet-startup",
		Args:    cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			// Completion has nowhere to show an error.
			names, _ := f.turnedOff()
			return names, cobra.ShellCompDirectiveNoFileComp
		},
	}, func(s *stack.Stack, args []string) error {
		result, err := s.TurnOn(args[0])
		return a.printStackResult(result, err, func() string { return "Turned " + result.Patch + " on." })
	})
}

// turnedOff names the patches that are off.
func (f *stackFlags) turnedOff() ([]string, error) {
	s, err := f.series()
	if err != nil {
		return nil, err
	}
	all, err := s.TurnedOff()
	names := []string{}
	for _, off := range all {
		names = append(names, off.Name)
	}
	return names, err
}
