package series

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/patch/diff"
)

func TestSrcIsWholeFilesOnlyWhereItHoldsNoPatches(t *testing.T) {
	for want, files := range map[string]map[string]string{
		"quilt src/:1: a.patch:1:":         {"series": "a.patch\n", "a.patch": plain, "src/d/n.cc": "n\n", "src/t/x.patch": plain},
		"folder src/:1: a.patch:1:":        {"a.patch": plain, "src/d/n.cc": "n\n"},
		"brave src/:1: d-f.patch:1:":       {"d-f.patch": git, "src/d/n.cc": "n\n"},
		"list src/:1: patches/a.patch:1:":  {"patches.list": "a.patch\n", "patches/a.patch": plain, "patches/src/n": ""},
		"list patches/b.patch:1:":          {"patches.list": "b.patch\n", "patches/b.patch": plain, "src/main.go": ""},
		"quilt src/a:1:":                   {"series": "src/a\n", "src/a": plain, "src/README": ""},
		"folder a.patch:1: src/b.patch:1:": {"a.patch": plain, "src/b.patch": plain, "src/README": ""},
		"quilt off.patch:1:":               {"series": "off.patch\n#src/b.patch\n", "off.patch": plain, "src/b.patch": plain, "src/README": ""},
		"quilt orphan.patch:1:":            {"series": "orphan.patch\n", "orphan.patch": plain, "src/b.patch": plain},
		"quilt checkout.patch:1:":          {"series": "checkout.patch\n", "checkout.patch": plain, "src/.gn": ""},
	} {
		if got := describe(mustLoad(t, write(t, files))); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWholeFilesKeepTheirBytes(t *testing.T) {
	want := map[string]string{
		"empty": "", "crlf": "a\r\nb\r\n", "open": "no newline", "binary": "\x00\x01\xff", "latin": "caf\xe9\n",
		"bom": "\uFEFFa\n", "d/.clang-format": "x\n", "a b/é": "-- a\n++ b\n@@ -1 +1 @@\n",
	}
	files := map[string]string{"series": "", "src/d/.n.cc.swp": "x", "src/n.cc~": "x", "src/__pycache__/n.pyc": "x"}
	for name, text := range want {
		files["src/"+name] = text
	}
	s := mustLoad(t, write(t, files))
	got, err := s.Src().WholeFiles()
	if err != nil || len(got) != len(want) || len(s.Changes()) > 0 {
		t.Fatalf("got %v with changes %q: %v", got, s.Changes(), err)
	}
	for name, text := range want {
		if got[name] == nil || string(got[name].Data) != text {
			t.Errorf("%s is %v, want %q", name, got[name], text)
		}
	}
}

func TestSaveWritesWholeFilesAndMovesOtherDiffsToAPatch(t *testing.T) {
	dir := write(t, map[string]string{"series": "a.patch\n", "a.patch": mail, "src/gone": "g\n", "src/d/up": "ours\n"})
	s := mustLoad(t, dir)
	blob := func(text string, mode diff.Mode) *diff.Blob { return &diff.Blob{Data: []byte(text), Mode: mode} }
	p, err := s.Src().Parse()
	if err != nil {
		t.Fatal(err)
	}
	s.Src().Data, err = p.Rewrite([]diff.Change{
		{Path: "gone"},
		{Path: "run.sh", New: blob("true\n", diff.Executable)},
		{Path: "d/up", Old: blob("theirs\n", diff.Regular), New: blob("theirs\nours\n", diff.Regular)},
	}, diff.RewriteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if err := save(s); err != nil {
		t.Fatal(err)
	}
	again := mustLoad(t, dir)
	if got := describe(again); got != "quilt src/:1: change-d-up.patch:1: a.patch:1:" {
		t.Fatalf("got %q", got)
	}
	if !slices.Equal(again.Src().Data, s.Src().Data) || !strings.HasSuffix(string(again.Entries[1].Data), " theirs\n+ours\n") {
		t.Errorf("got %s%s", again.Src().Data, again.Entries[1].Data)
	}
	if got := again.Executables(); len(got) != 1 || !got["src/run.sh"] {
		t.Errorf("src holds %v", got)
	}
}

func TestTheTreeIsNeverTakenForWholeFiles(t *testing.T) {
	dir := write(t, map[string]string{"series": "a.patch\n", "a.patch": plain, "src/d/f": "a\n"})
	s := mustLoad(t, dir)
	s.PatchesTree(filepath.Join(dir, "src"))
	if describe(s) != "quilt a.patch:1:" || len(s.Changes()) > 0 {
		t.Errorf("got %q with changes %q", describe(s), s.Changes())
	}
}

func TestALinkAmongWholeFilesIsRefused(t *testing.T) {
	dir := write(t, map[string]string{"series": "", "src/f": "a\n"})
	if err := os.Symlink("f", filepath.Join(dir, "src", "link")); err != nil {
		t.Skip("skipped, since this system makes no links:", err)
	}
	if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), "src/link is not a plain file") {
		t.Errorf("got %v", err)
	}
}
