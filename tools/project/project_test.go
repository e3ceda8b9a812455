package project

import (
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"pagelength/tools/source"
)

func TestOpenFindsTheProjectAbove(t *testing.T) {
	p := start(t, version, Settings{Name: "fork", Source: "Official"})
	q, err := Open(p.Patches(), p.Work)
	if err != nil || q.Dir != p.Dir || q.Out("quick") != filepath.Join(p.Work, "trees", "fork-official-"+version, "src", "out", "quick") {
		t.Errorf("got %+v, %v", q, err)
	}
	_, err = Open(t.TempDir(), p.Work)
	fails(t, err, "crpatch init")
	t.Setenv("CRPATCH_SOURCE", "arch")
	_, err = Open(p.Dir, p.Work)
	fails(t, err, `no source is named "arch"`, "debian")
}

func TestSettingsOfFormatOne(t *testing.T) {
	const text = "\ufeff{\r\n\"format\": 1, \"name\": \"a\", \"source\": \"debian\", \"mirrors\": [\"m\"], \"remotes\": {\"brave\": \"r\"}, \"tree\": \"t\", \"skip_base_patches\": [\"p\"]}\r\n"
	if s, err := parseSettings("f", []byte(text)); err != nil || s.Name+s.Source+s.Mirrors[0]+s.Remotes["brave"]+s.Tree+s.SkipBasePatches[0] != "adebianmrtp" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestBadSettingsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"name\": \"a\",\n}":       "f:3: invalid character",
		"{\n\"mirror\": \"a\"\n}":      `f:2: no setting is named "mirror"`,
		"{\n\"mirrors\": \"a\"\n}":     `f:2: "mirrors" cannot be a JSON string`,
		`{"later": true, "format": 2}`: "upgrade crpatch",
		`{"name": "../a"}`:             "use only letters",
		`{}{}`:                         "follows the closing brace",
	} {
		_, err := parseSettings("f", []byte(text))
		fails(t, err, want)
	}
}

func TestInitNamesTheProjectAfterItsFolder(t *testing.T) {
	dir := t.TempDir() + "/my browser"
	if _, err := Init(dir, fstest.MapFS{SettingsFile: {Data: []byte(`{"name": "pagelength", "format": 1}`)}}); err != nil {
		t.Fatal(err)
	}
	holds(t, dir+"/"+SettingsFile, `{"name": "my-browser", "format": 1}`)
}

func TestInitOverwritesNothing(t *testing.T) {
	template := fstest.MapFS{"chromium.version": {Data: []byte(version)}, "patches/series": {Data: []byte("a.patch\n")}}
	dir := files{"chromium.version": "mine"}.Write(t, t.TempDir())
	_, err := Init(dir, template)
	if fails(t, err, "its own chromium.version"); source.Exists(dir + "/patches") {
		t.Error("some files were written")
	}
	holds(t, dir+"/chromium.version", "mine")

	files{"chromium.version": version}.Write(t, dir)
	if written, err := Init(dir, template); err != nil || !slices.Equal(written, []string{"patches/series"}) {
		t.Errorf("wrote %q, %v", written, err)
	}
	holds(t, dir+"/patches/series", "a.patch\n")
}
