package batch

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// library is an archive whose objects are named by it and their sources.
func library(name, sources, flags string) string {
	var edges, objects string
	for source := range strings.FieldsSeq(sources) {
		edges += fmt.Sprintf("build %s-%s.o: cxx ../../lib/%[2]s.cc\n  label_name = %[1]s\n  flags = %[3]s\n", name, source, flags)
		objects += fmt.Sprintf(" %s-%s.o", name, source)
	}
	return edges + "build " + name + ".a: alink" + objects + "\n"
}

func TestASourceThatTwoTargetsListCompilesAlone(t *testing.T) {
	edges := library("one", "a b both", "") + library("two", "both", "") + "build app: link one.a two.a\n"
	if got, want := planned(t, edges, Options{}), []string{"one-a one-b"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestALibrarysCopyIsLinkedOnce(t *testing.T) {
	for flags, want := range map[string]int{"-Wshadow": 1, "-DOTHER_NAMESPACE": 2} {
		g := graphOf(t, library("one", "a b", "")+library("two", "a b", flags)+"build app: link one.a two.a\n")
		if err := Derive(g, t.TempDir(), Options{Targets: []string{"app"}}); err != nil {
			t.Fatal(err)
		}
		batches := filter(g.Producer("app").Ins, func(path string) bool { return strings.HasPrefix(path, unitDir) })
		if len(batches) != want {
			t.Errorf("with %s in the copy, the link takes %q, want %d batches", flags, batches, want)
		}
	}
}
