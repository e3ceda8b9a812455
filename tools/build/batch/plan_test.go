package batch

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pagelength/tools/build/ninja"
)

func graphOf(t *testing.T, edges string) *ninja.Graph {
	t.Helper()
	dir := t.TempDir()
	rules := "rule cxx\n  command = c++ $flags -MF $out.d -c $in -o $out\n  deps = gcc\n"
	for _, rule := range []string{"link", "alink", "action", "rust_bin"} {
		rules += "rule " + rule + "\n  command = true\n"
	}
	if err := os.WriteFile(filepath.Join(dir, "build.ninja"), []byte(rules+edges), 0o644); err != nil {
		t.Fatal(err)
	}
	g, err := ninja.Load(dir, "build.ninja")
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// planned returns each batch of a manifest as its name and members.
func planned(t *testing.T, edges string, opts Options) []string {
	t.Helper()
	return plannedIn(t, t.TempDir(), edges, opts)
}

func plannedIn(t *testing.T, root, edges string, opts Options) []string {
	t.Helper()
	opts.Targets = []string{"app"}
	groups, _, err := plan(graphOf(t, edges), opts, newVersionReaders(root))
	if err != nil {
		t.Fatal(err)
	}
	var batches []string
	for _, group := range groups {
		var names []string
		for _, c := range group.members {
			names = append(names, strings.TrimSuffix(c.edge.Outs[0], ".o"))
		}
		batches = append(batches, strings.Join(names, " "))
	}
	slices.Sort(batches)
	return batches
}

func compiles(names string) (edges string) {
	for name := range strings.FieldsSeq(names) {
		edges += fmt.Sprintf("build %s.o: cxx ../../lib/%[1]s.cc\n", name)
	}
	return edges
}

func TestWhatMayMerge(t *testing.T) {
	for name, test := range map[string]struct {
		edges string
		opts  Options
		want  []string
	}{
		"a host tool's sources stay apart": {
			edges: compiles("a b c d") + "build tool: link a.o b.o\nbuild app: link a.o b.o c.o d.o | tool\n",
			want:  []string{"a b", "c d"},
		},
		"a source that waits for another stays apart": {
			edges: compiles("a b c") + "build h: action a.o\nbuild d.o: cxx ../../lib/d.cc || h\nbuild app: link a.o b.o c.o d.o\n",
			want:  []string{"b c d"},
		},
		"only harmless and ambient flags may differ": {
			edges: compiles("a") + "  flags = -Wshadow -DA_IMPLEMENTATION\n" + compiles("b") + "  flags = -DPUBLIC\n" +
				compiles("c") + "  flags = -DPRIVATE\n" + compiles("d") + "  flags = -mavx2\n" + "build app: link a.o b.o c.o d.o\n",
			opts: Options{Ambient: []string{"lib/b.cc"}},
			want: []string{"a b"},
		},
		"a test leaves the browser's batches whole": {
			edges: compiles("a b c x y") + "build app: link a.o b.o c.o\nbuild test: link a.o x.o y.o\n",
			opts:  Options{Extras: []string{"test"}},
			want:  []string{"a b c", "x y"},
		},
		"what Rust links is left alone": {
			edges: compiles("a b") + "build l.a: alink a.o b.o\nbuild app: rust_bin | l.a\n",
		},
	} {
		if got := planned(t, test.edges, test.opts); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestTouchingAFileReformsOnlyItsBatch(t *testing.T) {
	var names []string
	for i := range 2000 {
		names = append(names, fmt.Sprintf("f%04d", i))
	}
	manifest := func(names []string) string {
		return compiles(strings.Join(names, " ")) + "build app: link " + strings.Join(names, ".o ") + ".o\n"
	}
	before := planned(t, manifest(names), Options{})
	if len(before) < len(names)/maxMembers {
		t.Fatalf("%d sources made only %d batches", len(names), len(before))
	}
	for _, touched := range []string{"f0000", before[3][:5], "f1234"} {
		after := planned(t, manifest(append(names, "f0777new")), Options{Patched: map[string]bool{"lib/" + touched + ".cc": false, "lib/f0777new.cc": true}})
		changed := slices.DeleteFunc(after, func(batch string) bool { return slices.Contains(before, batch) })
		if len(changed) != 1 || strings.Contains(changed[0], touched) {
			t.Errorf("touching %s changed %d batches", touched, len(changed))
		}
	}
}

func TestSourcesThatReadTheVersionHaveTheirOwnBatch(t *testing.T) {
	root := t.TempDir()
	if err := os.CopyFS(root, fstest.MapFS{
		"lib/a.cc":      {Data: []byte("#include \"lib/plain.h\"\n")},
		"lib/b.cc":      {Data: []byte("#include \"lib/plain.h\"\r\n#include \"lib/version.h\"\r\n")},
		"lib/c.cc":      {Data: []byte("// #include \"lib/version.h\"\n")},
		"lib/d.cc":      {Data: []byte("#include \"chrome/common/chrome_version.h\"\n")},
		"lib/plain.h":   {Data: []byte("#include \"lib/plain.h\"\n#include \"lib/generated.h\"\n")},
		"lib/version.h": {Data: []byte("#include \"base/version_info/version_info_values.h\"\n")},
	}); err != nil {
		t.Fatal(err)
	}
	got := plannedIn(t, root, compiles("a b c d")+"build app: link a.o b.o c.o d.o\n", Options{})
	if want := []string{"a c", "b d"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestShellWords(t *testing.T) {
	got := shellWords(` c++  -DA=\"x\ y\" -fmodule-name="a b" 'c "d' `)
	if want := []string{"c++", `-DA=\"x\ y\"`, `-fmodule-name="a b"`, `'c "d'`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
