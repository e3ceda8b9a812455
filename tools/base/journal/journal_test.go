package journal

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func put(t *testing.T, root string, files ...string) {
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(root, files[i]), []byte(files[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestFinishCompletesAVersionOneJournal(t *testing.T) {
	f := Folder{Root: t.TempDir()}
	old := Digest([]byte("old"))
	put(t, f.Root, "a", "edited since", "b", "old", ".a.12345", "half written",
		Name, `{"version":1,"files":{"a":{"was":"`+old+`","data":"bmV3"},"b":{"was":"`+old+`","data":null}}}`)
	if err := f.Finish(); err != nil {
		t.Fatal(err)
	}
	var got []string
	entries, _ := os.ReadDir(f.Root)
	for _, e := range entries {
		data, _ := os.ReadFile(f.path(e.Name()))
		got = append(got, e.Name()+"="+string(data))
	}
	if strings.Join(got, ", ") != "a=new, a.edited=edited since" {
		t.Errorf("the folder holds %q", got)
	}
}

func TestRefusals(t *testing.T) {
	f, outside := Folder{Root: t.TempDir()}, t.TempDir()
	names := []string{"../x"}
	if os.Symlink(outside, f.path("link")) == nil {
		names = append(names, "link/x")
	}
	for _, name := range names {
		if err := f.Commit(map[string][]byte{"a": {1}, name: {1}}); err == nil {
			t.Errorf("%s was written", name)
		}
	}
	if _, err := os.Stat(f.path("a")); err == nil || f.Pending() {
		t.Error("a refused change was begun")
	}
	put(t, f.Root, Name, `{"version":2}`)
	if err := f.Finish(); err == nil || !f.Pending() {
		t.Errorf("a newer journal: %v", err)
	}
}
