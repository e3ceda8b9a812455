package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
)

// stackFlags choose the series and the tree of a verb: the project's, or any
// plain folders.
type stackFlags struct {
	*app
	patches     []string
	tree        string
	skipMissing bool
	// profile names the build profile whose patches go above the series.
	profile string

	// treeSuffices is set if the verb can use the tree's copy of the series.
	treeSuffices bool
	// noSeries is set if the verb has no use for the series at all.
	noSeries bool
	// starts is set if the verb may start a series.
	starts bool
	// readsOnly is set if the verb writes no source file and no patch. It then
	// goes on while a build or a rebase holds the project.
	readsOnly bool
	// repeats is set if a second run of the verb does no harm.
	repeats bool
	// builds is set if the verb readies a project's tree as a build would: it
	// checks out if need be, and heeds the profile.
	builds bool
}

func (f *stackFlags) addTo(cmd *cobra.Command) {
	cmd.GroupID = groupPatches
	flags := cmd.Flags()
	flags.StringArrayVar(&f.patches, "patches", nil,
		"a `folder` of patches in any layout, in place of the project's; repeat it to stack layers")
	flags.StringVar(&f.tree, "tree", "", "a source `folder`, in place of the project's tree")
	flags.BoolVar(&f.skipMissing, "skip-missing", false, "leave out the diffs of files that the tree lacks")
	_ = errors.Join(cmd.MarkFlagDirname("patches"), cmd.MarkFlagDirname("tree"))
}

// stackCommand makes cmd run with the series locked and the stack open. It first
// finishes the work of a run that was killed.
func stackCommand(f *stackFlags, cmd *cobra.Command, run func(s *stack.Stack, args []string) error) *cobra.Command {
	f.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if f.tree == "" && len(f.patches) > 0 {
			return errors.New("--patches needs --tree, the folder to patch")
		}
		if f.readsOnly {
			return f.withStack(cmd, nil, func(s *stack.Stack) error { return run(s, args) })
		}
		var j *journal.Journal
		if !f.usesTreeAlone() {
			var err error
			if j, err = f.lockSeries(cmd, args); err != nil {
				return err
			}
			defer j.Close()
		}
		return f.withStack(cmd, j, func(s *stack.Stack) error {
			finished, err := s.Resume()
			if err != nil {
				return err
			}
			if finished == nil || f.repeats {
				return run(s, args)
			}
			return f.printStackResult(finished, nil, func() string {
				return "The last run of this command was killed. Its work is now finished."
			})
		})
	}
	return cmd
}

func (f *stackFlags) usesTreeAlone() bool {
	return f.tree != "" && len(f.patches) == 0 && f.treeSuffices
}

// hasTree reports whether the flags name a tree, or the project has a complete one.
func (f *stackFlags) hasTree() bool {
	if f.tree != "" || len(f.patches) > 0 {
		return f.tree != ""
	}
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return false
	}
	done, err := p.CheckedOut()
	return done && err == nil
}

// seriesFolder returns the folder of the series to work on.
func (f *stackFlags) seriesFolder() (string, error) {
	if n := len(f.patches); n > 0 {
		return f.patches[n-1], nil
	}
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return "", fmt.Errorf("%w; or name plain folders with --patches and --tree", err)
	}
	return p.Patches(), nil
}

// series loads the series to work on.
func (f *stackFlags) series() (*series.Series, error) {
	dir, err := f.seriesFolder()
	if err != nil {
		return nil, err
	}
	return series.Load(dir)
}

// lockSeries opens the journal of the series to work on, and starts the series
// if the verb may.
func (f *stackFlags) lockSeries(cmd *cobra.Command, args []string) (*journal.Journal, error) {
	dir, err := f.seriesFolder()
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(dir); err != nil && len(f.patches) > 0 && !f.starts {
		return nil, fmt.Errorf("reading the patches: %w", err)
	}
	work, err := project.WorkDir(f.work)
	if err != nil && f.tree == "" {
		return nil, err
	}
	if err != nil {
		// A user with no home, as in some containers, still has the tree.
		work = filepath.Join(f.tree, tree.StateDir)
	}
	j, err := series.Lock(dir, journal.Options{Work: work, Command: commandLine(cmd, args), Log: f.Stderr})
	if err != nil || !f.starts {
		return j, err
	}
	if err := startSeries(j, dir); err != nil {
		j.Close()
		return nil, err
	}
	return j, nil
}

// startSeries makes dir an empty quilt series, unless it holds something.
func startSeries(j *journal.Journal, dir string) error {
	entries, err := os.ReadDir(dir)
	if len(entries) > 0 || err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil //nolint:nilerr // It may be a list file, and else loading it tells what is wrong.
	}
	_, err = j.CommitForGood([]journal.Write{{Path: filepath.Join(dir, "series"), New: []byte{}}})
	return err
}

