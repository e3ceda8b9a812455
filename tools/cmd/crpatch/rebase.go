package main

import (
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
	"pagelength/tools/project/rebase"
	"pagelength/tools/project/rebase/report"
)

func rebaseCommand(a *app) *cobra.Command {
	var (
		opts               rebase.Options
		trees              rebase.Trees
		moved              []string
		resume, skip, quit bool
	)
	cmd := &cobra.Command{
		Use:     "rebase [VERSION]",
		GroupID: groupPatches,
		Short:   "Move the series to another version of Chromium",
		Long: "Rebase merges each patch into the new version, three ways, from just the files that it\n" +
			"touches. With a VERSION it moves the project's series and pin, together or not at all.\n" +
			"With --patches, --from and --to it needs no project.\n\n" +
			"One run finds every conflict, writes each as a file with diff3 markers, and exits with 2.\n" +
			"Resolve those files and pass --continue. A resolution is remembered for later rebases.",
		Example: "  crpatch rebase 156.0.8078.159 --dry-run --report forecast.html\n" +
			"  crpatch rebase 156.0.8078.159\n" +
			"  crpatch rebase --continue\n" +
			"  crpatch rebase --skip obsolete.patch\n" +
			"  crpatch rebase --patches patches --from old.tar.xz --to src@156.0.8078.159 --out rebased\n" +
			"  crpatch rebase --continue --out rebased",
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			version := strings.Join(args, "")
			switch opts.Log = a.Stderr; {
			case resume:
				opts.Action = rebase.Continue
			case skip:
				opts.Action, opts.Patch, version = rebase.Skip, version, ""
			case quit:
				opts.Action = rebase.Abort
			}
			if opts.Moved, err = parseMoves(moved); err != nil {
				return err
			}
			result, err := a.rebase(cmd, version, trees, opts)
			switch {
			case result != nil:
				return errors.Join(err, a.Print(result, func(w io.Writer) { _ = result.Text(w) }))
			case err != nil:
				return err
			}
			return a.Print(map[string]bool{"aborted": true}, func(w io.Writer) { fmt.Fprintln(w, "The rebase is aborted. The series is as it was.") })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&trees.Patches, "patches", "", "the `folder` of the series to rebase, outside a project")
	flags.StringVar(&trees.From, "from", "", "the unpatched `tree` that the patches apply to: a folder, a tar archive or REPO@REVISION")
	flags.StringVar(&trees.To, "to", "", "the unpatched `tree` to move them to")
	flags.StringVar(&trees.Out, "out", "", "the `folder` for the rebased series; may be the one of --patches")
	flags.BoolVar(&opts.DryRun, "dry-run", false, "forecast the outcome, and write nothing but reports")
	flags.StringArrayVar(&opts.Reports, "report", nil, "also write the report to a `file` that ends in .txt, .json, .md or .html; may be repeated")
	flags.BoolVar(&opts.SkipMissing, "skip-missing", false, "leave as they are the diffs of files that the old tree lacks")
	flags.StringArrayVar(&moved, "moved", nil, "say where upstream moved a file, as `OLD=NEW`; may be repeated")
	flags.StringVar(&opts.Resolutions, "resolutions", "", "the `folder` of remembered resolutions (default resolutions in the work folder)")
	flags.BoolVar(&resume, "continue", false, "go on with the conflicts that you have resolved")
	flags.BoolVar(&skip, "skip", false, "drop the first patch in conflict, or the one named, and go on")
	flags.BoolVar(&quit, "abort", false, "give the rebase up")
	cmd.MarkFlagsMutuallyExclusive("continue", "skip", "abort")
	return cmd
}

func (a *app) rebase(cmd *cobra.Command, version string, trees rebase.Trees, opts rebase.Options) (*report.Report, error) {
	switch inProject := trees == (rebase.Trees{}); {
	case !inProject && version != "":
		return nil, errors.New("give a VERSION to rebase the project, or --patches, --from and --to, but not both")
	case inProject && version == "" && opts.Action == rebase.Start:
		return nil, errors.New("give the VERSION to rebase to, or --patches, --from and --to; see 'crpatch rebase --help'")
	case inProject:
		p, err := project.Open(a.dir, a.work)
		if err != nil && version == "" {
			return nil, fmt.Errorf("%w; for a rebase between two trees, pass its --out", err)
		} else if err != nil {
			return nil, err
		}
		return rebase.Project(cmd.Context(), p, version, opts)
	}
	work, err := project.WorkDir(a.work)
	if err != nil {
		return nil, err
	}
	return rebase.Between(cmd.Context(), trees, work, opts)
}

func parseMoves(pairs []string) (map[string]string, error) {
	moves := map[string]string{}
	for _, pair := range pairs {
		old, now, _ := strings.Cut(strings.ReplaceAll(pair, `\`, "/"), "=")
		if old == "" || now == "" {
			return nil, fmt.Errorf("--moved %s is not of the form OLD=NEW", pair)
		}
		moves[path.Clean(old)] = path.Clean(now)
	}
	return moves, nil
}
