package safefile

import (
	"bytes"
	"io/fs"
	"os"
)

// Update gives the file at path this content and mode. It leaves an equal file's
// time alone, so that a build redoes nothing on its account.
func Update(path string, data []byte, mode fs.FileMode) error {
	if old, err := os.ReadFile(path); err != nil || !bytes.Equal(old, data) {
		if err := Write(path, data); err != nil {
			return err
		}
	}
	return os.Chmod(path, mode)
}

// CopySelf puts a copy of the running program at path.
func CopySelf(path string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	data, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	return Update(path, data, 0o755)
}
