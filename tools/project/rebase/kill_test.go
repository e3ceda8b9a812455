package rebase

import (
	"context"
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/tree"
)

var exhaustive = flag.Bool("exhaustive", false, "kill at every write, and not at a sample")

type killed struct{}

// dieAt runs a command that dies before its nth write, and returns how many it made.
func dieAt(n int, command func()) (writes int) {
	usual := safefile.BeforeWrite
	defer func() {
		safefile.BeforeWrite = usual
		if p := recover(); p != nil && p != (killed{}) {
			panic(p)
		}
	}()
	safefile.BeforeWrite = func() error {
		if writes == n {
			panic(killed{})
		}
		writes++
		return nil
	}
	command()
	return writes
}

// killPoints returns the writes to die at.
func killPoints(t *testing.T, writes int) []int {
	if writes < 4 {
		t.Fatalf("only %d writes were seen", writes)
	}
	points := rand.New(rand.NewPCG(1, uint64(writes))).Perm(writes)
	if !*exhaustive {
		points = points[:3]
	}
	t.Logf("killed at %d of %d writes", len(points), writes)
	return points
}

// survivesKills kills the command at its writes, each time in a new setting, runs it again, and
// expects the files under root that a run which is left alone gives.
func survivesKills(t *testing.T, setting func(t *testing.T) (command func(), root string)) {
	comparable := func(root string) texts {
		all := readAll(t, root)
		for name, content := range all {
			all[name] = strings.ReplaceAll(content, root, "")
			// These hold digests of texts with the folder's name in them, or copies under new names.
			if strings.Contains(name, recordsDir) || strings.Contains(name, tree.StateDir+"/") || strings.HasPrefix(name, "work/") {
				delete(all, name)
			}
		}
		return all
	}
	command, root := setting(t)
	writes := dieAt(-1, command)
	want := comparable(root)
	for _, n := range killPoints(t, writes) {
		command, root := setting(t)
		dieAt(n, command)
		command()
		got := comparable(root)
		for name := range got.with(want) {
			if got[name] != want[name] {
				t.Fatalf("after a kill at write %d, %s is\n%q\nwant\n%q", n, name, got[name], want[name])
			}
		}
	}
}

func TestKillAndRunAgain(t *testing.T) {
	clearEnvironment(t)
	for name, action := range map[string]Action{"start": Start, "continue": Continue, "skip": Skip, "abort": Abort} {
		t.Run("project/"+name, func(t *testing.T) {
			survivesKills(t, func(t *testing.T) (func(), string) {
				f := setUpFork(t, t.TempDir())
				if action != Start {
					_, _ = f.run(newVersion, Options{})
					f.resolve()
				}
				return func() { _, _ = f.run(newVersion, Options{Action: action}) }, filepath.Dir(f.dir)
			})
		})
		t.Run("trees/"+name, func(t *testing.T) {
			survivesKills(t, func(t *testing.T) (func(), string) {
				f, r := stopped(t)
				if action == Start {
					must(t, os.RemoveAll(f.Out))
				} else if action != Skip {
					resolve(t, r.Patches[0].Files[0], numbered("a", 5, "both"))
				}
				return func() { _, _ = Between(context.Background(), f.Trees, f.work, Options{Action: action}) }, filepath.Dir(f.Out)
			})
		})
	}
	for name, last := range map[string]bool{"halfway": false, "to the end": true} {
		t.Run("in a tree/"+name, func(t *testing.T) {
			survivesKills(t, func(t *testing.T) (func(), string) {
				f, dir := laidOut(t)
				texts{"a.txt": numbered("a", 5, "both", 18, "far"), "c.txt": numbered("c", 2, "more")}.write(t, dir)
				if last {
					texts{"b.txt": numbered("b", 5, "both")}.write(t, dir)
				}
				opts := Options{Action: Continue, Into: "p1"}
				return func() { _, _ = Between(context.Background(), f.Trees, f.work, opts) }, filepath.Dir(f.Out)
			})
		})
	}
}

func TestKilledProjectIsOldOrNew(t *testing.T) {
	clearEnvironment(t)
	ready := func() (*fork, func()) {
		f := setUpFork(t, t.TempDir())
		_, _ = f.run(newVersion, Options{})
		f.resolve()
		return f, func() { _, _ = f.run("", Options{Action: Continue}) }
	}
	f, command := ready()
	before := f.own()
	writes := dieAt(-1, command)
	after := f.own()
	if maps.Equal(before, after) {
		t.Fatal("the rebase did not end")
	}
	for _, n := range killPoints(t, writes) {
		f, command := ready()
		dieAt(n, command)
		must(t, journal.Settle(f.dir))
		if got := f.own(); !maps.Equal(got, before) && !maps.Equal(got, after) {
			t.Fatalf("after a kill at write %d the project is neither: %q", n, got)
		}
	}
}
