package main

import (
	"errors"
	"fmt"
	"io"

	"pagelength/tools/patch/stack"
)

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
		if r.Copies != "" {
			fmt.Fprintf(w, "'crpatch undo' takes this back. The old files are in %s.\n", r.Copies)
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
