package diff

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf16"
)

const names = "--- a/f\n+++ b/f\n"

var p1 = Placement{Strip: 1}

func blob(text string) *Blob { return &Blob{[]byte(text), Regular} }

func mustParse(t testing.TB, text string, at Placement) *Patch {
	t.Helper()
	p, err := Parse("x.patch", []byte(text), at)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return p
}

// mustApply returns the files after the patch, less those that are gone.
func mustApply(t testing.TB, p *Patch, files map[string]*Blob) map[string]*Blob {
	t.Helper()
	out := p.Apply(files)
	if len(out.Failures) > 0 {
		t.Fatalf("%v\n%s", out.Failures, p.raw)
	}
	after := map[string]*Blob{}
	maps.Copy(after, files)
	out.Commit(after)
	maps.DeleteFunc(after, func(_ string, b *Blob) bool { return b == nil })
	return after
}

func utf16LE(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func TestApply(t *testing.T) {
	const change = "@@ -1,3 +1,3 @@\n a\n-b\n+B\n c\n"
	for _, c := range []struct{ name, patch, old, want string }{
		{"exact", names + change, "a\nb\nc\n", "a\nB\nc\n"},
		{"offset", names + change, "x\ny\na\nb\nc\n", "x\ny\na\nB\nc\n"},
		{"stated line wins over a twin", names + change, "a\nb\nc\na\nb\nc\n", "a\nB\nc\na\nb\nc\n"},
		{"heading tells twins apart", names + "@@ -9,3 +9,3 @@ g()\n  a\n- b\n+ B\n  c\n", "f()\n a\n b\n c\ng()\n a\n b\n c\n", "f()\n a\n b\n c\ng()\n a\n B\n c\n"},
		{"line two billion", names + "@@ -2000000000,3 +2000000000,3 @@\n a\n-b\n+B\n c\n", "a\nb\nc\n", "a\nB\nc\n"},
		{"insertion with no context", names + "@@ -2,0 +3 @@\n+X\n", "a\nb\nc\n", "a\nb\nX\nc\n"},
		{"insertion at the top", names + "@@ -0,0 +1 @@\n+X\n", "a\n", "X\na\n"},
		{"deletion of line 1", names + "@@ -1 +0,0 @@\n-a\n", "a\nb\n", "b\n"},
		{"adds a final newline", names + "@@ -1 +1 @@\n-a\n\\ No newline at end of file\n+a\n", "a", "a\n"},
		{"context has no final newline", names + "@@ -1,2 +1,2 @@\n-a\n+A\n b\n\\ No newline at end of file\n", "a\nb", "A\nb"},
		{"patch has no final newline", names + "@@ -1 +1 @@\n-a\n+A", "a\nb\n", "A\nb\n"},
		{"blank context trimmed off the end", names + "@@ -1,3 +1,3 @@\n a\n-b\n+B\n", "a\nb\n\nc\n", "a\nB\n\nc\n"},
		{"written by hand, with no context below", names + "@@ -1,2 +1,2 @@\n a\n-b\n+B\n", "a\nb\nc\n", "a\nB\nc\n"},
		{"trimmed blank context", names + "@@ -1,3 +1,3 @@\n\n-b\n+B\n\n", "\nb\n\n", "\nB\n\n"},
		{"blank line between hunks", names + "@@ -1 +1 @@\n-a\n+A\n\n@@ -3 +3 @@\n-c\n+C\n", "a\nb\nc\n", "A\nb\nC\n"},
		{"two diffs of one file", names + change + names + "@@ -2 +2 @@\n-B\n+BB\n", "a\nb\nc\n", "a\nBB\nc\n"},
		{"signature", names + change + "-- \n2.39.5\n\n", "a\nb\nc\n", "a\nB\nc\n"},
		{"bare signature mark", names + change + "--\n", "a\nb\nc\n", "a\nB\nc\n"},
		{"timestamps", "--- a/f\t2020-01-01 00:00:00 +0000\n+++ b/f 2020-01-02 00:00:00 +0000\n" + change, "a\nb\nc\n", "a\nB\nc\n"},
		{"backup name", "--- a/f.orig\n+++ b/f\n" + change, "a\nb\nc\n", "a\nB\nc\n"},
		{"CRLF patch", strings.ReplaceAll(names+change, "\n", "\r\n"), "a\nb\nc\n", "a\nB\nc\n"},
		{"CRLF file", names + "@@ -1,2 +1,2 @@\n a\r\n-b\r\n+B\r\n", "a\r\nb\r\n", "a\r\nB\r\n"},
		{"CRLF both", strings.ReplaceAll(names+change, "\n", "\r\n"), "a\r\nb\r\nc\r\n", "a\r\nB\r\nc\r\n"},
		{"BOM", "\uFEFF" + names + change, "a\nb\nc\n", "a\nB\nc\n"},
		{"UTF-16", utf16LE(strings.ReplaceAll(names+change, "\n", "\r\n")), "a\nb\nc\n", "a\nB\nc\n"},
		{"not UTF-8", names + "@@ -1 +1 @@\n-\xe9\n+\xe8\n", "\xe9\n", "\xe8\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := mustParse(t, c.patch, p1)
			if got := mustApply(t, p, map[string]*Blob{"f": blob(c.old)})["f"]; string(got.Data) != c.want {
				t.Errorf("got %q, want %q", got.Data, c.want)
			}
			same, err := p.Rewrite([]Change{{Path: "f", Old: blob(c.old), New: blob(c.want)}}, RewriteOptions{})
			if err != nil || string(same) != c.patch {
				t.Errorf("a rewrite with no edit gave %q, %v", same, err)
			}
		})
	}
}

