package stack

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// randomSeries writes a tree and patches that edit, create, delete and rename its files. It returns
// the files before and after them.
func randomSeries(t *testing.T, r *rand.Rand, root, dir string) (pristine, patched map[string]*diff.Blob) {
	text := func(word string) *diff.Blob {
		var b strings.Builder
		for i := range 24 {
			fmt.Fprintln(&b, word, i)
		}
		return &diff.Blob{Data: []byte(b.String()), Mode: diff.Regular}
	}
	pristine = map[string]*diff.Blob{"f": text("f"), "g": text("g"), "h": text("h")}
	for name, blob := range pristine {
		check(t, os.WriteFile(filepath.Join(root, name), blob.Data, 0o666))
	}
	patched = maps.Clone(pristine)
	list := ""
	for n := range 5 {
		name := fmt.Sprint("p", n)
		var changes []diff.Change
		paths := slices.Sorted(maps.Keys(patched))
		for _, i := range r.Perm(len(paths))[:min(2, len(paths))] {
			c := diff.Change{Path: paths[i], Old: patched[paths[i]]}
			lines := slices.Collect(strings.Lines(string(c.Old.Data)))
			for range 2 {
				at := r.IntN(len(lines))
				lines = slices.Replace(lines, at, at+r.IntN(2), fmt.Sprintln(name, r.Int()))
			}
			c.New = &diff.Blob{Data: []byte(strings.Join(lines, "")), Mode: diff.Regular}
			switch r.IntN(12) {
			case 0:
				c = diff.Change{Path: c.Path + name, New: text(name)}
			case 1:
				c.From, c.Path = c.Path, c.Path+name
			case 2:
				c.New = nil
			}
			changes = append(changes, c)
		}
		(&diff.Outcome{Changes: changes}).Commit(patched)
		maps.DeleteFunc(patched, func(_ string, b *diff.Blob) bool { return b == nil })
		check(t, os.WriteFile(filepath.Join(dir, name+".patch"), append([]byte("Why.\n\n"), diff.Format(changes)...), 0o666))
		list += name + ".patch\n"
	}
	check(t, os.WriteFile(filepath.Join(dir, "series"), []byte(list), 0o666))
	return pristine, patched
}

// Any verb either fails and changes nothing, or leaves a series that applies exactly and gives the
// same files. Turning a patch off and on again gives the same bytes.
func TestRearrangingKeepsThePatchedFiles(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	done := map[string]int{}
	for round := range 12 {
		root, dir := t.TempDir(), t.TempDir()
		pristine, want := randomSeries(t, r, root, dir)
		load := func() *series.Series {
			own, err := series.Load(dir)
			check(t, err)
			return own
		}
		run := func(verb func(*Stack) (*Result, error)) error {
			j, err := journal.Open(dir, journal.Options{})
			check(t, err)
			defer j.Close()
			s, err := Open(Config{Root: root, Own: load(), Journal: j})
			check(t, err)
			_, err = verb(s)
			return errors.Join(err, s.Close())
		}
		for step := range 8 {
			before := load()
			a, b := before.Entries[r.IntN(len(before.Entries))], before.Entries[r.IntN(len(before.Entries))]
			touches, err := a.Touches()
			check(t, err)
			verb := []string{"move", "move", "fold", "split", "off"}[r.IntN(5)]
			switch {
			case verb == "move":
				err = run(func(s *Stack) (*Result, error) { return s.Move(a.Name, Place{After: b.Name}) })
			case verb == "fold":
				err = run(func(s *Stack) (*Result, error) { return s.Fold(a.Name, b.Name) })
			case verb == "split" && len(touches) > 0:
				part := Part{Path: touches[0].Path, Hunks: []int{1}[:r.IntN(2)]}
				err = run(func(s *Stack) (*Result, error) {
					return s.Split(a.Name, fmt.Sprint("s", step), diff.Message{}, []Part{part})
				})
			default:
				if err = run(func(s *Stack) (*Result, error) { return s.TurnOff(a.Name) }); err == nil {
					check(t, run(func(s *Stack) (*Result, error) { return s.TurnOn(a.Name) }))
				}
			}
			if err == nil {
				done[verb]++
			}
			after := load()
			if (err != nil || verb == "off") && fmt.Sprint(after.Files()) != fmt.Sprint(before.Files()) {
				t.Fatalf("round %d: %s of %s changed the series: %v", round, verb, a.Name, err)
			}
			got, _, err := tree.Check(pristine, []tree.Layer{{Series: after}}, tree.Options{Exact: true})
			if err != nil {
				t.Fatalf("round %d: after %s of %s and %s: %v", round, verb, a.Name, b.Name, err)
			}
			for name, blob := range got {
				if !blob.Equal(want[name]) {
					t.Fatalf("round %d: %s of %s and %s changed %s", round, verb, a.Name, b.Name, name)
				}
			}
		}
	}
	if len(done) < 4 || done["move"] < 10 {
		t.Errorf("too few commands succeeded: %v", done)
	}
}
