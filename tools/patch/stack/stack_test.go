package stack

import (
	"fmt"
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

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func layerOf(name, hunks string) tree.Layer {
	e := &series.Entry{Name: name, Data: []byte("--- a/f\n+++ b/f\n" + hunks), Placement: diff.Placement{Strip: 1}}
	return tree.Layer{Name: name, Series: &series.Series{Entries: []*series.Entry{e}}}
}

// TestRefreshAnywhere saves random edits in random patches, on a tree with a
// layer below and one above. A refresh either leaves a series that makes the
// edited file and stands on its own, or fails and changes nothing.
func TestRefreshAnywhere(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	root, dir := t.TempDir(), t.TempDir()
	file := filepath.Join(root, "f")
	var pristine strings.Builder
	for i := range 60 {
		fmt.Fprintln(&pristine, "line", i)
	}
	check(t, os.WriteFile(file, []byte(pristine.String()), 0o666))
	check(t, os.WriteFile(filepath.Join(dir, "series"), nil, 0o666))
	j, err := journal.Open(dir, journal.Options{})
	check(t, err)
	defer j.Close()
	own, err := series.Load(dir)
	check(t, err)
	for i := range 4 {
		_, err := own.Insert(i, fmt.Sprint("p", i), diff.Message{}, "")
		check(t, err)
	}
	_, err = own.SaveTo(j)
	check(t, err)
	_, err = tree.Apply(root, []tree.Layer{
		layerOf("below", "@@ -1 +1,2 @@\n+below\n line 0\n"), {Name: OwnLayer, Series: own}, layerOf("above", "@@ -60 +60,2 @@\n line 59\n+above\n"),
	}, tree.Options{})
	check(t, err)

	saved := 0
	for round := range 30 {
		before, err := os.ReadFile(file)
		check(t, err)
		lines := slices.Collect(strings.Lines(string(before)))
		i := 6 + r.IntN(len(lines)-14)
		edited := strings.Join(slices.Replace(lines, i, i+r.IntN(3), fmt.Sprintln("edit", round)), "")
		check(t, os.WriteFile(file, []byte(edited), 0o666))

		own, err := series.Load(dir)
		check(t, err)
		old := fmt.Sprint(own.Files())
		s, err := Open(Config{Root: root, Own: own, Journal: j})
		check(t, err)
		target := fmt.Sprint("p", r.IntN(4))
		if target == "p3" {
			// Popping to the last patch must leave the upper layer on.
			_, err := s.Edit(EditOptions{Patch: target, Pop: true})
			check(t, err)
		}
		result, refusal := s.Refresh(RefreshOptions{Patch: target})
		left, err := s.Edits(nil)
		check(t, err)
		s.Close()
		own, err = series.Load(dir)
		check(t, err)
		if now, _ := os.ReadFile(file); string(now) != edited {
			t.Fatalf("round %d changed the edited file", round)
		}
		if refusal != nil {
			if !strings.Contains(refusal.Error(), "a later patch") || fmt.Sprint(own.Files()) != old {
				t.Fatalf("round %d: %v", round, refusal)
			}
			check(t, os.WriteFile(file, before, 0o666))
			continue
		}
		saved++
		files := map[string]*diff.Blob{"f": {Data: []byte(pristine.String()), Mode: diff.Regular}}
		alone, _, err := tree.Check(files, []tree.Layer{{Series: own}}, tree.Options{Exact: true})
		check(t, err)
		if got := "below\n" + string(alone["f"].Data) + "above\n"; got != edited || len(left) > 0 || len(result.Written) > 0 {
			t.Fatalf("round %d: the series makes\n%s\nwant\n%s", round, got, edited)
		}
	}
	if saved < 20 {
		t.Errorf("only %d of 30 edits were saved", saved)
	}
}
