package diff

import (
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

// awkward lines repeat often, and look like a patch's own syntax.
var awkward = []string{"a\n", "b\n", "}\n", "\n", "  x\n", "-- \n", "++ b/f\n", "-- a/f\n", "@@ -1 +1 @@\n", "\\ x\n", "c\r\n"}

func randomLines(r *rand.Rand, n int) []string {
	lines := make([]string, n)
	for i := range lines {
		lines[i] = awkward[r.IntN(len(awkward))]
	}
	return lines
}

func mutate(r *rand.Rand, lines []string) []string {
	lines = slices.Clone(lines)
	for range r.IntN(4) {
		i := r.IntN(len(lines) + 1)
		lines = slices.Replace(lines, i, min(i+r.IntN(3), len(lines)), randomLines(r, r.IntN(3))...)
	}
	return lines
}

func fileOf(r *rand.Rand, lines []string) *Blob {
	b := blob(strings.Join(lines, ""))
	switch r.IntN(20) {
	case 0:
		return nil
	case 1:
		b.Mode = Executable
	case 2:
		b.Data = append(b.Data, 0)
	case 3, 4:
		b.Data = append(b.Data, "no newline"...)
	}
	return b
}

func TestApplyOfDiffGivesTarget(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		lines := randomLines(r, r.IntN(40))
		at := Placement{Strip: r.IntN(3), Reverse: r.IntN(4) == 0}
		p := mustParse(t, Placeholder, at)
		// The second round rewrites the first one's patch, for other files.
		for range 2 {
			lines = mutate(r, lines)
			old, want := fileOf(r, lines), fileOf(r, mutate(r, lines))
			data, err := p.Rewrite([]Change{{Path: "d/f", Old: old, New: want}}, RewriteOptions{Renumber: true})
			if err != nil {
				t.Fatalf("%v\n%s\n%q\n%q", err, p.raw, old.Bytes(), want.Bytes())
			}
			p = mustParse(t, string(data), at)
			files := map[string]*Blob{"d/f": old}
			if shifts := p.Apply(files).Shifts; len(shifts) > 0 {
				t.Fatalf("stale line numbers in\n%s", data)
			}
			if got := mustApply(t, p, files)["d/f"]; !got.Equal(want) {
				t.Fatalf("got %q, want %q from\n%s", got.Bytes(), want.Bytes(), data)
			}
		}
	}
}

// Like git's, the diff gives up chance matches among lines that the other side
// lacks, so it is shortest only where both sides use the same lines.
func TestDiffIsShortest(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 1000 {
		a, b := slices.Concat(randomLines(r, r.IntN(25)), awkward), slices.Concat(awkward, randomLines(r, r.IntN(25)))
		common := make([]int, len(b)+1)
		for i := range a {
			above := slices.Clone(common)
			for j := range b {
				if common[j+1] = max(common[j], above[j+1]); a[i] == b[j] {
					common[j+1] = above[j] + 1
				}
			}
		}
		got := 0
		for _, e := range diffLines(index([]byte(strings.Join(a, ""))), index([]byte(strings.Join(b, "")))) {
			got += e.To - e.From + e.NewTo - e.NewFrom
		}
		if want := len(a) + len(b) - 2*common[len(b)]; got != want {
			t.Fatalf("%q to %q takes %d lines, want %d", a, b, got, want)
		}
	}
}

func TestDiffOfUnrelatedFiles(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	old, want := blob(strings.Join(randomLines(r, 8000), "")), blob(strings.Join(randomLines(r, 5000), ""))
	p := mustParse(t, string(Format([]Change{{Path: "f", Old: old, New: want}})), p1)
	if !mustApply(t, p, map[string]*Blob{"f": old})["f"].Equal(want) {
		t.Error("the diff that was cut short is wrong")
	}
}

func TestCarryDropsNoEdit(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	carried := 0
	for range 2000 {
		var base []string
		for i := range 12 {
			base = append(base, fmt.Sprintln("base", i))
		}
		edit := func(tag string) []string {
			i := r.IntN(len(base) + 1)
			return slices.Replace(slices.Clone(base), i, min(i+r.IntN(3), len(base)), []string{tag + "\n"}[:r.IntN(2)]...)
		}
		ours, theirs := edit("ours"), edit("theirs")
		got, ok := Carry(blob(strings.Join(base, "")), blob(strings.Join(ours, "")), blob(strings.Join(theirs, "")))
		if !ok {
			continue
		}
		carried++
		lines := slices.Collect(strings.Lines(string(got.Data)))
		for _, line := range slices.Concat(base, ours, theirs) {
			want := !slices.Contains(base, line) || slices.Contains(ours, line) && slices.Contains(theirs, line)
			if slices.Contains(lines, line) != want {
				t.Fatalf("%q and %q gave %q", ours, theirs, lines)
			}
		}
	}
	if carried < 1500 {
		t.Errorf("only %d of 2000 edits were carried", carried)
	}
}

// TestAgreesWithGit has git apply our diff, and applies git's.
func TestAgreesWithGit(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil || os.PathSeparator != '/' {
		t.Skip("skipped: needs git, and a file system with modes and links")
	}
	r := rand.New(rand.NewPCG(5, 5))
	long := strings.Repeat("a line that stays\n", 30)
	changes := []Change{
		{Path: "moved é", From: "to move", Old: blob(long), New: blob(long + "more\n")},
		{Path: "empty", New: blob("")},
		{Path: "link", New: &Blob{[]byte("empty"), Symlink}},
		{Path: "delta", Old: blob("\x00" + long), New: blob("\x00" + long + "x")},
	}
	for i := range 150 {
		lines := randomLines(r, r.IntN(30))
		changes = append(changes, Change{Path: fmt.Sprint("f", i), Old: fileOf(r, lines), New: fileOf(r, mutate(r, lines))})
	}
	dir, before := t.TempDir(), map[string]*Blob{}
	git := func(input []byte, args ...string) string {
		cmd := exec.Command("git", args...)
		cmd.Dir, cmd.Stdin, cmd.Env = dir, strings.NewReader(string(input)), append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("git %v: %v\n%s", args, err, out)
		}
		return string(out)
	}
	for _, c := range changes {
		if name := c.Path; c.Old != nil {
			if c.From != "" {
				name = c.From
			}
			before[name] = c.Old
			if err := os.WriteFile(filepath.Join(dir, name), c.Old.Data, os.FileMode(c.Old.Mode).Perm()); err != nil {
				t.Fatal(err)
			}
		}
	}
	git(nil, "init", "-q")
	git(nil, "add", ".")
	tree := strings.TrimSpace(git(nil, "write-tree"))
	git(Format(changes), "apply", "--index", "--whitespace=nowarn")
	want := maps.Clone(before)
	(&Outcome{Changes: changes}).Commit(want)
	maps.DeleteFunc(want, func(_ string, b *Blob) bool { return b == nil })
	for _, context := range []string{"-U3", "-U0"} {
		p := mustParse(t, git(nil, "diff", "--cached", "--binary", "-M", context, tree), p1)
		if got := mustApply(t, p, before); !maps.EqualFunc(got, want, (*Blob).Equal) {
			t.Errorf("git's diff with %s gave other files", context)
		}
	}
}
