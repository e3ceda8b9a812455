package browser

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
)

// makeProfile gets the user data folder ready, and leaves its path in opts.
func (b *Browser) makeProfile(opts *Options) (err error) {
	// A folder that a flag names is the profile, and so the one to lend.
	opts.Flags = slices.DeleteFunc(slices.Clone(opts.Flags), func(flag string) bool {
		dir, ok := strings.CutPrefix(flag, "--user-data-dir=")
		if ok {
			opts.Profile = dir
		}
		return ok
	})
	if opts.Profile == "" {
		b.Profile, err = b.tempDir("crpatch-profile-")
	} else {
		b.Profile, err = filepath.Abs(opts.Profile)
	}
	if err != nil {
		return err
	}
	opts.Profile = b.Profile
	if err := os.MkdirAll(b.Profile, 0o700); err != nil {
		return err
	}
	return writeMissing(b.Profile, opts.FirstSettings)
}

// writeMissing writes each value as JSON to its file in dir, unless that file exists.
func writeMissing(dir string, files map[string]any) error {
	for name, value := range files {
		path := filepath.Join(dir, name)
		if safefile.Exists(path) {
			continue
		}
		data, err := json.Marshal(value)
		if err != nil {
			return err
		}
		if err := safefile.Write(path, data); err != nil {
			return err
		}
	}
	return nil
}
