package diff

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

const (
	zeroMail = "From 0000000000000000000000000000000000000000 Mon Sep 17 00:00:00 2001\n"
	mailHead = zeroMail + "Subject: Why\n\n"
	aToB     = "@@ -1 +1 @@\n-a\n+b\n"
	gNames   = "--- a/g\n+++ b/g\n"
	qpHead   = "Subject: Why\nContent-Transfer-Encoding: quoted-printable\n\n"
)

// filesOf takes paths and contents in turn.
func filesOf(pairs ...string) fileSet {
	files := fileSet{}
	for pair := range slices.Chunk(pairs, 2) {
		files[pair[0]] = blob(pair[1])
	}
	return files
}

func renaming(from, to string) string {
	return fmt.Sprintf("diff --git a/%s b/%s\nrename from %[1]s\nrename to %[2]s\n", from, to)
}

func dated(stamp string) string {
	return "--- a/f\t2025-05-06 10:00:00\n+++ b/f" + stamp + "\n@@ -1 +0,0 @@\n-a\n"
}

func TestPatchesMeanWhatTheyMeanToGitAndGNUPatch(t *testing.T) {
	both := filesOf("f", "a\n", "g", "a\n")
	onlyF, onlyG, changed := filesOf("f", "b\n", "g", "a\n"), filesOf("g", "a\n"), filesOf("f", "b\n", "g", "b\n")
	for _, c := range []struct {
		name, patch string
		want        fileSet
	}{
		{"GNU's deletion", dated("\t1970-01-01 00:00:00.000000000 +0000"), onlyG},
		{"BSD's deletion", dated("\t1970-01-01 00:00:00"), onlyG},
		{"BSD's deletion in another zone", dated("\t1969-12-31 16:00:00"), onlyG},
		{"deletion dated by ctime", dated("\tThu Jan  1 00:00:00 1970"), onlyG},
		{"deletion whose tab became a space", dated(" Thu Jan  1 01:00:00 1970"), onlyG},
		{"a file that is only emptied", dated("\t1970-01-03 00:00:00"), filesOf("f", "", "g", "a\n")},
		{"a file that is dated at the epoch", "--- a/f\t1970-01-01 00:00:01\n+++ b/f\t2025-01-01 00:00:00\n" + aToB, onlyF},
		{"only the old name exists", "--- a/f\n+++ b/new\n" + aToB, onlyF},
		{"only the new name exists", "--- a/old\n+++ b/f\n" + aToB, onlyF},
		{"the new name is elsewhere", "--- a/f\n+++ /tmp/f\n" + aToB, onlyF},
		{"hunk's header in a message", mailHead + "@@ -40,6 +40,7 @@ void Later()\n\n---\n" + names + aToB, onlyF},
		{"names in a message", mailHead + gNames + "\ndiff --git a/g b/g\n\n---\n" + names + aToB, onlyF},
		{"indented diff in a message", mailHead + indent(gNames+aToB) + names + aToB, onlyF},
		{"indented diff in git log", "commit " + strings.Repeat("1", 40) + "\n\n" + indent(gNames+aToB) + names + aToB, onlyF},
		{"indented diff in a later message", mailHead + names + aToB + mailHead + indent(names+aToB) + gNames + aToB, changed},
		{"diff as release 1 quoted it", "Why\n\n --- a/g\n +++ b/g\n @@ -1 +1 @@\n-a\n+b\n\n" + names + aToB, onlyF},
		{"cover letter", zeroMail + "Subject: [PATCH 0/1] x\n\n" + indent(gNames+aToB) + mailHead + names + aToB, onlyF},
		{"second diff indented", "Why\n\n" + names + aToB + "\n" + indent(gNames+aToB), changed},
		{"second diff indented, with no gap", names + aToB + indent(gNames+aToB), changed},
		{"first mail's diff indented", mailHead + indent(names+aToB) + mailHead + gNames + aToB, changed},
		{"LF, then CRLF", names + aToB + toCRLF(gNames+aToB), changed},
		{"CRLF, then LF", toCRLF(names+aToB) + gNames + aToB, changed},
		{"quoted-printable", qpHead + names + "@@ -1 +1 @@\n-a\n+b=\n =3D 1\n", filesOf("f", "b = 1\n", "g", "a\n")},
		{"decoded, with its old header", qpHead + names + "@@ -1 +1 @@\n-a\n+b = 1\n", filesOf("f", "b = 1\n", "g", "a\n")},
		{"second mail encoded", mailHead + names + aToB + encoded(mailHead+gNames+aToB, "base64"), changed},
		{"changed, then renamed", mailHead + names + aToB + mailHead + renaming("f", "h"), filesOf("h", "b\n", "g", "a\n")},
		{"commits with no From line", "Subject: 1\n\n" + names + aToB + "Subject: 2\n\n" + renaming("f", "h"), filesOf("h", "b\n", "g", "a\n")},
	} {
		if _, got, refusal := ourReading(c.patch, both); !sameFiles(got, c.want) {
			t.Errorf("%s: got %v %s", c.name, got, refusal)
		}
	}
}

