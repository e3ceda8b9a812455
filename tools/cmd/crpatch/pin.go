package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
	"pagelength/tools/source"
)

type pinResult struct {
	Version string            `json:"version"`
	Entries map[string]string `json:"entries"`
}

type versionsResult struct {
	Versions []string `json:"versions"`
}

func pinCommand(a *app) *cobra.Command {
	var opts project.RecordOptions
	var list bool
	cmd := &cobra.Command{
		Use:     "pin [VERSION]",
		GroupID: groupPatches,
		Short:   "Record a source's digests or commit in chromium.version",
		Long: "Pin asks a source's publisher what identifies the version, and records it. Every later\n" +
			"download is held to that, so review and commit the change. It leaves the patches as\n" +
			"they are: 'crpatch rebase' moves both.",
		Example: "  crpatch pin --source official\n" +
			"  crpatch pin --source brave --tag v1.93.100\n" +
			"  crpatch pin --list",
		Args: cobra.MaximumNArgs(1),
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, args []string) error {
			if list {
				return a.listVersions(cmd, p, opts.Source)
			}
			opts.Version = strings.Join(args, "")
			pinned, entries, err := p.Record(cmd.Context(), opts, a.Stderr)
			if err != nil {
				return err
			}
			result := pinResult{Version: pinned.Version, Entries: entries}
			return a.Print(result, func(w io.Writer) { fmt.Fprintf(w, "%s", pinned.Bytes()) })
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Source, "source", "",
		"one of "+strings.Join(project.SourceNames(), ", ")+" (default the project's)")
	flags.StringVar(&opts.Tag, "tag", "", "a tag of brave-core, which decides the Chromium version")
	flags.BoolVar(&opts.Force, "force", false, "replace a digest that differs from the publisher's")
	flags.BoolVar(&list, "list", false, "only list the versions that Debian's mirrors hold")
	return cmd
}

func (a *app) listVersions(cmd *cobra.Command, p *project.Project, name string) (err error) {
	if name != "" {
		if p, err = p.With(name, p.Pin); err != nil {
			return err
		}
	}
	lister, ok := p.Source().(source.Lister)
	if !ok {
		return fmt.Errorf("the %s source keeps no list of versions; 'crpatch outdated' names the newest releases",
			p.Source().Name())
	}
	versions, err := lister.Versions(cmd.Context(), a.Stderr)
	if err != nil {
		return err
	}
	return a.Print(versionsResult{versions}, func(w io.Writer) { fmt.Fprintln(w, strings.Join(versions, "\n")) })
}
