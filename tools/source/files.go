package source

import (
	"io/fs"

	"pagelength/tools/patch/diff"
)

var fileModes = map[diff.Mode]fs.FileMode{
	diff.Regular:    0o644,
	diff.Executable: 0o755,
	diff.Symlink:    fs.ModeSymlink | 0o777,
}

// FileOf returns a blob as a snapshot gives it.
func FileOf(blob *diff.Blob) File { return File{Data: blob.Data, Mode: fileModes[blob.Mode]} }