func TestWhatCannotBeReadRightIsRefusedWithItsCause(t *testing.T) {
	long := "+" + strings.Repeat("word ", 13) + "word\n"
	for cause, patch := range map[string]string{
		"GNU patch would apply this":   "Why\n\n" + indent(gNames+aToB) + names + aToB,
		"part of the commit's message": mailHead + gNames + aToB + "---\n f | 2 +-\n 1 file changed\n\n" + names + aToB,
		"wrapped by a mail program":    names + "@@ -1 +1 @@\n-a\n" + long + "and more\n",
		"was it wrapped":               mailHead + "---\ndiff --git a/f\nb/f\nold mode 100644\nnew mode 100755\n" + gNames + aToB,
		"no '---' and '+++' lines":     mailHead + "---\n" + aToB + gNames + aToB,
		"this hunk has no":             "Description: Why\n\n" + aToB + gNames + aToB,
		"diff with no context":         names + aToB + "diff a/g b/g\n1c1\n< a\n---\n> b\n",
		"only part of it is quoted":    qpHead + names + "@@ -1 +1,2 @@\n-a\n+b = 1\n+c =3D 1\n",
		"in the middle of other text":  names + aToB + "From: a@example.com\n" + qpHead + gNames + aToB,
		"cannot be decoded":            strings.TrimSuffix(attached(mailHead+"diff --git a/f b/f\n"+names+aToB), "\n--part--\n"),
		"was it cut short":             names + "@@ -1,2 +1,2 @@\n-a\n+b\n",
		"fits both":                    "--- a/f\n+++ b/g\n" + aToB,
		"base64 -d":                    transfer(mailHead+names+aToB, "base64"),
	} {
		if _, _, refusal := ourReading(patch, filesOf("f", "a\n", "g", "a\n")); !strings.Contains(refusal, cause) {
			t.Errorf("got %q, want %q", refusal, cause)
		}
	}
}

func TestAHunkStaysInTheFunctionThatItNames(t *testing.T) {
	const (
		hunk    = "   a();\n-  check();\n   b();\n"
		body    = "  a();\n  check();\n  b();\n}\n"
		other   = "  c();\n  check();\n  d();\n}\n"
		patched = "  a();\n  b();\n}\n"
	)
	for _, c := range []struct{ name, heading, old, want string }{
		{"moved into another", "void Foo() {", "void Foo() {\n" + other + "void Bar() {\n" + body, ""},
		{"another is at its line", "void Foo() {", "void Bar() {\n" + body + "void Foo() {\n" + other, ""},
		{"its parameters changed", "void Foo() {", "int Foo(int x) {\n" + other + "void Bar() {\n" + body, ""},
		{"an overload", "void Foo() {", "void Foo() {\n" + other + "void Foo(int x) {\n" + body, ""},
		{"another target", `group("a") {`, "group(\"a\") {\n" + other + "group(\"b\") {\n" + body, ""},
		{"another method", "void foo() {", "class C {\n void foo() {\n" + other + " void bar() {\n" + body, ""},
		{"found further on", "void Foo() {", "void Bar() {\n" + body + "void Foo() {\n" + body, "void Bar() {\n" + body + "void Foo() {\n" + patched},
		{"renamed", "void Foo() {", "\nvoid Bar() {\n" + body, "\nvoid Bar() {\n" + patched},
		{"new parameters", "void Foo() {", "\nvoid Foo(int x) {\n" + body, "\nvoid Foo(int x) {\n" + patched},
		{"below a label", "void Foo() {", "void Foo() {\nagain:\n" + body, "void Foo() {\nagain:\n" + patched},
		{"after a call", "args() {", "args() {\n}\nassert(\n\n" + body, "args() {\n}\nassert(\n\n" + patched},
		{"no function", "namespace {", "namespace {\nvoid Bar() {\n" + body, "namespace {\nvoid Bar() {\n" + patched},
	} {
		_, got, refusal := ourReading(names+"@@ -2,3 +2,2 @@ "+c.heading+"\n"+hunk, filesOf("f", c.old))
		if string(got["f"].Bytes()) != c.want || c.want == "" && !strings.Contains(refusal, "it names the function") {
			t.Errorf("%s: got %q %s", c.name, got["f"].Bytes(), refusal)
		}
	}
}

