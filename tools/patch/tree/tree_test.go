package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// files maps a path to its content. A folder has a final slash.
type files map[string]string

var (
	unpatched = files{"a": "a\n", "b": "b\n", "d/": "", "d/gone": "gone\n", "empty/": "", "out/": "", "out/obj": "obj\n"}
	first     = files{"a": "A\n", "b": "B\n", "empty/": "", "empty/n/": "", "empty/n/new": "new\n", "out/": "", "out/obj": "obj\n"}
	second    = files{"a": "AA\n", "b/": "", "b/below": "below\n", "d/": "", "d/gone": "gone\n", "empty/": "", "out/": "", "out/obj": "obj\n"}
)

// layersFor returns a series that turns the unpatched files into want.
func layersFor(want files) []Layer {
	blob := func(f files, path string) *diff.Blob {
		if text, ok := f[path]; ok && !strings.HasSuffix(path, "/") {
			return &diff.Blob{Data: []byte(text), Mode: diff.Regular}
		}
		return nil
	}
	all := maps.Clone(unpatched)
	maps.Copy(all, want)
	s := &series.Series{}
	for path := range all {
		if data := diff.Format([]diff.Change{{Path: path, Old: blob(unpatched, path), New: blob(want, path)}}); data != nil {
			s.Entries = append(s.Entries, &series.Entry{Name: path + ".patch", Data: data, Placement: diff.Placement{Strip: 1}})
		}
	}
	return []Layer{{Name: "patches", Series: s}}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func lay(t *testing.T, f files) string {
	root := t.TempDir()
	for path, text := range f {
		dir, name := filepath.Split(root + "/" + path)
		if check(t, os.MkdirAll(dir, 0o777)); name != "" {
			check(t, os.WriteFile(dir+name, []byte(text), 0o666))
		}
	}
	return root
}

func look(t *testing.T, root string) files {
	f := files{}
	check(t, fs.WalkDir(os.DirFS(root), ".", func(path string, d fs.DirEntry, err error) error {
		switch {
		case err != nil || path == ".":
		case path == StateDir:
			return fs.SkipDir
		case d.IsDir():
			f[path+"/"] = ""
		default:
			var data []byte
			data, err = os.ReadFile(filepath.Join(root, path))
			f[path] = string(data)
		}
		return err
	}))
	return f
}

func expect(t *testing.T, root string, want files) {
	t.Helper()
	if got := look(t, root); !maps.Equal(got, want) {
		t.Fatalf("got %q\nwant %q", got, want)
	}
}

func reach(t *testing.T, root string, want files) {
	t.Helper()
	result, err := Apply(root, layersFor(want), Options{})
	if check(t, err); len(result.Edited) > 0 {
		t.Fatalf("%q count as edited", result.Edited)
	}
	expect(t, root, want)
}

// disturb runs Apply with a fault from its nth write on, and reports whether
// it came that far.
func disturb(n int, fault func() error, root string, layers []Layer, opts Options) (reached bool, err error) {
	usual := safefile.BeforeWrite
	defer func() { safefile.BeforeWrite = usual }()
	safefile.BeforeWrite = func() error {
		if n--; n < 0 {
			return fault()
		}
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, err = Apply(root, layers, opts)
	}()
	<-done
	return n < 0, err
}

// kill ends the run with no chance to undo anything.
func kill() error {
	runtime.Goexit()
	return nil
}

func TestKillAtEveryWrite(t *testing.T) {
	for _, c := range []struct{ from, to, then files }{
		{unpatched, first, first}, {unpatched, first, unpatched}, {first, second, second}, {first, second, first}, {second, unpatched, unpatched},
	} {
		for n := 0; ; n++ {
			root := lay(t, unpatched)
			reach(t, root, c.from)
			if reached, _ := disturb(n, kill, root, layersFor(c.to), Options{}); !reached {
				if n < 10 {
					t.Fatalf("the run has only %d writes", n)
				}
				break
			}
			reach(t, root, c.then)
			reach(t, root, unpatched)
		}
	}
}

func TestEditAfterAKillIsKept(t *testing.T) {
	for n, reached := 0, true; reached; n++ {
		root := lay(t, unpatched)
		reach(t, root, first)
		reached, _ = disturb(n, kill, root, layersFor(second), Options{})
		had := look(t, root)["a"]
		check(t, os.WriteFile(filepath.Join(root, "a"), []byte(had+"mine\n"), 0o666))
		_, err := Apply(root, layersFor(second), Options{})
		_, blocked := errors.AsType[*EditError](err)
		asks := blocked || strings.Contains(fmt.Sprint(err), "edited since")
		if look(t, root)["a"] != had+"mine\n" || !asks && had != second["a"] {
			t.Fatalf("after write %d: %q became %q, with %v", n, had, look(t, root)["a"], err)
		}
	}
}

func TestFailureAtEveryWrite(t *testing.T) {
	for _, lasting := range []bool{false, true} {
		for n, reached := 0, true; reached; n++ {
			root, failed := lay(t, unpatched), false
			reach(t, root, first)
			var err error
			reached, err = disturb(n, func() error {
				if failed && !lasting {
					return nil
				}
				failed = true
				return syscall.ENOSPC
			}, root, layersFor(second), Options{})
			switch message := fmt.Sprint(err); {
			case err != nil && !errors.Is(err, syscall.ENOSPC):
				t.Fatalf("write %d: %v", n, err)
			case strings.Contains(message, "unchanged"):
				expect(t, root, first)
			case !lasting || !strings.Contains(message, "partly"):
				expect(t, root, second)
			}
			reach(t, root, second)
			reach(t, root, unpatched)
		}
	}
}

func TestRunsAtOnce(t *testing.T) {
	root := lay(t, unpatched)
	var runs sync.WaitGroup
	for range 8 {
		runs.Go(func() {
			if _, err := Apply(root, layersFor(first), Options{}); err != nil {
				t.Error(err)
			}
		})
	}
	runs.Wait()
	expect(t, root, first)

	holder, err := Open(root)
	check(t, err)
	defer func(usual time.Duration) { journal.Patience = usual }(journal.Patience)
	journal.Patience = 50 * time.Millisecond
	if _, err := Apply(root, nil, Options{}); !strings.Contains(fmt.Sprint(err), "another crpatch") {
		t.Errorf("got %v", err)
	}
	holder.Close()
	reach(t, root, unpatched)
}

func TestHardLinkedCopyIsSafe(t *testing.T) {
	root, other := lay(t, unpatched), filepath.Join(t.TempDir(), "a")
	check(t, os.Link(filepath.Join(root, "a"), other))
	reach(t, root, first)
	if data, _ := os.ReadFile(other); string(data) != unpatched["a"] {
		t.Errorf("the copy became %q", data)
	}
}

func TestAnyStateFileEmptied(t *testing.T) {
	for i := 0; ; i++ {
		root := lay(t, unpatched)
		reach(t, root, first)
		own, err := os.ReadDir(filepath.Join(root, StateDir))
		if check(t, err); i == len(own) {
			return
		}
		check(t, os.Truncate(filepath.Join(root, StateDir, own[i].Name()), 0))
		reach(t, root, first)
		reach(t, root, unpatched)
	}
}

func TestLinks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("skipped: making a link takes a privilege")
	}
	link := func(target string) diff.Change {
		return diff.Change{Path: "link", New: &diff.Blob{Data: []byte(target), Mode: diff.Symlink}}
	}
	below := diff.Change{Path: "link/f", New: &diff.Blob{Data: []byte("f\n"), Mode: diff.Regular}}
	for _, changes := range [][]diff.Change{{link("../outside")}, {link("/outside")}, {link("d"), below}} {
		root := lay(t, unpatched)
		e := &series.Entry{Name: "x", Data: diff.Format(changes), Placement: diff.Placement{Strip: 1}}
		if _, err := Apply(root, []Layer{{Name: "l", Series: &series.Series{Entries: []*series.Entry{e}}}}, Options{}); !strings.Contains(fmt.Sprint(err), "refused") {
			t.Errorf("got %v for\n%s", err, e.Data)
		}
		expect(t, root, unpatched)
	}

	// Debian's set-up replaces files by links, which is an edit like any other.
	root := lay(t, unpatched)
	reach(t, root, first)
	check(t, errors.Join(os.Remove(filepath.Join(root, "a")), os.Symlink("out/obj", filepath.Join(root, "a"))))
	if result, err := Apply(root, layersFor(first), Options{}); err != nil || len(result.Edited) != 1 || len(result.Written) != 0 {
		t.Errorf("got %+v, %v", result, err)
	}
}

