package merge

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

var blockPattern = regexp.MustCompile(`(?ms)^<<<<<<< o\n(.*?)^\|{7} b\n(.*?)^=======\n(.*?)^>>>>>>> u\n`)

func calls200(format string) string {
	var b strings.Builder
	for i := range 200 {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func TestMarkersAreAsNarrowAsTheClash(t *testing.T) {
	base := "void F() {\n" + calls200("  Step%d(a);\n") + "}\n"
	ours := strings.Replace(base, "Step120(a)", "Step120(ours)", 1)
	for name, upstream := range map[string]string{
		"deleted":   "void F() {\n}\n",
		"amended":   "void F() {\n" + calls200("    Step%d(b);\n") + "}\n",
		"rewritten": "void F() {\n" + calls200("  x = y[%d];\n") + "  z();\n}\n",
	} {
		r := Files(texts("a.cc", base, ours, upstream))
		blocks := blockPattern.FindAllString(string(r.Marked(Labels{"o", "b", "u"})), -1)
		if len(blocks) != 1 || strings.Count(blocks[0], "\n") > 8 || !strings.Contains(blocks[0], "Step120(ours)") {
			t.Errorf("%s: %q", name, blocks)
		}
		if name == "amended" && !strings.Contains(blocks[0], "Step120(b)") {
			t.Errorf("the block lacks upstream's version of our line: %s", blocks[0])
		}
		if len(r.Conflicts) != 1 || r.Conflicts[0].Base.Text != "  Step120(a);\n" {
			t.Errorf("%s: the report shows %+v", name, r.Conflicts)
		}
	}
}

// However a region is cut, upstream's sides make up the text with conflicts left
// out, and every line that we add is somewhere.
func TestNarrowMarkersLoseNothing(t *testing.T) {
	r, narrowed := rand.New(rand.NewPCG(7, 7)), 0
	for range 1500 {
		line := func() string {
			return fmt.Sprintf("%sCall%d(%d);\n", strings.Repeat(" ", r.IntN(2)), r.IntN(30), r.IntN(3))
		}
		base := repeat(40, line)
		lo := r.IntN(15)
		up := append(append(mutate(r, base[:lo], 2, line), repeat(r.IntN(25), line)...), base[lo+11+r.IntN(14):]...)
		added := 0
		ours := mutate(r, base, 4, func() string { added++; return fmt.Sprintf("Ours%d();\n", added) })
		in := Input{Path: "a.cc", Base: join(base), Ours: join(ours), Upstream: join(up), Reopen: r.IntN(2) == 0}
		result := Files(in)
		marked := result.Marked(Labels{"o", "b", "u"})
		if !bytes.Equal(blockPattern.ReplaceAll(marked, []byte("$3")), result.Text()) ||
			bytes.Count(marked, []byte("Ours")) != bytes.Count(in.Ours, []byte("Ours")) {
			t.Fatalf("-- base --\n%s-- ours --\n%s-- upstream --\n%s-- got --\n%s", in.Base, in.Ours, in.Upstream,
				marked)
		}
		for _, s := range result.splices {
			if s.conflict != nil && s.conflict.shown.Base != s.conflict.whole.Base {
				narrowed++
			}
		}
	}
	if narrowed < 200 {
		t.Errorf("only %d conflicts were narrowed", narrowed)
	}
}

// The rule may be newer than the person's answer, which was stored by an earlier release.
func TestAPersonsAnswerBeatsARule(t *testing.T) {
	in := loadCases(t)["tokens_parameter"].in
	byRule := Files(in)
	in.Reopen = true
	reopened := Files(in)
	if len(byRule.Conflicts) != 0 || len(reopened.Conflicts) != 1 {
		t.Fatalf("%d and %d conflicts", len(byRule.Conflicts), len(reopened.Conflicts))
	}
	answer := bytes.Replace(byRule.Text(), []byte("gently"), []byte("slowly"), 1)
	got := byRule.Replay(Learn(reopened.Skeleton(), answer), "remembered")
	if got == nil || !bytes.Equal(got.Text(), answer) || len(got.Resolutions) != 1 ||
		got.Resolutions[0].Reasons[0] != Remembered {
		t.Errorf("got %+v", got)
	}
}

func TestReopenACleanMerge(t *testing.T) {
	in := loadCases(t)["warning_undeclared"].in
	in.Reopen = true
	if r := Files(in); len(r.Conflicts) != 1 || !strings.Contains(r.Conflicts[0].Base.Text, "int hold") {
		t.Errorf("got %+v", r.Conflicts)
	}
}

func TestArities(t *testing.T) {
	for text, want := range map[string]uint64{
		"void F();": 1 << 0,
		"void F(std::map<int, int> a,\n int b = G(1, 2));": 1<<1 | 1<<2,
		"F(a < b, \"x,y\", [](int i, int j) {});":          1 << 3,
		"// F(a)\nGetF(a);":                                0,
		"void F(const char* format, ...);":                 ^uint64(0),
	} {
		if got := Arities([]byte(text), "F"); got != want {
			t.Errorf("%q: got %b, want %b", text, got, want)
		}
	}
}