func TestAHeadingInObjectiveCMayPassOverMethods(t *testing.T) {
	patch := "--- a/f.mm\n+++ b/f.mm\n@@ -4,2 +4,2 @@ void Foo() {\n-  a();\n+  b();\n }\n"
	if _, _, refusal := ourReading(patch, filesOf("f.mm", "void Foo() {\n}\nvoid C::Bar() {\n  a();\n}\n")); refusal != "" {
		t.Error(refusal)
	}
}

func TestLikeHunksPairWithLikePlaces(t *testing.T) {
	hunk := func(line int) string { return fmt.Sprintf("@@ -%d,3 +%[1]d,3 @@\n (\n-on\n+off\n )\n", line) }
	_, got, refusal := ourReading(names+hunk(2)+hunk(6), filesOf("f", "1\n2\n(\non\n)\n3\n4\n(\non\n)\n"))
	if want := "1\n2\n(\noff\n)\n3\n4\n(\noff\n)\n"; string(got["f"].Bytes()) != want {
		t.Errorf("got %q %s", got["f"].Bytes(), refusal)
	}
	_, _, refusal = ourReading(names+hunk(2)+hunk(6), filesOf("f", "1\n2\n"+strings.Repeat("(\non\n)\n", 3)))
	if !strings.Contains(refusal, "fit both") {
		t.Errorf("two hunks for three places gave %q", refusal)
	}
}

func TestTheIndexFindsWhatAScanFinds(t *testing.T) {
	r := rand.New(rand.NewPCG(10, 10))
	for range 500 {
		file := index([]byte(strings.Join(randomLines(r, 200), "")))
		from, floor := r.IntN(197), r.IntN(100)
		h := &Hunk{OldStart: 9, OldLines: 2, NewLines: 2, Old: file.slice(from, from+2)}
		if scanned, found := file.candidates(h, floor), file.lookUp(h, floor); !slices.Equal(scanned, found) {
			t.Fatalf("a scan finds %v, and the index %v", scanned, found)
		}
	}
}

// TestSeveralCommitsSumUp makes up patch files of several commits that add,
// change, rename, copy and delete a few files.
func TestSeveralCommitsSumUp(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 11))
	for range 2000 {
		before := filesOf("a", "1\n", "b", "2\n")
		want, text := filesOf("a", "1\n", "b", "2\n"), ""
		for n := range 1 + r.IntN(4) {
			from, to := string(rune('a'+r.IntN(4))), string(rune('a'+r.IntN(4)))
			c := Change{Path: from, Old: want[from], New: blob(fmt.Sprint(string(want[from].Bytes()), n, " more\n"))}
			switch {
			case c.Old != nil && want[to] == nil:
				c.From, c.Path, c.Copy = from, to, r.IntN(4) == 0
			case c.Old != nil && r.IntN(2) == 0:
				c.New = nil
			}
			text += mailHead + string(Format([]Change{c}))
			(&Outcome{Changes: []Change{c}}).Commit(want)
			want = mustApply(t, &Patch{}, want)
		}
		p := mustParse(t, text, p1)
		if got := mustApply(t, p, before); !sameFiles(got, want) {
			t.Fatalf("wrong files from\n%s", text)
		}
		changes := p.Apply(before).Changes
		if same, err := p.Rewrite(changes, RewriteOptions{}); err != nil || string(same) != text {
			t.Fatalf("a rewrite with no edit gave %v\n%s\nfrom\n%s", err, same, text)
		}
		if len(changes) == 0 || changes[0].New == nil {
			continue
		}
		changes[0].New = blob("edited\n")
		want[changes[0].Path] = changes[0].New
		data, err := p.Rewrite(changes, RewriteOptions{Renumber: true})
		if err != nil || !sameFiles(mustApply(t, mustParse(t, string(data), p1), before), want) {
			t.Fatalf("an edit gave %v\n%s\nfrom\n%s", err, data, text)
		}
	}
}
