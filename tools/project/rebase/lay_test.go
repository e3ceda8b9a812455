package rebase

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/tools/base/safefile"
)

var threeFiles = twoFiles.with(texts{"c.txt": numbered("c")})

// layIn starts the fixture's rebase in a copy of the new version, and returns that.
func (f *fixture) layIn(statuses string) string {
	dir := filepath.Join(filepath.Dir(f.Out), "tree")
	f.upstream.write(f, dir)
	f.run(Options{Tree: dir}, statuses)
	return dir
}

// laidOut has conflicts in a.txt and b.txt, and a later patch that merges in a.txt.
func laidOut(t *testing.T) (*fixture, string) {
	f := setUp(t, threeFiles, texts{"a.txt": numbered("a", 5, "theirs"), "b.txt": numbered("b", 5, "theirs")},
		texts{"a.txt": numbered("a", 5, "ours")},
		texts{"a.txt": numbered("a", 5, "ours", 18, "far")},
		texts{"b.txt": numbered("b", 5, "ours")})
	return f, f.layIn("conflict merged conflict")
}

func (f *fixture) fails(opts Options, words string) {
	f.Helper()
	if _, err := Between(context.Background(), f.Trees, f.work, opts); err == nil || !strings.Contains(err.Error(), words) {
		f.Fatalf("got %v, want an error with %q", err, words)
	}
}

func TestEachEditInTheTreeGoesToItsPatch(t *testing.T) {
	f, dir := laidOut(t)
	if a := readAll(t, dir)["a.txt"]; !strings.Contains(a, "<<<<<<< ours: p1.patch") || !strings.Contains(a, "\nfar\n") {
		t.Fatalf("the tree's file is\n%s", a)
	}
	edits := texts{"a.txt": numbered("a", 5, "both", 11, "outside", 18, "farther"), "b.txt": numbered("b", 5, "both"), "c.txt": "short\n"}
	// An editor that saves with CRLF must not make the patch rewrite every line.
	edits.with(texts{"b.txt": strings.ReplaceAll(edits["b.txt"], "\n", "\r\n")}).write(t, dir)
	f.run(Options{Action: Continue, Into: "p3"}, "resolved resolved resolved")
	f.gives(edits)
	out := readAll(t, f.Out)
	if !strings.Contains(out["p1.patch"], "+outside") || !strings.Contains(out["p2.patch"], "+farther") || !strings.Contains(out["p3.patch"], "-c line 1") {
		t.Errorf("the patches are %q", out)
	}
	if now := readAll(t, dir); now["a.txt"] != edits["a.txt"] || now["b.txt"] != edits["b.txt"] || now["c.txt"] != edits["c.txt"] {
		t.Errorf("the tree is %q", now)
	}
}

func TestOneFileShowsOnePatchsConflictsAtATime(t *testing.T) {
	f := setUp(t, twoFiles, texts{"a.txt": numbered("a", 3, "theirs", 15, "theirs too")},
		texts{"a.txt": numbered("a", 3, "ours")}, texts{"a.txt": numbered("a", 3, "ours", 15, "ours too")})
	dir := f.layIn("conflict conflict")
	texts{"a.txt": numbered("a", 3, "both", 15, "theirs too")}.write(t, dir)
	f.run(Options{Action: Continue}, "resolved conflict")
	if a := readAll(t, dir)["a.txt"]; !strings.Contains(a, "<<<<<<< ours: p2.patch") || !strings.Contains(a, "\nboth\n") {
		t.Fatalf("the tree's file is\n%s", a)
	}
	resolved := texts{"a.txt": numbered("a", 3, "both", 15, "both too")}
	resolved.write(t, dir)
	f.run(Options{Action: Continue}, "resolved resolved")
	f.gives(resolved)
}

func TestAFileThatUpstreamDeletedIsResolvedInTheTree(t *testing.T) {
	f := setUp(t, twoFiles, texts{"a.txt": ""}, texts{"a.txt": numbered("a", 5, "ours")})
	dir := f.layIn("conflict")
	must(t, os.Remove(filepath.Join(dir, "a.txt")))
	moved := texts{"b.txt": numbered("b", 5, "ours")}
	moved.write(t, dir)
	f.run(Options{Action: Continue}, "resolved")
	f.gives(moved)
}

func TestATreeOfAnotherVersionIsRefused(t *testing.T) {
	f := setUp(t, twoFiles, texts{"a.txt": numbered("a", 5, "theirs")}, texts{"a.txt": numbered("a", 5, "ours")})
	f.fails(Options{Tree: f.From}, "its a.txt differs")
}

func TestAPatchThatIsSavedMeanwhileIsNotOverwritten(t *testing.T) {
	f := setUp(t, twoFiles, texts{"a.txt": numbered("a", 5, "theirs")}, texts{"a.txt": numbered("a", 5, "ours")})
	f.Out = f.Patches
	resolve(t, f.run(Options{}, "conflict").Patches[0].Files[0], numbered("a", 5, "both"))
	mine := seriesOf(twoFiles, texts{"a.txt": numbered("a", 5, "ours", 15, "mine")})
	usual := safefile.BeforeWrite
	t.Cleanup(func() { safefile.BeforeWrite = usual })
	safefile.BeforeWrite = func() error {
		safefile.BeforeWrite = usual
		mine.write(t, f.Patches)
		return nil
	}
	f.fails(Options{Action: Continue}, "not overwriting")
	f.run(Options{Action: Continue}, "resolved")
	f.gives(texts{"a.txt": numbered("a", 5, "both", 15, "mine")})
}
