package profile

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func load(t *testing.T, dir, name string) *Profile {
	t.Helper()
	p, err := Load(dir, name)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestReleaseTakesNothingFromQuick(t *testing.T) {
	quick, release := load(t, t.TempDir(), "quick"), load(t, t.TempDir(), "release")
	if layers, err := quick.Layers("156.0.0.0"); err != nil || len(layers) != 1 || !quick.Batch {
		t.Errorf("quick has %d layers (%v), and batch is %v", len(layers), err, quick.Batch)
	}
	if layers, err := release.Layers("156.0.0.0"); err != nil || len(layers) != 0 || release.Batch {
		t.Errorf("release has %d layers (%v), and batch is %v", len(layers), err, release.Batch)
	}
	for _, off := range regexp.MustCompile(`(?m)^(\w+) = false`).FindAllStringSubmatch(release.Args, -1) {
		if off[1] != "is_debug" && off[1] != "is_component_build" {
			t.Errorf("release turns off %s", off[1])
		}
	}
}

func TestAProjectReplacesSingleFiles(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) {
		path := filepath.Join(dir, "profiles", "quick", name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write("args.gn", "\ufeffmine = true\r\n")
	if p := load(t, dir, "quick"); p.Args != "mine = true\n" || p.Browser != "headless_shell" {
		t.Errorf("got %+v", p)
	}
	for text, want := range map[string]string{
		`{"version": 2, "future": 1}`:           "has version 2",
		"{\n\"targets\": [\"//a\",]\n}":         "profile.json:2:",
		"{\n\"version\": 1,\n\"batch\": \"x\"}": "profile.json:3:",
		`{}`:                                    "names nothing to build",
	} {
		write("profile.json", text)
		if _, err := Load(dir, "quick"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
