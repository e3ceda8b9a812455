package merge

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

// A testCase is a file in testdata. Its comment ends in "key: value" lines: the
// path, and the reasons, the conflict's words or the warning's that are wanted. A
// conflict may name the kind of its proposal; "want" is then the text once accepted.
type testCase struct {
	in     Input
	want   []byte
	header map[string]string
}

func loadCases(t testing.TB) map[string]testCase {
	names, _ := filepath.Glob("testdata/*.txtar")
	if len(names) == 0 {
		t.Fatal("no cases")
	}
	cases := map[string]testCase{}
	for _, name := range names {
		data, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		archive := txtar.Parse(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")))
		c, files := testCase{header: map[string]string{}}, map[string][]byte{}
		for line := range strings.Lines(string(archive.Comment)) {
			key, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
			c.header[key] = value
		}
		for _, f := range archive.Files {
			files[f.Name] = f.Data
		}
		c.in, c.want = Input{Path: c.header["path"], Base: files["base"], Ours: files["ours"],
			Upstream: files["upstream"]}, files["want"]
		cases[strings.TrimSuffix(filepath.Base(name), ".txtar")] = c
	}
	return cases
}

func crlf(text []byte) []byte { return bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n")) }

func TestCases(t *testing.T) {
	for name, c := range loadCases(t) {
		t.Run(name, c.check)
		c.in.Base, c.in.Ours, c.in.Upstream, c.want = crlf(c.in.Base), crlf(c.in.Ours), crlf(c.in.Upstream),
			crlf(c.want)
		t.Run(name+"/crlf", c.check)
	}
}

func (c testCase) check(t *testing.T) {
	r := Files(c.in)
	mentions := func(regions []Region, words string) bool {
		return slices.ContainsFunc(regions, func(r Region) bool { return strings.Contains(r.Detail, words) })
	}
	if words := c.header["conflict"]; words != "" {
		if !mentions(r.Conflicts, words) {
			t.Errorf("want a conflict about %q, got %+v and:\n%s", words, r.Conflicts, r.Text())
		}
		c.checkProposal(t, r)
		return
	}
	if len(r.Conflicts) > 0 {
		t.Fatalf("conflict: %s", r.Conflicts[0].Detail)
	}
	if !bytes.Equal(r.Text(), c.want) {
		t.Errorf("got:\n%s\nwant:\n%s", r.Text(), c.want)
	}
	var reasons []string
	for _, region := range r.Resolutions {
		for _, reason := range region.Reasons {
			reasons = append(reasons, string(reason))
		}
	}
	if got := strings.Join(slices.Compact(reasons), " "); got != c.header["reasons"] {
		t.Errorf("reasons %q, want %q", got, c.header["reasons"])
	}
	words := c.header["warning"]
	if words != "" && !mentions(r.Warnings, words) || words == "" && slices.ContainsFunc(r.Warnings, Region.IsFinding) {
		t.Errorf("want a warning about %q, got %+v", words, r.Warnings)
	}
}

func (c testCase) checkProposal(t *testing.T, r *Result) {
	kind := c.header["proposal"]
	if kind == "" {
		return
	}
	got := "none"
	for _, conflict := range r.Conflicts {
		if conflict.Proposal != nil {
			got = string(conflict.Proposal.Kind)
		}
	}
	if got != kind {
		t.Errorf("proposal %s, want %s", got, kind)
	}
	c.in.Accept = true
	accepted := Files(c.in)
	if kind == "none" && len(accepted.Conflicts) != len(r.Conflicts) {
		t.Errorf("accepting nothing resolved a conflict")
	}
	if kind != "none" && (len(accepted.Conflicts) > 0 || !bytes.Equal(accepted.Text(), c.want)) {
		t.Errorf("accepted, it has %d conflicts and is:\n%s", len(accepted.Conflicts), accepted.Text())
	}
}

func texts(path, base, ours, upstream string) Input {
	return Input{Path: path, Base: []byte(base), Ours: []byte(ours), Upstream: []byte(upstream)}
}

func TestUpstreamChangesLineEnds(t *testing.T) {
	r := Files(texts("a.cc", "a();\r\nb();\r\nc();\r\n", "a();\r\nb(1);\r\nx();\r\nc();\r\n", "a();\nb();\nc();\n"))
	if got := string(r.Text()); got != "a();\nb(1);\nx();\nc();\n" || len(r.Conflicts) > 0 {
		t.Errorf("got %q, %+v", got, r.Conflicts)
	}
}

func TestMissingNewlineNeverJoinsLines(t *testing.T) {
	r := Files(texts("a.cc", "a();\nb();\n", "a();\nb();\nc();\n", "a();\nb(1);"))
	if len(r.Conflicts) != 1 {
		t.Fatalf("merged to %q", r.Text())
	}
	want := "a();\n<<<<<<< o\nb();\nc();\n||||||| b\nb();\n=======\nb(1);\n>>>>>>> u\n"
	if got := string(r.Marked(Labels{"o", "b", "u"})); got != want {
		t.Errorf("got %q", got)
	}
}

func TestGeneratedFileIsNotGuessedAt(t *testing.T) {
	var base, ours, up strings.Builder
	for i := range maxContested + 1 {
		n := strings.Repeat("x", i+1)
		base.WriteString("a" + n + "();\nb" + n + "();\nc" + n + "();\n")
		ours.WriteString("a" + n + "(1);\nb" + n + "();\nc" + n + "();\n")
		up.WriteString("a" + n + "();\nb" + n + "(2);\nc" + n + "();\n")
	}
	if r := Files(texts("gen.cc", base.String(), ours.String(), up.String())); len(r.Resolutions) > 0 ||
		len(r.Conflicts) != maxContested+1 {
		t.Errorf("%d resolutions, %d conflicts", len(r.Resolutions), len(r.Conflicts))
	}
}

func TestHoldsBlockOnlyEditsNearThem(t *testing.T) {
	const tail = "2\n3\n4\n5\n6\n7\n8\n"
	first := texts("f", "x\n"+tail, "ours\n"+tail, "theirs\n"+tail)
	first.Owner = "first"
	r := Files(first)
	// A clean patch in between moves the held line down.
	far := Input{
		Path: "f", Base: first.Ours, Ours: []byte("ours\n" + tail + "9\n"), Upstream: r.Text(), Holds: r.Holds(),
	}
	if r = Files(far); len(r.Conflicts) > 0 {
		t.Fatalf("an edit far away is blocked: %+v", r.Conflicts)
	}
	near := Input{
		Path: "f", Base: far.Ours, Ours: bytes.Replace(far.Ours, []byte("3"), []byte("three"), 1),
		Upstream: r.Text(), Holds: r.Holds(),
	}
	if r = Files(near); len(r.Conflicts) != 1 || !slices.Equal(r.Conflicts[0].BlockedBy, []string{"first"}) {
		t.Errorf("got %+v", r.Conflicts)
	}
}

func TestLeftoverMarker(t *testing.T) {
	heading := []byte("Title\n=======\n")
	if n := LeftoverMarker([]byte("Title\n=======\ntext\n"), heading); n != 0 {
		t.Errorf("a heading's underline is taken for a marker, at %d", n)
	}
	if n := LeftoverMarker([]byte("a\r\n>>>>>>> upstream\r\n"), heading); n != 2 {
		t.Errorf("got line %d", n)
	}
}
