package merge

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// mutate makes a few random edits, with new lines from fresh.
func mutate(r *rand.Rand, lines []string, edits int, fresh func() string) []string {
	lines = slices.Clone(lines)
	for range 1 + r.IntN(edits) {
		at := r.IntN(len(lines) + 1)
		added := make([]string, r.IntN(3))
		for i := range added {
			added[i] = fresh()
		}
		lines = slices.Replace(lines, at, min(len(lines), at+r.IntN(3)), added...)
	}
	return lines
}

func repeat(n int, line func() string) []string {
	lines := make([]string, n)
	for i := range lines {
		lines[i] = line()
	}
	return lines
}

func join(lines []string) []byte { return []byte(strings.Join(lines, "")) }

// Every line is unique here, so what a side added or deleted is beyond dispute.
func TestNoEditIsDropped(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	shapes := []struct{ path, head, line, tail string }{
		{"a.txt", "", "line %d\n", ""},
		{"a.cc", "void F() {\n", "  Call(%d);\n", "}\n"},
		{"a.cc", "", "#include \"h%06d.h\"\n", ""},
		{"a.h", "class C {\n", "  int m%d;\n", "};\n"},
		{"BUILD.gn", "group(\"g\") {\n  deps = [\n", "    \"//d%06d\",\n", "  ]\n}\n"},
		{"a.py", "def f():\n", "  call(%d)\n", ""},
	}
	resolved := 0
	for i := range 6000 {
		shape, ids := shapes[i%len(shapes)], r.Perm(200)
		fresh := func() string { id := ids[0]; ids = ids[1:]; return fmt.Sprintf(shape.line, id) }
		base := repeat(2+r.IntN(8), fresh)
		ours, up := mutate(r, base, 2, fresh), mutate(r, base, 2, fresh)
		wrap := func(lines []string) []byte { return []byte(shape.head + strings.Join(lines, "") + shape.tail) }
		in := Input{Path: shape.path, Base: wrap(base), Ours: wrap(ours), Upstream: wrap(up)}
		result := Files(in)
		got := splitLines(result.Marked(Labels{}))
		fail := func(what, line string) {
			t.Fatalf("%s %q\n-- base --\n%s-- ours --\n%s-- upstream --\n%s-- got --\n%s", what, line, in.Base, in.Ours,
				in.Upstream, join(got))
		}
		counts := bagOf(got)
		for _, line := range slices.Concat(base, ours, up) {
			kept := slices.Contains(ours, line) && slices.Contains(up, line) || !slices.Contains(base, line)
			// Only the rule for deletions may drop a line of upstream, and it has to show that line.
			overridden := !slices.Contains(ours, line) && slices.ContainsFunc(result.Resolutions, func(r Region) bool {
				return slices.Contains(r.Reasons, Deletion) && strings.Contains(r.Upstream.Text, line)
			})
			if kept && counts[line] == 0 && !overridden {
				fail("lost", line)
			} else if len(result.Conflicts) == 0 && (counts[line] > 1 || !kept && counts[line] > 0) {
				fail("kept or doubled", line)
			}
		}
		if len(result.Conflicts) > 0 {
			continue
		}
		resolved += len(result.Resolutions)
		for _, side := range [][]string{ours, up} {
			survivors := slices.DeleteFunc(slices.Clone(side), func(line string) bool { return counts[line] == 0 })
			if !slices.IsSortedFunc(survivors, func(a, b string) int {
				return slices.Index(got, a) - slices.Index(got, b)
			}) {
				fail("reordered", "")
			}
		}
	}
	if resolved < 300 {
		t.Errorf("only %d resolutions were checked", resolved)
	}
}

