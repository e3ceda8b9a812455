package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/tools/base/host"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

func doctorCommand(a *app) *cobra.Command {
	var profileName string
	cmd := &cobra.Command{
		Use:     "doctor",
		GroupID: groupBuild,
		Short:   "Check that this host can build the project, and say how to mend it",
		Long:    "Doctor installs nothing and changes no tree. It exits with 1 if a check fails.",
		Example: "  crpatch doctor\n" +
			"  crpatch doctor --profile release --json",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := project.Open(a.dir, a.work)
			if err != nil {
				return err
			}
			chosen, err := profile.Load(p.Dir, profileName)
			if err != nil {
				return err
			}
			findings := p.Diagnose(cmd.Context(), chosen.Needs(p.Out(chosen.Name), true), a.Stderr)
			ok := !slices.ContainsFunc(findings, func(f host.Finding) bool { return !f.OK })
			result := map[string]any{"ok": ok, "source": p.Source().Name(), "host": p.Host, "checks": findings}
			if err := a.Print(result, func(w io.Writer) { printFindings(w, findings) }); err != nil || ok {
				return err
			}
			return errors.New("this host is not ready to build; mend the checks that failed")
		},
	}
	cmd.Flags().StringVar(&profileName, "profile", "", "the profile whose disk and memory to check (default $CRPATCH_PROFILE, else quick)")
	return cmd
}

func printFindings(w io.Writer, findings []host.Finding) {
	for _, f := range findings {
		fmt.Fprintf(w, "%-4s  %-14s  %s\n", map[bool]string{true: "ok", false: "FAIL"}[f.OK], f.Check, f.Detail)
		if f.Fix != "" {
			fmt.Fprintf(w, "%-4s  %-14s  %s\n", "", "  to mend:", f.Fix)
		}
	}
}
