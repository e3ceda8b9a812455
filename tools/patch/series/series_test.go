package series

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
)

const (
	plain = "--- a/d/f\n+++ b/d/f\n@@ -1 +1 @@\n-a\n+b\n"
	git   = "diff --git a/d/f b/d/f\nindex 1234567..89abcde 100644\n" + plain
	mail  = "From 0000000000000000000000000000000000000000 Mon Sep 17 00:00:00 2001\nSubject: old\n\n" + git
	cef   = "# Top.\npatches = [\n  {\n    # Why {.\n    'name': 'a',\n  },\n  {'name': \"b\", 'path': 'v8/', 'condition': 'X'}\n]\n"
)

func write(t *testing.T, files map[string]string) string {
	dir, fsys := t.TempDir(), fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	if err := os.CopyFS(dir, fsys); err != nil {
		t.Fatal(err)
	}
	return dir
}

func save(s *Series) error {
	j, err := Lock(s.Dir, journal.Options{})
	if err != nil {
		return err
	}
	defer j.Close()
	_, err = s.SaveTo(j)
	return err
}

func mustLoad(t *testing.T, dir string) *Series {
	t.Helper()
	s, err := Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func describe(s *Series) string {
	text := string(s.Layout)
	for _, e := range s.Entries {
		text += fmt.Sprintf(" %s:%d:%s", e.Name, e.Strip, e.Dir)
		if e.Reverse {
			text += ":R"
		}
	}
	return text
}

// TestLayouts loads each layout, adds a patch at the end, and drops it again.
func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		name, open string
		files      map[string]string
		want       string
		// After the patch is added, the file list must hold listed.
		list, listed string
	}{
		{
			"quilt", ".", map[string]string{"series": "# top\n\na.patch -p0 # why\n#off.patch\nd/b -p 2 -R\n", "a.patch": plain, "d/b": plain, "off.patch": plain},
			"quilt a.patch:0: d/b:2::R", "series", "-R\nnew.patch\n",
		},
		{
			"quilt from Windows", ".", map[string]string{"patches/series": "d\\a.patch\r\n", "patches/d/a.patch": plain},
			"quilt d/a.patch:1:", "patches/series", "d\\a.patch\r\nnew.patch\r\n",
		},
		{
			"electron", ".", map[string]string{
				"config.json":       `[{"patch_dir": "src/electron/patches/chromium", "repo": "src"}, {"patch_dir": "src/electron/patches/v8", "repo": "src/v8"}]`,
				"chromium/.patches": "a.patch\n", "chromium/a.patch": mail, "v8/.patches": "a.patch\n", "v8/a.patch": mail,
			},
			"electron chromium/a.patch:1: v8/a.patch:1:v8", "chromium/.patches", "a.patch\nnew.patch\n",
		},
		{"electron folder", ".", map[string]string{".patches": ""}, "electron", ".patches", "new.patch\n"},
		{
			"cef", "patches", map[string]string{"patch.cfg": strings.Replace(cef, "'X'}", "'X'},", 1), "patches/a.patch": git, "patches/b.patch": git},
			"cef a.patch:0: b.patch:0:v8", "patch.cfg", "},\n  {\n    # Why\n    'name': 'new',\n  },\n]\n",
		},
		{
			"cromite", "patches", map[string]string{"cromite_patches_list.txt": "\n# x\nb.patch\na.patch\n", "patches/a.patch": mail, "patches/b.patch": mail},
			"list patches/b.patch:1: patches/a.patch:1:", "cromite_patches_list.txt", "a.patch\nnew.patch\n",
		},
		{
			"format-patch", ".", map[string]string{"0010-b.patch": mail, "0002-a.patch": mail},
			"folder 0002-a.patch:1: 0010-b.patch:1:", "0011-new.patch", "00:00:00 2001\nSubject: Why\n",
		},
		{"brave", ".", map[string]string{"d-f.patch": git, "v8/d-f.patch": git}, "brave d-f.patch:1: v8/d-f.patch:1:v8", "net-g.patch", diff.Placeholder},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := write(t, c.files)
			s := mustLoad(t, filepath.Join(dir, c.open))
			if got := describe(s); got != c.want || len(s.Changes()) > 0 || len(s.Unlisted) > 0 {
				t.Fatalf("got %q with changes %q and orphans %q, want %q", got, s.Changes(), s.Unlisted, c.want)
			}
			original := s.Files()
			e, err := s.Insert(len(s.Entries), "new", diff.Message{Subject: "Why"}, "net/g")
			if err != nil {
				t.Fatal(err)
			}
			if err := save(s); err != nil {
				t.Fatal(err)
			}
			if data, _ := os.ReadFile(filepath.Join(dir, c.list)); !strings.Contains(string(data), c.listed) {
				t.Errorf("%s is %q, want %q in it", c.list, data, c.listed)
			}
			if again := mustLoad(t, s.Dir); describe(again) != describe(s) {
				t.Errorf("saved %q, and loaded %q", describe(s), describe(again))
			}
			s.Remove(e)
			if err := save(s); err != nil {
				t.Fatal(err)
			}
			if again := mustLoad(t, s.Dir); fmt.Sprint(again.Files()) != fmt.Sprint(original) || len(again.Unlisted) > 0 {
				t.Errorf("got %q, want %q", again.Files(), original)
			}
		})
	}
}