// commandLine returns a command as undo names it: without the flags that only say where to work.
func commandLine(cmd *cobra.Command, args []string) string {
	words := append([]string{cmd.Name()}, args...)
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if slices.Contains([]string{"patches", "tree", "project", "work", "json", "message"}, flag.Name) {
			return
		}
		words = append(words, strings.TrimSuffix("--"+flag.Name+"="+flag.Value.String(), "=true"))
	})
	return strings.Join(words, " ")
}

// withStack runs a function on the open stack. The journal is nil for a verb that saves no series.
func (f *stackFlags) withStack(cmd *cobra.Command, j *journal.Journal, run func(*stack.Stack) error) error {
	if f.tree == "" {
		return f.withProjectStack(cmd, j, run)
	}
	c := stack.Config{Root: f.tree, Journal: j, SkipMissing: f.skipMissing}
	if f.usesTreeAlone() {
		return openStack(c, run)
	}
	for i, dir := range f.patches[:max(len(f.patches)-1, 0)] {
		below, err := series.Load(dir)
		if err != nil {
			return err
		}
		c.Below = append(c.Below, tree.Layer{Name: fmt.Sprintf("base-%d", i+1), Series: below})
	}
	var err error
	if c.Own, err = f.series(); err != nil {
		return err
	}
	return openStack(c, run)
}

func (f *stackFlags) withProjectStack(cmd *cobra.Command, j *journal.Journal, run func(*stack.Stack) error) error {
	// The pin is read under the journal's lock, since a rebase may just have moved it.
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return fmt.Errorf("%w; or name plain folders with --patches and --tree", err)
	}
	if err := f.needTree(cmd, p); err != nil {
		return err
	}
	if !f.readsOnly {
		unlock, err := p.Lock()
		if err != nil {
			return err
		}
		defer unlock()
	}
	c := stack.Config{Root: p.Tree(), Journal: j, SkipMissing: f.skipMissing}
	c.Source = p.TreeSource(cmd.Context(), f.Stderr)
	if f.noSeries {
		return openStack(c, run)
	}
	layers, err := p.LayersFor(cmd.Context(), f.profile, f.Stderr)
	if err != nil {
		return err
	}
	// An empty list, unlike none, takes off the layers that the tree has there.
	c.Below, c.Own = append([]tree.Layer{}, layers.Below()...), layers.Own.Series
	if f.builds && (f.profile != "" || os.Getenv("CRPATCH_PROFILE") != "") {
		c.Above = append([]tree.Layer{}, layers.Profile...)
	}
	return openStack(c, func(s *stack.Stack) error {
		if f.builds && p.OwnsProfile(f.profile) {
			s.DefaultAbove(layers.Profile)
		}
		return run(s)
	})
}

func (f *stackFlags) needTree(cmd *cobra.Command, p *project.Project) error {
	done, err := p.CheckedOut()
	if done || err != nil {
		return err
	}
	if dryRun, _ := cmd.Flags().GetBool("dry-run"); f.builds && !dryRun {
		return p.Checkout(cmd.Context(), f.Stderr)
	}
	return errors.New("the project has no tree yet; run 'crpatch checkout', " +
		"or name plain folders with --patches and --tree")
}

func openStack(c stack.Config, run func(*stack.Stack) error) error {
	s, err := stack.Open(c)
	if err != nil {
		return err
	}
	err = run(s)
	if closeErr := s.Close(); err == nil {
		return closeErr
	}
	return err
}

// claimFlags adds the flags by which the user says what the named files are.
// The function that it returns gives their word.
func claimFlags(cmd *cobra.Command) func() tree.Claim {
	added := cmd.Flags().Bool("add", false, "you made the named files; upstream has none of them")
	unedited := cmd.Flags().Bool("upstream", false, "the named files are upstream's as they stand, whatever their time")
	cmd.MarkFlagsMutuallyExclusive("add", "upstream")
	return func() tree.Claim {
		switch {
		case *added:
			return tree.Added
		case *unedited:
			return tree.Unedited
		}
		return tree.NoClaim
	}
}

// completePatch offers the series' patches as a first argument, then files.
func (f *stackFlags) completePatch(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	s, err := f.series()
	if len(args) > 0 || err != nil {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var names []string
	for _, e := range s.Entries {
		if strings.HasPrefix(e.Name, typed) {
			names = append(names, e.Name)
		}
	}
	if names == nil {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// treePaths turns arguments into paths in the tree.
func treePaths(s *stack.Stack, args []string) ([]string, error) {
	var paths []string
	for _, arg := range args {
		path, err := s.Path(arg)
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// patchAndPaths reads the arguments "[PATCH] [FILE...]".
func patchAndPaths(s *stack.Stack, args []string) (name string, paths []string, err error) {
	if len(args) > 0 && s.IsPatch(args[0]) {
		name, args = args[0], args[1:]
	}
	paths, err = treePaths(s, args)
	return name, paths, err
}
