package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/stack"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/source/existing"
)

// stackFlags choose the series and the tree of a verb: the project's, or any
// plain folders.
type stackFlags struct {
	*app
	patches     []string
	tree        string
	skipMissing bool

	// What the verb is like: it can use the tree's copy of the series, it has no
	// use for the series at all, it may start one, it writes no source file.
	treeSuffices, noSeries, starts, readsOnly bool
}

// stackCommand makes cmd run with the stack open.
func stackCommand(f *stackFlags, cmd *cobra.Command, run func(s *stack.Stack, args []string) error) *cobra.Command {
	cmd.GroupID = groupPatches
	flags := cmd.Flags()
	flags.StringArrayVar(&f.patches, "patches", nil, "a `folder` of patches in any layout, in place of the project's; repeat it to stack layers")
	flags.StringVar(&f.tree, "tree", "", "a source `folder`, in place of the project's tree")
	flags.BoolVar(&f.skipMissing, "skip-missing", false, "leave out the diffs of files that the tree lacks")
	_ = errors.Join(cmd.MarkFlagDirname("patches"), cmd.MarkFlagDirname("tree"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, unlock, err := f.config(cmd)
		if err != nil {
			return err
		}
		defer unlock()
		s, err := stack.Open(config)
		if err != nil {
			return err
		}
		defer s.Close()
		return run(s, args)
	}
	return cmd
}

func (f *stackFlags) config(cmd *cobra.Command) (c stack.Config, unlock func(), err error) {
	c, unlock = stack.Config{Root: f.tree, SkipMissing: f.skipMissing}, func() {}
	switch {
	case f.tree == "" && len(f.patches) > 0:
		return c, nil, errors.New("--patches needs --tree, the folder to patch")
	case f.tree == "":
		return f.projectConfig(cmd, c)
	case len(f.patches) == 0 && f.treeSuffices:
		return c, unlock, nil
	}
	if f.starts && len(f.patches) > 0 {
		if err := series.Start(f.patches[len(f.patches)-1]); err != nil {
			return c, nil, err
		}
	}
	for i, dir := range f.patches[:max(len(f.patches)-1, 0)] {
		below, err := series.Load(dir)
		if err != nil {
			return c, nil, err
		}
		c.Below = append(c.Below, tree.Layer{Name: fmt.Sprintf("base-%d", i+1), Series: below})
	}
	c.Own, err = f.series()
	return c, unlock, err
}

func (f *stackFlags) projectConfig(cmd *cobra.Command, c stack.Config) (_ stack.Config, unlock func(), err error) {
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return c, nil, fmt.Errorf("%w; or name plain folders with --patches and --tree", err)
	}
	if done, err := p.CheckedOut(); err != nil {
		return c, nil, err
	} else if !done {
		return c, nil, errors.New("the project has no tree yet; run 'crpatch checkout', or name plain folders with --patches and --tree")
	}
	if c.Root = p.Tree(); f.starts {
		if err := series.Start(p.Patches()); err != nil {
			return c, nil, err
		}
	}
	if !f.noSeries {
		layers, err := p.Layers()
		if err != nil {
			return c, nil, err
		}
		c.Below, c.Own = layers[:len(layers)-1], layers[len(layers)-1].Series
	}
	// A tree that the user brought is its own source, edits and all.
	if p.Source().Name() != existing.Name {
		c.Source = func(paths []string) (map[string]*diff.Blob, error) {
			return p.ReadPristine(cmd.Context(), paths, f.Stderr)
		}
	}
	// Reading goes on while a build holds the project.
	if f.readsOnly {
		return c, func() {}, nil
	}
	unlock, err = p.Lock()
	return c, unlock, err
}

// series loads the series to work on.
func (f *stackFlags) series() (*series.Series, error) {
	if n := len(f.patches); n > 0 {
		return series.Load(f.patches[n-1])
	}
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return nil, fmt.Errorf("%w; or name a folder with --patches", err)
	}
	return series.Load(p.Patches())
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

// printStackResult prints what a verb did under a headline, and passes on its
// error.
func (a *app) printStackResult(r *stack.Result, err error, headline func() string) error {
	if r == nil || err != nil && len(r.Changed) == 0 {
		return err
	}
	return errors.Join(err, a.Print(r, func(w io.Writer) {
		fmt.Fprintln(w, headline())
		printSome(w, "  wrote ", r.Changed)
		printSome(w, "  removed ", r.Removed)
		if len(r.Written) > 0 {
			fmt.Fprintf(w, "Wrote %s in the tree.\n", countOf(len(r.Written), "file", "files"))
		}
		for _, note := range r.Notes {
			fmt.Fprintln(w, note)
		}
	}))
}

// printSome prints the start of a list that may be long.
func printSome(w io.Writer, prefix string, lines []string) {
	const most = 20
	for _, line := range lines[:min(len(lines), most)] {
		fmt.Fprintln(w, prefix+line)
	}
	if len(lines) > most {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", len(lines)-most)
	}
}

func countOf(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
