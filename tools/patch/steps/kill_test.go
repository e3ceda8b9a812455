package steps_test

import (
	"errors"
	"flag"
	"io/fs"
	"maps"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/steps"
	"pagelength/tools/patch/tree"
)

var upstream = sourcetest.Files{
	"patched.cc": "a.com\nold\n", "plain.cc": "a.com\n", "blob": "binary",
	"test/data": "data", "lib/readme": "upstream's",
}

const patch = "--- a/patched.cc\n+++ b/patched.cc\n@@ -1,2 +1,2 @@\n a.com\n-old\n+new\n" +
	"--- a/lib/config\n+++ b/lib/config\n@@ -1 +1 @@\n-off\n+on\n"

// release returns a project's layers. Each release has another archive, and other rules.
func release(t *testing.T, number string) []tree.Layer {
	archive := fstest.MapFS{
		"readme": {Data: []byte("a.com " + number)}, "config": {Data: []byte("off\n" + number + "\n")},
		"only/" + number: {Data: []byte(number)},
	}
	plan := &steps.Plan{
		Prune:  []string{"blob", "test/"},
		Unpack: []steps.Archive{{ID: number, Into: "lib", Open: func() (fs.FS, error) { return archive, nil }}},
		// This rule matches its own output, so a file that got it twice would show.
		Substitute: steps.Substitution{
			Paths: []string{"lib/readme", "patched.cc", "plain.cc"},
			Rules: `a\.com#a.com.` + number,
		},
	}
	text := strings.Replace(patch, "@@ -1 +1 @@\n-off\n+on\n", "@@ -1,2 +1,2 @@\n-off\n+on\n "+number+"\n", 1)
	patches, err := series.LoadFS(fstest.MapFS{"a.patch": {Data: []byte(text)}})
	sourcetest.Must(t, err)
	return []tree.Layer{tree.StepsLayer(plan), {Name: "patches", Series: patches}}
}

// contents returns the tree's files and the files that the steps keep, and checks that
// nothing passes for the user's work.
func contents(t *testing.T, root string) map[string]string {
	files := map[string]string{}
	sourcetest.Must(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		isState := strings.HasPrefix(name, ".crpatch/") && !strings.HasPrefix(name, ".crpatch/steps/")
		if err != nil || entry.IsDir() || isState || strings.HasSuffix(name, "steps.json") {
			return err
		}
		data, err := os.ReadFile(root + "/" + name)
		files[name] = string(data)
		return err
	}))
	open, err := tree.Open(root)
	sourcetest.Must(t, err)
	defer open.Close()
	unsaved, err := open.Unsaved()
	sourcetest.Must(t, err)
	if paths := unsaved.Paths(); len(paths) > 0 {
		t.Errorf("these pass for edits: %s", paths)
	}
	return files
}

var stride = flag.Int("stride", 7, "kill at every `n`th write; 1 tries them all")

// A run dies at one write after another. The same run then finishes the job, and so does a revert.
func TestAKillAtAnyWriteLosesNothing(t *testing.T) {
	first, second := release(t, "1"), release(t, "2")
	apply := func(t *testing.T, root string, layers []tree.Layer) string {
		t.Helper()
		_, err := tree.Apply(root, layers, tree.Options{})
		sourcetest.Must(t, err)
		return root
	}
	for name, run := range map[string]struct{ from, to []tree.Layer }{
		"apply": {nil, first}, "update": {first, second}, "revert": {first, nil},
	} {
		t.Run(name, func(t *testing.T) {
			want := contents(t, apply(t, upstream.Write(t, t.TempDir()), run.to))
			for writes := int32(0); ; writes += int32(*stride) {
				rerun := apply(t, upstream.Write(t, t.TempDir()), run.from)
				if !dies(t, writes, rerun, run.to) {
					t.Logf("the run makes at most %d writes", writes)
					return
				}
				if got := contents(t, apply(t, rerun, run.to)); !maps.Equal(got, want) {
					t.Fatalf("after %d writes, the rerun gives\n%q, want\n%q", writes, got, want)
				}
				if run.to == nil {
					continue
				}
				reverted := apply(t, upstream.Write(t, t.TempDir()), run.from)
				dies(t, writes, reverted, run.to)
				if got := contents(t, apply(t, reverted, nil)); !maps.Equal(got, upstream) {
					t.Fatalf("after %d writes, a revert gives %q", writes, got)
				}
			}
		})
	}
}

// dies lets a run make some writes and no more, and reports whether it wanted more.
func dies(t *testing.T, writes int32, root string, layers []tree.Layer) bool {
	var made atomic.Int32
	usual := safefile.BeforeWrite
	defer func() { safefile.BeforeWrite = usual }()
	safefile.BeforeWrite = func() error {
		if made.Add(1) > writes {
			return errors.New("killed")
		}
		return nil
	}
	_, err := tree.Apply(root, layers, tree.Options{})
	if made.Load() <= writes {
		sourcetest.Must(t, err)
	}
	return made.Load() > writes
}