// TestVersion1 reads a state that the first release wrote.
func TestVersion1(t *testing.T) {
	root := t.TempDir()
	check(t, os.CopyFS(root, os.DirFS("testdata/v1")))
	check(t, os.Rename(filepath.Join(root, "state"), filepath.Join(root, StateDir)))
	tree, err := Open(root)
	check(t, err)
	layers, err := tree.Layers()
	if tree.Close(); err != nil || len(layers) != 1 || len(layers[0].Series.Entries) != 1 || tree.Interrupted() {
		t.Fatalf("got %v, %v", layers, err)
	}
	_, err = Apply(root, nil, Options{})
	check(t, err)
	expect(t, root, files{"f.txt": "unpatched\n"})

	check(t, os.WriteFile(filepath.Join(root, StateDir, stateFiles[0]), []byte(`{"version": 2, "files": []}`), 0o666))
	if _, err := Open(root); !strings.Contains(fmt.Sprint(err), "newer crpatch") {
		t.Errorf("got %v", err)
	}
}

func TestRetimeKeepsWhatIsEditedAndWhatIsNot(t *testing.T) {
	root := lay(t, files{"a": "a\n", "b": "b\n", "d/gone": "gone\n", "same": "same\n"})
	_, err := Apply(root, layersFor(first), Options{})
	check(t, errors.Join(err, os.WriteFile(filepath.Join(root, "mine"), nil, 0o666)))
	check(t, Retime(root, func() error {
		return errors.Join(os.Chtimes(root+"/mine", time.Time{}, time.Unix(1, 0)), os.Chtimes(root+"/same", time.Time{}, time.Now()))
	}))
	tree, err := Open(root)
	check(t, err)
	defer tree.Close()
	if got := fmt.Sprint(tree.Untracked()); got != "[mine]" {
		t.Errorf("got %s", got)
	}
}

// TestAKilledRunOfTheFirstReleaseIsFinished takes the tree that it left when a
// refresh was killed while it put the later patches back on.
func TestAKilledRunOfTheFirstReleaseIsFinished(t *testing.T) {
	root, s := lay(t, files{"a": "a\n"}), &series.Series{}
	for _, hunk := range []string{"-a\n+b\n", "-b\n+c\n"} {
		data := []byte("--- a/a\n+++ b/a\n@@ -1 +1 @@\n" + hunk)
		s.Entries = append(s.Entries, &series.Entry{Name: hunk[1:2], Data: data, Placement: diff.Placement{Strip: 1}})
	}
	layers := []Layer{{Name: "patches", Series: s}}
	_, err := Apply(root, layers, Options{})
	check(t, err)
	check(t, with(root, func(tree *Tree) error {
		tree.state.Files["a"].Was = &version{ID: idOf([]byte("before the edit\n")), Mode: diff.Regular}
		return os.WriteFile(tree.own(stateFiles[0]), tree.state.encode(), 0o666)
	}))
	check(t, os.WriteFile(filepath.Join(root, "a"), []byte("b\n"), 0o666))
	_, err = Apply(root, layers, Options{})
	check(t, err)
	expect(t, root, files{"a": "c\n"})
}
