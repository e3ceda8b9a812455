package checkpoint

import (
	"fmt"
	"io"
	"strings"

	"pagelength/tools/base/host"
)

// Summarize writes the result for people.
func (s *Saved) Summarize(w io.Writer) {
	fmt.Fprintf(w, "Saved the %s build, %d files of %s, to %s (%s)\n", s.Profile, s.Files, host.Size(uint64(s.Bytes)), s.File, host.Size(uint64(s.Size)))
	if len(s.Edited) > 0 {
		fmt.Fprintf(w, "It does not hold your edits to %s; save them in a patch to take them along\n", some(s.Edited))
	}
}

// Summarize writes the result for people.
func (r *Restored) Summarize(w io.Writer) {
	if r.Already {
		fmt.Fprintln(w, "This checkpoint is restored already")
	} else if len(r.Changed) > 0 {
		fmt.Fprintf(w, "These differ from the saved build's, so what depends on them is compiled again: %s\n", some(r.Changed))
	}
	fmt.Fprintf(w, "Go on with 'crpatch build --profile %s'\n", r.Profile)
}

func some(names []string) string {
	const most = 5
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}
