package safefile

import "os"

// Exists reports whether there is a file, a folder or a link at path, even a link to nothing.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// CopyLink makes to a symbolic link with the same target as from.
func CopyLink(from, to string) error {
	target, err := os.Readlink(from)
	if err != nil {
		return err
	}
	return os.Symlink(target, to)
}