// Few distinct lines make for many equally short diffs, which is where a merge
// could part from git's.
func TestCleanMergesHaveGitsBytes(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	r, dir, clean := rand.New(rand.NewPCG(3, 3)), t.TempDir(), 0
	for i := range 400 {
		line := func() string {
			if i%2 == 0 && r.IntN(2) == 0 {
				return fmt.Sprintln("rare", r.Int())
			}
			return fmt.Sprintln(r.IntN(2 + i%7))
		}
		base := repeat(20+r.IntN(80), line)
		in := Input{
			Path: "a.txt", Base: join(base), Ours: join(mutate(r, base, 3, line)),
			Upstream: join(mutate(r, base, 8, line)),
		}
		for name, data := range map[string][]byte{"o": in.Ours, "b": in.Base, "u": in.Upstream} {
			if err := os.WriteFile(filepath.Join(dir, name), data, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		git := exec.Command("git", "merge-file", "-p", "o", "b", "u")
		git.Dir = dir
		want, err := git.Output()
		got := Files(in)
		if err != nil {
			if len(got.Conflicts)+len(got.Resolutions) == 0 {
				t.Fatalf("case %d: git stops, and we merge without a word", i)
			}
		} else if clean++; len(got.Conflicts) > 0 || !bytes.Equal(got.Text(), want) {
			t.Fatalf("case %d differs from git\n%q\n%q\n%q", i, in.Base, in.Ours, in.Upstream)
		}
	}
	if clean < 100 {
		t.Errorf("only %d merges were clean", clean)
	}
}

// Real code, cut and spliced at random, reaches rules that tidy lines do not. However
// broken it is, a word that only one side has added must come through.
func TestScrambledCode(t *testing.T) {
	r, cases := rand.New(rand.NewPCG(5, 5)), loadCases(t)
	order := slices.Sorted(maps.Keys(cases))
	for i := range 6000 {
		c := cases[order[i%len(order)]]
		pool := slices.Concat(splitLines(c.in.Base), splitLines(c.in.Ours), splitLines(c.in.Upstream),
			[]string{"\n", "}\n", "#endif\n", "// x\n"})
		scramble := func(text []byte, word string) []byte {
			return join(mutate(r, splitLines(text), 2, func() string {
				line := pool[r.IntN(len(pool))]
				return []string{line, "  " + line, strings.Replace(line, " ", "\n ", 1),
					strings.Replace(line, ")", ", "+word+")", 1)}[r.IntN(4)]
			}))
		}
		in := Input{
			Path: c.in.Path, Base: c.in.Base, Ours: scramble(c.in.Ours, "onlyOurs"),
			Upstream: scramble(c.in.Upstream, "onlyTheirs"),
		}
		result := Files(in)
		got := result.Marked(Labels{})
		for _, r := range result.Resolutions {
			if slices.Contains(r.Reasons, Deletion) {
				// That rule drops upstream's amendments, and shows them.
				dropped := strings.Count(r.Upstream.Text, "onlyTheirs") - strings.Count(r.Merged, "onlyTheirs")
				got = append(got, strings.Repeat("onlyTheirs", dropped)...)
			}
		}
		for word, side := range map[string][]byte{"onlyOurs": in.Ours, "onlyTheirs": in.Upstream} {
			if bytes.Count(got, []byte(word)) != bytes.Count(side, []byte(word)) {
				t.Fatalf("%s\n-- base --\n%s-- ours --\n%s-- upstream --\n%s-- got --\n%s", word, in.Base, in.Ours,
					in.Upstream, got)
			}
		}
	}
}

var fuzzPaths = []string{"a.cc", "BUILD.gn", "a.py", "a.ts", "a.rs", "a.html", "a.mojom", "a.txt"}

// FuzzFiles drives the lexer and every rule. Whatever the bytes, a side that did
// nothing changes nothing, and a resolution is replayed as it was given.
func FuzzFiles(f *testing.F) {
	for _, c := range loadCases(f) {
		language := max(0, slices.IndexFunc(fuzzPaths, func(p string) bool {
			return filepath.Ext(p) == filepath.Ext(c.in.Path)
		}))
		f.Add(uint8(language), c.in.Base, c.in.Ours, c.in.Upstream)
	}
	f.Fuzz(func(t *testing.T, language uint8, base, ours, upstream []byte) {
		path := fuzzPaths[int(language)%len(fuzzPaths)]
		if got := Files(Input{Path: path, Base: base, Ours: ours, Upstream: base}).Text(); !bytes.Equal(got, ours) {
			t.Fatalf("ours alone gave %q", got)
		}
		homes := map[string][]byte{"home": base}
		accepted := Files(Input{Path: path, Base: base, Ours: ours, Upstream: upstream, Accept: true, Homes: homes})
		if marked := accepted.Marked(Labels{}); len(accepted.Conflicts) == 0 && !bytes.Equal(marked, accepted.Text()) {
			t.Fatalf("markers without a conflict: %q", marked)
		}
		Declarations(path, upstream)
		OuterDeclarations(path, upstream)
		Arities(upstream, "Fire")
		r := Files(Input{Path: path, Base: base, Ours: ours, Upstream: upstream})
		if _ = r.Text(); len(r.Conflicts) == 0 || bytes.IndexByte(slices.Concat(base, ours, upstream), 0) >= 0 {
			return
		}
		if again := r.Replay(Learn(r.Skeleton(), ours), ""); again == nil || len(again.Conflicts) > 0 ||
			!bytes.Equal(again.Text(), ours) {
			t.Fatalf("the resolution was not replayed: %+v", again)
		}
	})
}
