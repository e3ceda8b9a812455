package main

import (
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
)

// TestEveryUnsavedEditIsFound checks what package and rebase rely on, in each kind of tree.
func TestEveryUnsavedEditIsFound(t *testing.T) {
	p := newPublisher(t)
	for kind, want := range map[string][]string{
		"archive": {"d/h.cc", "early.cc", "f.cc", "g.cc", "mine.cc"},
		"git":     {"d/h.cc", "early.cc", "f.cc", "g.cc", "mine.cc"},
		// A plain folder has nothing to tell what it held before the first run.
		"plain": {"f.cc", "g.cc", "mine.cc"},
	} {
		t.Run(kind, func(t *testing.T) {
			w := p.world(t)
			if kind != "archive" {
				w.useOwnTree(kind == "git")
			}
			w.do("checkout", "put tree/early.cc mine", "apply", "drop b", "put tree/out/quick/f.o built")
			sourcetest.Must(t, tree.Prepare(w.path("tree/."), func() error {
				w.do("put tree/tools/node theirs")
				return nil
			}))
			w.do("set tree/f.cc f15; mine15;", "set tree/g.cc g15; mine15;", "put tree/mine.cc mine")
			sourcetest.Must(t, errors.Join(
				os.Remove(w.path("tree/d/h.cc")),
				os.Chtimes(w.path("tree/g.cc"), time.Time{}, time.Unix(1, 0)),
				os.Chtimes(w.path("tree/mine.cc"), time.Time{}, time.Unix(1, 0)),
			))
			if kind != "plain" {
				// A file that is saved again with the same bytes holds no edit.
				w.write("tree/chrome/VERSION", w.read("tree/chrome/VERSION"))
			}
			opened, err := project.Open(w.path("fork"), w.path("work"))
			sourcetest.Must(t, err)
			unsaved, err := opened.Unsaved(t.Context(), io.Discard)
			sourcetest.Must(t, err)
			if got := unsaved.Paths(); !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}
