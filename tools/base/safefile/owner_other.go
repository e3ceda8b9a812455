//go:build !unix

package safefile

import "io/fs"

// GiveTo does nothing here, since a new file inherits its folder's access rights.
func GiveTo(string, fs.FileInfo) {}
