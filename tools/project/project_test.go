package project_test

import (
	"path/filepath"
	"testing"

	. "pagelength/tools/project"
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
	if s, err := loadText(t, text); err != nil || s.Name+s.Source+s.Mirrors[0]+s.Remotes["brave"]+s.Tree+s.SkipBasePatches[0] != "adebianmrtp" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestBadSettingsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"name\": \"a\",\n}":                                 "crpatch.json:3: invalid character",
		"{\n\"mirror\": \"a\"\n}":                                `crpatch.json:2: no setting is named "mirror"`,
		"{\n\"mirrors\": \"a\"\n}":                               `crpatch.json:2: "mirrors" cannot be a JSON string`,
		`{"later": true, "format": 2}`:                           "upgrade crpatch",
		`{"name": "../a"}`:                                       "use only letters",
		`{"steps": {"keep": ["["]}}`:                             "is no pattern",
		`{"steps": {"unpack": [{"url": "a.zip", "into": "a"}]}}`: `a.zip needs its "sha256"`,
		`{"steps": {"substitute": {"files": "a"}}}`:              `needs both`,
		`{}{}`: "follows the closing brace",
	} {
		_, err := loadText(t, text)
		fails(t, err, want)
	}
}

// loadText opens a project whose settings file holds the text.
func loadText(t *testing.T, text string) (Settings, error) {
	p := start(t, version, Settings{})
	files{SettingsFile: text}.Write(t, p.Dir)
	p, err := Open(p.Dir, p.Work)
	if err != nil {
		return Settings{}, err
	}
	return p.Settings, nil
}
