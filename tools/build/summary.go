package build

import (
	"fmt"
	"io"
	"maps"
	"slices"
)

// Summarize writes the result for people.
func (r *Result) Summarize(w io.Writer) {
	if r.Steps > 0 {
		fmt.Fprintln(w, "CPU time in this build folder, over all runs:")
		total := 0.0
		for _, phase := range slices.Sorted(maps.Keys(r.CPU)) {
			fmt.Fprintf(w, "  %-16s %7.1f min\n", phase, r.CPU[phase]/60)
			total += r.CPU[phase]
		}
		fmt.Fprintf(w, "  %-16s %7.1f min", "total", total/60)
		if r.Wasted > 0 {
			fmt.Fprintf(w, ", of which %.1f in batches that failed and split", r.Wasted/60)
		}
		fmt.Fprintln(w)
	}
	switch {
	case r.Left > 0:
		fmt.Fprintf(w, "%d steps done, %d left\n", r.Steps, r.Left)
	case r.upToDate:
		fmt.Fprintln(w, "Nothing to do")
	}
	if r.Browser != "" {
		fmt.Fprintln(w, "The browser is", r.Browser)
	}
	if r.Launcher != r.Browser {
		fmt.Fprintln(w, "This host lacks its libraries, so start it with", r.Launcher)
	}
}
