package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/bisect"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
)

func bisectCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	var c bisect.Config
	var abort bool
	cmd := &cobra.Command{
		Use:   "bisect COMMAND [ARGUMENT...]",
		Short: "Find the patch that breaks a build or a test",
		Long: "Bisect applies the first so many patches and runs the command, until it has found the first\n" +
			"patch with which the command fails. The command exits with 0 for good, with 125 if it cannot\n" +
			"tell, and with 1 to 124 for bad. It may be crpatch's own build, compile or test.\n\n" +
			"The tree ends as it was. After a kill, the same command goes on, and --abort puts the tree back.",
		Example: "  crpatch bisect crpatch compile\n" +
			"  crpatch bisect --good core sh -c 'crpatch build || exit 125; crpatch test'\n" +
			"  crpatch bisect --patches patches --tree src make -C src check",
		RunE: func(cmd *cobra.Command, args []string) error {
			if abort == (len(args) > 0) {
				return errors.New("give either the command that tells good from bad, or --abort; see 'crpatch bisect --help'")
			}
			c.Command, c.Log, c.SkipMissing = args, a.Stderr, f.skipMissing
			if err := f.locateBisect(cmd, &c); err != nil {
				return err
			}
			if abort {
				return a.abortBisect(c)
			}
			result, err := bisect.Run(cmd.Context(), c)
			if err != nil {
				return err
			}
			return a.Print(result, func(w io.Writer) { printBisect(w, result) })
		},
	}
	f.addTo(cmd)
	flags := cmd.Flags()
	// Whatever follows the command's name is the command's.
	flags.SetInterspersed(false)
	flags.StringVar(&c.Good, "good", "", "a `patch` up to which the series is known to be good")
	flags.StringVar(&c.Bad, "bad", "",
		"a `patch` with which it is known to be bad (default: the last, which is tried first)")
	flags.BoolVar(&abort, "abort", false, "put the tree back after a bisect that was killed, and forget that bisect")
	return cmd
}

// locateBisect fills in the tree and its layers.
func (f *stackFlags) locateBisect(cmd *cobra.Command, c *bisect.Config) error {
	if !f.hasTree() {
		return errors.New("bisect needs a tree; run 'crpatch checkout', or name plain folders with --patches and --tree")
	}
	layers, root, err := f.allLayers(cmd)
	if err != nil {
		return err
	}
	own := slices.IndexFunc(layers, func(l tree.Layer) bool { return l.Name == project.PatchesLayer })
	c.Root, c.Own = cmp.Or(f.tree, root), layers[own]
	if own > 0 && (f.tree == "" || len(f.patches) > 0) {
		c.Below = layers[:own]
	}
	if f.tree != "" {
		return nil
	}
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return err
	}
	c.Lock = p.Lock
	return nil
}

func (a *app) abortBisect(c bisect.Config) error {
	if err := bisect.Abort(c); err != nil {
		return err
	}
	const next = "The bisect is aborted. The tree is as it was."
	return a.Print(aborted{true, next}, func(w io.Writer) { fmt.Fprintln(w, next) })
}

func printBisect(w io.Writer, result *bisect.Result) {
	tries := countOf(len(result.Tries), "try", "tries")
	if result.Patch != "" {
		fmt.Fprintf(w, "%s is the first bad patch, found in %s. The tree is as it was.\n", result.Patch, tries)
		return
	}
	fmt.Fprintf(w, "After %s, the skipped ones leave these patches, of which one is the first bad one:\n", tries)
	for _, name := range result.Suspects {
		fmt.Fprintln(w, " ", name)
	}
}