func TestTheFirstPatchOfABraveFolderHasNoHeader(t *testing.T) {
	s := mustLoad(t, write(t, map[string]string{braveRepositories: ""}))
	e, err := s.Insert(0, "f.cc", diff.Message{}, "f.cc")
	if err != nil || string(e.Data) != diff.Placeholder {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestReorderCEF(t *testing.T) {
	s := mustLoad(t, write(t, map[string]string{"patch.cfg": cef, "patches/a.patch": git, "patches/b.patch": git}))
	if s.Entries[0].Comment != "Why {." || s.Entries[1].Enabled() {
		t.Errorf("got %+v and %+v", s.Entries[0], s.Entries[1])
	}
	if err := s.Reorder([]*Entry{s.Entries[1], s.Entries[0]}); err != nil {
		t.Fatal(err)
	}
	want := "# Top.\npatches = [\n  {'name': \"b\", 'path': 'v8/', 'condition': 'X'},\n  {\n    # Why {.\n    'name': 'a',\n  },\n]\n"
	if got := string(s.Files()["patch.cfg"]); got != want {
		t.Errorf("got %q", got)
	}
}

func TestLoadRefuses(t *testing.T) {
	for want, files := range map[string]map[string]string{
		`series:2: "gone.patch" does not exist`: {"series": "\ngone.patch\n"},
		`series:1: unknown option "-x"`:         {"series": "a.patch -x\n"},
		"series:1: refused":                     {"series": "../a.patch\n"},
		"patch.cfg:2: expected a quoted value":  {"patch.cfg": "patches = [\n{'name': f()}]"},
		"is not src":                            {"config.json": `[{"patch_dir": "x", "repo": "src/../.."}]`},
		"found no series":                       {"README": ""},
	} {
		if _, err := Load(write(t, files)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLoadFinishesAKilledSave(t *testing.T) {
	// A journal of version 1: the list becomes "b\n", b is "new" and a goes.
	dir := write(t, map[string]string{"series": "a\n", "a": plain})
	journal := `{"version":1,"files":{"series":"Ygo=","b":"bmV3","a":null}}`
	if err := os.WriteFile(filepath.Join(dir, ".crpatch-save"), []byte(journal), 0o666); err != nil {
		t.Fatal(err)
	}
	s := mustLoad(t, dir)
	if left, _ := os.ReadDir(dir); describe(s) != "quilt b:1:" || string(s.Entries[0].Data) != "new" || len(left) != 2 {
		t.Errorf("got %q in %v", describe(s), left)
	}
	if _, err := Load(write(t, map[string]string{"series": "", ".crpatch-save": `{"version":2}`})); err == nil {
		t.Error("a newer journal was accepted")
	}
}

func TestSaveKeepsAnEditMadeMeanwhile(t *testing.T) {
	s := mustLoad(t, write(t, map[string]string{"series": "a\n", "a": plain}))
	s.Entries[0].Data = []byte(git)
	if err := os.WriteFile(filepath.Join(s.Dir, "a"), []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := save(s); err == nil || string(mustLoad(t, s.Dir).Entries[0].Data) != "mine" {
		t.Errorf("the edit was overwritten: %v", err)
	}
}

// FuzzLists checks that a list that loads still does with a patch added.
func FuzzLists(f *testing.F) {
	lists := []string{"series", cefList, electronConfig}
	f.Add(uint8(0), "# c\na.patch -p1 -R # d\r\n")
	f.Add(uint8(1), cef)
	f.Add(uint8(1), "patches=[]")
	f.Add(uint8(2), `[{"patch_dir": "src/patches", "repo": "src/v8"}]`)
	f.Add(uint8(2), `[]`)
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		list := lists[int(which)%len(lists)]
		files := map[string][]byte{list: []byte(text), "a.patch": nil, "patches/a.patch": nil, "patches/b.patch": nil, "patches/.patches": nil}
		open := func() (*Series, error) {
			fsys := fstest.MapFS{}
			for name, data := range files {
				fsys[name] = &fstest.MapFile{Data: data}
			}
			return LoadFS(fsys)
		}
		s, err := open()
		if err != nil {
			return
		}
		if _, err := s.Insert(len(s.Entries), "new", diff.Message{Subject: "Why"}, ""); err != nil {
			t.Fatal(err)
		}
		maps.Copy(files, s.Changes())
		if again, err := open(); err != nil || describe(again) != describe(s) {
			t.Fatalf("%v in %q", err, files[list])
		}
	})
}