func TestFailures(t *testing.T) {
	const change = "@@ -5,3 +5,3 @@\n a\n-b\n+B\n c\n"
	for _, c := range []struct {
		name, patch string
		old         *Blob
		want        Kind
	}{
		{"two places", names + change, blob("a\nb\nc\n1\n2\n3\n4\n5\na\nb\nc\n"), Ambiguous},
		{"two places, one nearer", names + change, blob("0\n0\n0\na\nb\nc\n" + strings.Repeat("0\n", 50) + "a\nb\nc\n"), Ambiguous},
		{"no fuzz", names + change, blob("A\nb\nc\n"), Mismatch},
		{"white space counts", names + change, blob("a \nb\nc\n"), Mismatch},
		{"match inside a line", names + change, blob("xa\nb\nc\n"), Mismatch},
		{"applied", names + change, blob("a\nB\nc\n"), Applied},
		{"appended already", names + "@@ -1 +1,2 @@\n a\n+b\n", blob("a\nb\n"), Applied},
		{"the end of a file that has grown", names + "@@ -1,4 +1,3 @@\n a\n b\n c\n-d\n", blob("a\nb\nc\nd\ne\n"), Mismatch},
		{"insertion past the end", names + "@@ -2000000000,0 +2000000001 @@\n+X\n", blob("a\nb\nc\n"), Mismatch},
		{"missing", names + change, nil, Missing},
		{"exists", "--- /dev/null\n+++ b/f\n@@ -0,0 +1 @@\n+a\n", blob("mine\n"), Exists},
		{"deletes more than it lists", "--- a/f\n+++ /dev/null\n@@ -1 +0,0 @@\n-a\n", blob("a\nb\n"), Mismatch},
		{"link", names + "@@ -1 +1 @@\n-a\n+b\n", &Blob{[]byte("a\n"), Symlink}, Refused},
		{"other binary", string(Format([]Change{{Path: "f", Old: blob("\x00a"), New: blob("\x00b")}})), blob("\x00c"), Mismatch},
	} {
		t.Run(c.name, func(t *testing.T) {
			out := mustParse(t, c.patch, p1).Apply(map[string]*Blob{"f": c.old})
			if len(out.Failures) != 1 || out.Failures[0].Kind != c.want {
				t.Errorf("got %+v, want %s", out.Failures, c.want)
			}
		})
	}
}

