package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
	"pagelength/tools/project/rebase"
	"pagelength/tools/project/rebase/report"
)

// rebaseFlags is the command line of a rebase.
type rebaseFlags struct {
	*app
	opts                     rebase.Options
	trees                    rebase.Trees
	moved                    []string
	ours, upstream, both     []string
	tool                     string
	resume, skip, abort      bool
	showStatus, useMergeTool bool
}

// aborted is the result of --abort.
type aborted struct {
	Aborted bool   `json:"aborted"`
	Next    string `json:"next"`
}

func rebaseCommand(a *app) *cobra.Command {
	f := &rebaseFlags{app: a}
	cmd := &cobra.Command{
		Use:     "rebase [VERSION]",
		GroupID: groupPatches,
		Short:   "Move the series to another version of Chromium",
		Long: "Rebase merges each patch into the new version, three ways, from just the files that it\n" +
			"touches. With a VERSION it moves the project's series and pin, together or not at all.\n" +
			"With --patches, --from and --to it needs no project.\n\n" +
			"One run finds every conflict, writes each as a file with diff3 markers, and exits with 2.\n" +
			"With --in-tree those lie in the new version's tree, where any file may be edited.\n" +
			"Resolve them and pass --continue. Commit .crpatch-rebase to share a half-done rebase.",
		Example: "  crpatch rebase 156.0.8078.159 --dry-run --report forecast.html\n" +
			"  crpatch rebase 156.0.8078.159 --in-tree\n" +
			"  crpatch rebase --status\n" +
			"  crpatch rebase --upstream net/BUILD.gn --both about_flags.cc:212\n" +
			"  crpatch rebase --continue\n" +
			"  crpatch rebase --skip obsolete.patch\n" +
			"  crpatch rebase --patches patches --from old.tar.xz --to src@156.0.8078.159 --out rebased\n" +
			"  crpatch rebase --continue --out rebased",
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	f.addMergeFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.trees.Patches, "patches", "", "the `folder` of the series to rebase, outside a project")
	flags.StringVar(&f.trees.From, "from", "",
		"the unpatched `tree` that the patches apply to: a folder, a tar archive or REPO@REVISION")
	flags.StringVar(&f.trees.To, "to", "", "the unpatched `tree` to move them to")
	flags.StringVar(&f.trees.Out, "out", "", "the `folder` for the rebased series; may be the one of --patches")
	flags.StringVar(&f.opts.Tree, "tree", "", "like --in-tree, in this `folder`, which holds the new version")
	flags.StringVar(&f.opts.Into, "into", "", "the `patch` for those edits in the tree that belong to no one patch")
	flags.StringArrayVar(&f.opts.Reopen, "reopen", nil,
		"make the merge of a `FILE|PATCH` a conflict again; may be repeated")
	flags.BoolVar(&f.resume, "continue", false, "go on with the conflicts that you have resolved")
	flags.BoolVar(&f.skip, "skip", false, "drop the first patch in conflict, or the one named, and go on")
	flags.BoolVar(&f.abort, "abort", false, "give the rebase up, and forget its resolutions")
	flags.BoolVar(&f.showStatus, "status", false, "list the conflicts, and what has been decided")
	flags.StringArrayVar(&f.ours, "ours", nil, "take our side in a `FILE[:LINE]` or a patch; may be repeated")
	flags.StringArrayVar(&f.upstream, "upstream", nil,
		"take upstream's side in a `FILE[:LINE]` or a patch; may be repeated")
	flags.StringArrayVar(&f.both, "both", nil,
		"take upstream's lines and then ours in a `FILE[:LINE]` or a patch; may be repeated")
	flags.BoolVar(&f.useMergeTool, "mergetool", false,
		"resolve the conflicts, or those of the named file or patch, in git's mergetool")
	flags.StringVar(&f.tool, "tool", "", "the `name` of the tool for --mergetool (default git's merge.tool)")
	cmd.MarkFlagsMutuallyExclusive("continue", "skip", "abort", "status", "mergetool")
	cmd.MarkFlagsMutuallyExclusive("tree", "in-tree")
	return cmd
}

// addMergeFlags adds the flags that rebase and update share.
func (f *rebaseFlags) addMergeFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.opts.DryRun, "dry-run", false, "forecast the outcome, and write nothing but reports")
	flags.StringArrayVar(&f.opts.Reports, "report", nil,
		"also write the report to a `file` that ends in .txt, .json, .md or .html; may be repeated")
	flags.BoolVar(&f.opts.InTree, "in-tree", false, "lay the result and the conflicts in the new version's tree")
	flags.BoolVar(&f.opts.SkipMissing, "skip-missing", false,
		"leave as they are the diffs of files that the old tree lacks")
	flags.BoolVar(&f.opts.LeaveEdits, "leave-edits", false, "go on although the old version's tree has unsaved edits")
	flags.StringArrayVar(&f.moved, "moved", nil, "say where upstream moved a file, as `OLD=NEW`; may be repeated")
	flags.StringArrayVar(&f.opts.Accept, "accept", nil, "take the proposals for a `FILE|PATCH`, or all; may be repeated")
	flags.StringVar(&f.opts.Resolutions, "resolutions", "",
		"the `folder` of remembered resolutions (default resolutions in the work folder)")
}

