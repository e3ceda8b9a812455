package browser

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAUsersProfileKeepsItsSettings(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "Local State"), []byte("theirs"), 0o600))
	opts := Options{
		Flags:         []string{"--user-data-dir=" + dir},
		FirstSettings: map[string]any{"Local State": 1, "Default/Preferences": map[string]int{"a": 2}},
	}
	must(t, new(Browser).makeProfile(&opts))
	for name, want := range map[string]string{"Local State": "theirs", "Default/Preferences": `{"a":2}`} {
		if got, err := os.ReadFile(filepath.Join(dir, name)); string(got) != want {
			t.Errorf("%s holds %q (%v), want %q", name, got, err, want)
		}
	}
}