var badPatches = []struct {
	text   string
	line   int
	reason string
}{
	{"", 1, "empty"},
	{"<html>404</html>\n", 1, "HTML"},
	{"404: Not Found", 1, "no unified diff"},
	{"\x1b[1mdiff --git a/f b/f\x1b[m\n", 1, "colour"},
	{"*** a/f\n--- b/f\n***************\n*** 1 ****\n", 3, "context diff"},
	{names, 3, "no hunk"},
	{"diff --git a/f b/f\nindex 1..2 100644\n", 3, "no hunk"},
	{names + "@@ -1 +1 @@\n-a\n+b\n+c\n", 3, "disagrees at line 6"},
	{names + "@@ -1 +1 @@\n-a\n+b\n c\n", 3, "disagrees at line 6"},
	{names + "@@ -1 +1 @@\n-a\n+b\n\n+c\n", 7, "looks like a change"},
	{names + "@@ -1 +1 @@\n-a\n+b\n--\n+c\n", 7, "looks like a change"},
	{names + "@@ -1,5 +1,5 @@\n-a\n+b\n", 3, "disagrees"},
	{names + "@@ -1,2 +1,2 @@\n-a\n+b\n" + names + "@@ -1 +1 @@\n-b\n+c\n", 3, "disagrees at line 6"},
	{names + "@@ -1,2000000000 +1,2000000000 @@\n a\n", 3, "disagrees"},
	{names + "@@ -99999999999999999999 +1 @@\n", 3, "not of the form"},
	{names + "@@ -1 +1 @@\n-a\n+b\nstray\n@@ -3 +3 @@\n-c\n+d\n", 7, "no '---'"},
	{"--- f\n+++ f\n@@ -1 +1 @@\n-a\n+b\n", 1, "-p0"},
	{"--- a/../f\n+++ b/../f\n", 1, "leaves the tree"},
	{"--- /etc/f\n+++ /etc/f\n", 1, "absolute"},
	{"--- C:/f\n+++ C:/f\n", 1, "absolute"},
	{"--- a/x\\..\\..\\f\n+++ b/x\\..\\..\\f\n", 1, "backslash"},
	{"--- a/.GIT/config\n+++ b/.GIT/config\n", 1, "lies in"},
	{"--- a/.crpatch/state.json\n+++ b/.crpatch/state.json\n", 1, "lies in"},
	{"diff --git a/f b/g\nrename from f\nrename to ../g\n", 1, "leaves the tree"},
	{"diff --git a/f b/f\nBinary files a/f and b/f differ\n", 2, "--binary"},
	{"diff --git a/f b/f\nGIT binary patch\nliteral 5\n!!\n\n", 2, "damaged"},
	{"diff --git a/f b/f\nindex 1..2 160000\n", 2, "submodule"},
}

func TestParseRefuses(t *testing.T) {
	for _, c := range badPatches {
		_, err := Parse("x.patch", []byte(c.text), p1)
		if e, ok := errors.AsType[*SyntaxError](err); !ok || e.Line != c.line || !strings.Contains(e.Reason, c.reason) {
			t.Errorf("%q: got %v, want %q at line %d", c.text, err, c.reason, c.line)
		}
	}
}

func TestPlacement(t *testing.T) {
	p := mustParse(t, "diff --git d/f d/f\n--- d/f\n+++ d/f\n@@ -1 +1 @@\n-a\n+b\n", Placement{Dir: "v8", Reverse: true})
	if got := mustApply(t, p, map[string]*Blob{"v8/d/f": blob("b\n")})["v8/d/f"]; string(got.Data) != "a\n" {
		t.Errorf("got %q", got.Data)
	}
	got, err := p.Rewrite([]Change{{Path: "v8/d/f", Old: blob("b\n"), New: blob("c\n")}}, RewriteOptions{})
	if want := "diff --git d/f d/f\n--- d/f\n+++ d/f\n@@ -1 +1 @@\n-c\n+b\n"; err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := p.Rewrite([]Change{{Path: "net/f", New: blob("x\n")}}, RewriteOptions{}); err == nil {
		t.Error("a patch for v8 took a file outside it")
	}
}

func TestRenamesReadTheOldFiles(t *testing.T) {
	rename := func(from, to string) string {
		return fmt.Sprintf("diff --git a/%s b/%s\nrename from %[1]s\nrename to %[2]s\n", from, to)
	}
	got := mustApply(t, mustParse(t, rename("f", "g")+rename("g", "f"), p1), map[string]*Blob{"f": blob("1"), "g": blob("2")})
	if string(got["f"].Bytes()) != "2" || string(got["g"].Bytes()) != "1" {
		t.Errorf("the files were not swapped: %v", got)
	}
}

