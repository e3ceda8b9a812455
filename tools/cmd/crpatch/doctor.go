package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/tools/base/host"
	"pagelength/tools/project"
	"pagelength/tools/project/doctor"
	"pagelength/tools/project/profile"
)

type doctorResult struct {
	OK     bool           `json:"ok"`
	Source string         `json:"source"`
	Host   host.Info      `json:"host"`
	Checks []host.Finding `json:"checks"`
}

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
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, _ []string) error {
			chosen, err := profile.Load(p.Dir, profileName)
			if err != nil {
				return err
			}
			needs := chosen.Needs(p.Out(chosen.Name), true)
			result := doctorResult{Source: p.Source().Name(), Host: p.Host}
			result.Checks = doctor.Diagnose(cmd.Context(), p, chosen.Name, needs, a.Stderr)
			result.OK = !slices.ContainsFunc(result.Checks, func(f host.Finding) bool { return !f.OK })
			if err := a.Print(result, result.print); err != nil || result.OK {
				return err
			}
			return errors.New("this host is not ready to build; mend the checks that failed")
		}),
	}
	profileFlag(cmd, &profileName)
	return cmd
}

func (r doctorResult) print(w io.Writer) {
	const row = "%-4s  %-14s  %s\n"
	for _, f := range r.Checks {
		verdict := "FAIL"
		if f.OK {
			verdict = "ok"
		}
		fmt.Fprintf(w, row, verdict, f.Check, f.Detail)
		if f.Fix != "" {
			fmt.Fprintf(w, row, "", "  to mend:", f.Fix)
		}
	}
}