// options completes the options from the rest of the command line.
func (f *rebaseFlags) options(cmd *cobra.Command, args []string) (opts rebase.Options, err error) {
	opts = f.opts
	opts.Log, opts.Command = f.Stderr, strings.Join(append([]string{cmd.Name()}, args...), " ")
	opts.Moved, err = parseMoves(f.moved)
	return opts, err
}

func (f *rebaseFlags) run(cmd *cobra.Command, args []string) error {
	word := strings.Join(args, "")
	picks := f.picks()
	if f.tool != "" && !f.useMergeTool {
		return errors.New("--tool goes with --mergetool")
	}
	if f.showStatus || f.useMergeTool || len(picks) > 0 {
		stopped, err := f.resolve(cmd, word, picks)
		if err != nil {
			return err
		}
		if !f.resume {
			return f.printStatus(stopped)
		}
	}
	opts, err := f.options(cmd, args)
	if err != nil {
		return err
	}
	changesStopped := len(opts.Accept)+len(opts.Reopen) > 0 || opts.InTree || opts.Tree != "" || opts.Into != ""
	switch {
	case f.skip:
		opts.Action, opts.Patch, word = rebase.Skip, word, ""
	case f.abort:
		opts.Action = rebase.Abort
	case f.resume, changesStopped && word == "" && f.trees.Patches == "":
		opts.Action = rebase.Continue
	}
	result, err := f.rebase(cmd, word, opts)
	switch {
	case result == nil:
		return err
	case f.abort:
		return f.Print(aborted{true, result.Next}, func(w io.Writer) { fmt.Fprintln(w, result.Next) })
	}
	return errors.Join(err, f.Print(result, func(w io.Writer) { _ = result.Text(w) }))
}

func (f *rebaseFlags) picks() []rebase.Pick {
	var picks []rebase.Pick
	add := func(side rebase.Side, places []string) {
		for _, where := range places {
			picks = append(picks, rebase.Pick{Side: side, Where: where})
		}
	}
	add(rebase.Ours, f.ours)
	add(rebase.Upstream, f.upstream)
	add(rebase.Both, f.both)
	return picks
}

// resolve does what edits the files in conflict and replays nothing.
func (f *rebaseFlags) resolve(cmd *cobra.Command, word string, picks []rebase.Pick) (*rebase.Stopped, error) {
	if f.skip || f.abort || f.opts.DryRun || len(f.opts.Accept)+len(f.opts.Reopen) > 0 && !f.resume {
		return nil, errors.New("--status, --ours, --upstream, --both and --mergetool go with no other action but --continue")
	}
	if word != "" && !f.useMergeTool {
		return nil, fmt.Errorf("%q belongs to no flag; repeat the flag for each file", word)
	}
	root := f.trees.Out
	if root == "" {
		p, err := f.openProject()
		if err != nil {
			return nil, err
		}
		root = p.Dir
	}
	stopped, err := rebase.Open(root)
	if err != nil {
		return nil, err
	}
	if err := stopped.Take(picks, f.Stderr); err != nil || !f.useMergeTool {
		return stopped, err
	}
	// An editor needs the terminal as its output, but a JSON result must stand alone there.
	terminal := os.Stdout
	if f.JSON {
		terminal = os.Stderr
	}
	return stopped, stopped.MergeTool(cmd.Context(), word, f.tool, terminal)
}

func (f *rebaseFlags) printStatus(stopped *rebase.Stopped) error {
	status, err := stopped.Status()
	if err != nil {
		return err
	}
	return f.Print(status, status.Text)
}

func (f *rebaseFlags) openProject() (*project.Project, error) {
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return nil, fmt.Errorf("%w; for a rebase between two trees, pass its --out", err)
	}
	return p, nil
}

func (f *rebaseFlags) rebase(cmd *cobra.Command, version string, opts rebase.Options) (*report.Report, error) {
	switch inProject := f.trees == (rebase.Trees{}); {
	case !inProject && version != "":
		return nil, errors.New("give a VERSION to rebase the project, or --patches, --from and --to, but not both")
	case inProject && version == "" && opts.Action == rebase.Start:
		return nil, errors.New("give the VERSION to rebase to, or --patches, --from and --to; see 'crpatch rebase --help'")
	case inProject:
		p, err := f.openProject()
		if err != nil {
			return nil, err
		}
		return rebase.Project(cmd.Context(), p, version, opts)
	}
	work, err := project.WorkDir(f.work)
	if err != nil {
		return nil, err
	}
	return rebase.Between(cmd.Context(), f.trees, work, opts)
}

// openToBuild opens the project for a verb that compiles. While a rebase is laid in the new
// version's tree, that is the tree to compile.
func (a *app) openToBuild() (*project.Project, error) {
	p, err := project.Open(a.dir, a.work)
	if err != nil {
		return nil, err
	}
	laid, err := rebase.Laid(p)
	if laid == nil || err != nil {
		return p, err
	}
	fmt.Fprintf(a.Stderr, "Using the half-done rebase to %s, in %s\n", laid.Pin.Version, laid.Tree())
	return laid, nil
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