func TestRewriteKeepsStyle(t *testing.T) {
	rule := strings.Repeat("=", 67)
	head := func(name string) string {
		return fmt.Sprintf("Index: src/%s\n%s\n--- src.orig/%[1]s\n+++ src/%[1]s\n", name, rule)
	}
	const stale = "@@ -7,1 +7,1 @@\n-a\n+b\n"
	p := mustParse(t, "description: why\n\n"+head("a")+stale+head("c")+stale+head("d")+stale, p1)
	got, err := p.Rewrite([]Change{
		{Path: "a", Old: blob("a\n"), New: blob("b\n")},
		{Path: "b", Old: blob("x\n"), New: blob("y\n")},
		{Path: "e", Old: blob("a\n"), New: blob("z\n")},
		{Path: "d"},
	}, RewriteOptions{Moved: map[string]string{"c": "e"}})
	want := "description: why\n\n" + head("a") + stale + head("b") + "@@ -1 +1 @@\n-x\n+y\n" + head("e") + "@@ -1 +1 @@\n-a\n+z\n"
	if err != nil || string(got) != want {
		t.Errorf("got %v\n%s\nwant\n%s", err, got, want)
	}
}

func TestMessage(t *testing.T) {
	for header, want := range map[string]string{
		"From: =?UTF-8?q?Zo=C3=AB?= <z@example.com>\nSubject: [PATCH 1/2] [tag] Two\n lines\n\nBody\n---\n f | 1 +\n": "Zoë|[tag] Two lines|Body",
		"description: Short\n Long\n .\n More\nauthor: A <a@example.com>\n":                                           "A|Short|Long\n\nMore",
		"net: plain prose\n\nBody\n": "|net: plain prose|Body",
		"":                           "||",
	} {
		p := mustParse(t, header+names+"@@ -1 +1 @@\n-a\n+b\n", p1)
		m := p.Message()
		if got := m.Author + "|" + m.Subject + "|" + m.Body; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		if again := mustParse(t, string(p.WithHeader(p.HeaderFor(m))), p1).Message(); again != m {
			t.Errorf("written and read again, %+v is %+v", m, again)
		}
	}
}

func TestNotesOutliveARewordAndARewrite(t *testing.T) {
	const notes = "---\nKeep until the fix is upstream.\n\n f | 2 +-\n 1 file changed, 1 insertion(+), 1 deletion(-)\n\n"
	p := mustParse(t, "Subject: Old\n\nBody.\n"+notes+names+aToB, p1)
	got := string(p.WithHeader(p.HeaderFor(Message{Subject: "New", Body: "Other."})))
	if want := "Subject: New\n\nOther.\n" + notes + names + aToB; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	data, err := p.Rewrite([]Change{{Path: "f", Old: blob("a\n"), New: blob("b\nc\n")}}, RewriteOptions{})
	if err != nil || !strings.Contains(string(data), "upstream.\n\n f | 3 ++-\n") {
		t.Errorf("got %q, %v", data, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range badPatches {
		f.Add(c.text, "a\n")
	}
	f.Add(names+"@@ -1,3 +1,3 @@ f()\n a\n-b\n+B\n c\n\\ No newline at end of file\n-- \n", "x\na\nb\nc")
	f.Add(string(Format([]Change{{Path: "f", Old: blob("\x00"), New: blob("\x00b")}, {Path: "é g", From: "f", Old: blob("a\n"), New: blob("b\n")}})), "\x00")
	for _, m := range manglers {
		mail := mailHead + "---\ndiff --git a/f b/f\n" + names + "@@ -1,2 +1,2 @@ f()\n a\n-b\n+B\n-- \n"
		f.Add(m.mangle(rand.New(rand.NewPCG(1, 1)), mail), "f()\na\nb\n")
	}
	f.Add(names+"@@ -1,2 +1,2 @@\n x\n-b\n+\n\\ No newline at end of file\n", "a\nb\n")
	f.Add(mailHead+names+aToB+mailHead+renaming("f", "g"), "a\n")
	f.Fuzz(func(t *testing.T, text, old string) {
		p, err := Parse("x.patch", []byte(text), p1)
		if err != nil {
			return
		}
		files := map[string]*Blob{}
		for _, file := range p.Files {
			if err := CheckPath(file.Path); err != nil {
				t.Fatal(err)
			}
			if !file.Create {
				files[file.Path] = blob(old)
			}
		}
		p.WithHeader(p.HeaderFor(p.Message()))
		p.Unapply(files)
		p.ApplyFuzzy(files, Fuzz{Lines: 2, IgnoreSpace: true})
		_, _ = Restate(p.Files, p1)
		out := p.Apply(files)
		// Rewrite may refuse, but what it returns must parse.
		if data, err := p.Rewrite(out.Changes, RewriteOptions{Renumber: true}); err == nil {
			mustParse(t, string(data), p1)
		}
	})
}
