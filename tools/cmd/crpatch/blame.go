package main

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/stack"
)

func blameCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a, readsOnly: true, treeSuffices: true}
	var all bool
	cmd := stackCommand(f, &cobra.Command{
		Use:   "blame FILE[:LINE[-LINE]]",
		Short: "Say which patch wrote each line of a file",
		Long: "Blame lists the lines of a file in the patched tree that are not upstream's, each with the\n" +
			"patch that last wrote it. With --all or a range of lines, it lists upstream's too.",
		Example: "  crpatch blame content/browser/storage_partition_impl.cc\n" +
			"  crpatch blame content/browser/storage_partition_impl.cc:3389",
		Args: cobra.ExactArgs(1),
	}, func(s *stack.Stack, args []string) error {
		name, first, last := cutLines(args[0])
		path, err := s.Path(name)
		if err != nil {
			return err
		}
		blame, err := s.Blame(path)
		if err != nil {
			return err
		}
		switch count := len(blame.Lines); {
		case name != args[0] && (first < 1 || first > min(last, count)):
			return fmt.Errorf("%s has the lines 1 to %d, so %s names none", path, count, args[0])
		case name != args[0]:
			blame.Lines = blame.Lines[first-1 : min(last, count)]
		case !all:
			blame.Lines = slices.DeleteFunc(blame.Lines, func(l stack.BlamedLine) bool { return l.Patch == "" && !l.Edited })
		}
		return a.Print(blame, func(w io.Writer) { printBlame(w, blame) })
	})
	cmd.Flags().BoolVar(&all, "all", false, "list upstream's lines too")
	return cmd
}

// lineRange also takes the column that a compiler prints after a line.
var lineRange = regexp.MustCompile(`^(.+?):(\d{1,9})(?:[-,](\d{1,9})|:\d+)?:?$`)

// cutLines splits FILE:LINE-LINE. It returns an argument with no lines as it is.
func cutLines(arg string) (name string, first, last int) {
	parts := lineRange.FindStringSubmatch(arg)
	if parts == nil {
		return arg, 0, 0
	}
	// The pattern admits only numbers.
	first, _ = strconv.Atoi(parts[2])
	last, _ = strconv.Atoi(cmp.Or(parts[3], parts[2]))
	return parts[1], first, last
}

func printBlame(w io.Writer, blame *stack.Blame) {
	if len(blame.Lines) == 0 {
		fmt.Fprintf(w, "No patch has written a line of %s.\n", blame.Path)
	}
	author := func(l stack.BlamedLine) string {
		if l.Edited {
			return "(your edit)"
		}
		return cmp.Or(inLayer(l.Layer, l.Patch), "(upstream)")
	}
	width := 0
	for _, l := range blame.Lines {
		width = max(width, len(author(l)))
	}
	for _, l := range blame.Lines {
		fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("%-*s %5d  %s", width, author(l), l.Line, l.Text), " "))
	}
}
