package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/stack"
)

func adoptFuzzCommand(a *app) *cobra.Command {
	var fuzz diff.Fuzz
	var dryRun bool
	cmd := stackCommand(&stackFlags{app: a}, &cobra.Command{
		Use:   "adopt-fuzz",
		Short: "Rewrite the hunks that apply only with GNU patch's fuzz",
		Long: "crpatch applies a hunk only where all its lines match. Adopt-fuzz is the one-time step for a\n" +
			"series that relies on GNU patch being less strict. It places each such hunk as GNU patch\n" +
			"would, shows it with what did not match, and rewrites it to fit exactly. Read what it shows:\n" +
			"fuzz is a guess. No other tool may have patched the tree.",
		Example: "  crpatch adopt-fuzz --patches patches --tree src --dry-run\n" +
			"  crpatch adopt-fuzz --patches patches --tree src --ignore-whitespace",
		Args: cobra.NoArgs,
	}, func(s *stack.Stack, _ []string) error {
		if fuzz.Lines < 0 {
			return errors.New("--fuzz is a number of lines, so it cannot be negative")
		}
		result, err := s.AdoptFuzz(fuzz, dryRun)
		if err != nil {
			return err
		}
		return a.Print(result, func(w io.Writer) { printAdoption(w, result) })
	})
	flags := cmd.Flags()
	flags.IntVar(&fuzz.Lines, "fuzz", 2, "how many `lines` of context may differ at each end of a hunk")
	flags.BoolVar(&fuzz.IgnoreSpace, "ignore-whitespace", false, "let any white space match any other, as patch -l does")
	flags.BoolVarP(&dryRun, "dry-run", "n", false, "show the hunks, and rewrite nothing")
	return cmd
}

func printAdoption(w io.Writer, r *stack.FuzzResult) {
	for _, g := range r.Hunks {
		fmt.Fprintf(w, "%s:%d: %s, hunk %d: goes to line %d with fuzz %d\n", g.Patch, g.Line, g.Path, g.Hunk, g.At, g.Fuzz)
		for line := range strings.Lines(g.Text) {
			fmt.Fprint(w, "    ", line)
		}
		for _, doubt := range g.Doubts {
			fmt.Fprintln(w, " ", doubt)
		}
		fmt.Fprintln(w)
	}
	hunks, patches := countOf(len(r.Hunks), "hunk", "hunks"), countOf(len(r.Changed), "patch", "patches")
	switch {
	case len(r.Hunks) == 0:
		fmt.Fprintln(w, "No hunk needs fuzz.")
	case r.DryRun:
		fmt.Fprintf(w, "Would rewrite %s in %s.\n", hunks, patches)
	default:
		fmt.Fprintf(w, "Rewrote %s in %s.\n", hunks, patches)
		printSome(w, "  wrote ", r.Changed)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(w, note)
	}
}
