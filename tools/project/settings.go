package project

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/textfile"
)

// SettingsFile is the optional file of settings in a project's folder.
const SettingsFile = "crpatch.json"

const (
	settingsFormat  = 1
	maxSettingsSize = 1 << 20
)

// Settings is the content of crpatch.json. A key that is not here is refused,
// so that a misspelt one cannot pass unseen.
type Settings struct {
	Format int `json:"format"`
	// Name keeps this project's trees apart from others'. It defaults to the folder's.
	Name string `json:"name"`
	// Source defaults to the one that suits the host. CRPATCH_SOURCE overrides it.
	Source string `json:"source,omitempty"`
	// Mirrors are URLs, folders or archives. CRPATCH_MIRROR, a list with commas, overrides them.
	Mirrors []string `json:"mirrors,omitempty"`
	// Remotes replaces publishers' addresses, by name.
	Remotes map[string]string `json:"remotes,omitempty"`
	// Tree is a checkout that the user already has. CRPATCH_TREE overrides it.
	Tree string `json:"tree,omitempty"`
	// SkipBasePatches names patches of the source's own series to leave out.
	SkipBasePatches []string `json:"skip_base_patches,omitempty"`
	// Steps are the changes to the tree that are not patches.
	Steps *Steps `json:"steps,omitempty"`
	// GNArgs, each as name=value, outrank those of every profile.
	GNArgs []string `json:"gn_args,omitempty"`
	// Targets holds GN labels to build besides a profile's own.
	Targets []string `json:"targets,omitempty"`
	// Tests holds the GN labels of the unit tests that a plain test run builds.
	Tests []string `json:"tests,omitempty"`
	// Offload names a compiler cache, workers or a remote back end. CRPATCH_OFFLOAD overrides it.
	Offload Offload `json:"offload,omitzero"`
}

func loadSettings(dir string) (Settings, error) {
	path := filepath.Join(dir, SettingsFile)
	text, err := readText(path, maxSettingsSize)
	if errors.Is(err, fs.ErrNotExist) {
		return Settings{}, nil
	}
	if err != nil {
		return Settings{}, err
	}
	return parseSettings(path, text)
}

// readText reads a file that the user wrote, and refuses one of more than limit bytes.
func readText(path string, limit int64) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(data)) > limit {
		return "", fmt.Errorf("%s: larger than %d MiB, which is the limit for such a file", path, limit>>20)
	}
	return textfile.Text(data), err
}

func parseSettings(path, text string) (Settings, error) {
	var s Settings
	if strings.TrimSpace(text) == "" {
		return s, nil
	}
	err := textfile.ParseJSON(path, text, "docs/sources.md", &s)
	if s.Format > settingsFormat {
		return s, fmt.Errorf("%s: format %d is newer than this crpatch reads (%d); upgrade crpatch",
			path, s.Format, settingsFormat)
	}
	if err != nil {
		return s, err
	}
	if SafeName(s.Name) != s.Name {
		return s, fmt.Errorf("%s: the name %q becomes part of a folder's; use only letters, digits and ._-, as in %q",
			path, s.Name, SafeName(s.Name))
	}
	if s.Steps == nil {
		return s, nil
	}
	if err := s.Steps.check(); err != nil {
		return s, fmt.Errorf("%s: %w; see docs/steps.md", path, err)
	}
	return s, nil
}

// SafeName keeps out of a tree's path what Chromium's build scripts cannot quote.
func SafeName(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '.' || r == '_' {
			return r
		}
		return '-'
	}, name)
}
