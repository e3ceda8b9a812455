package source

import (
	"context"
	"io/fs"

	"pagelength/tools/patch/diff"
)

// ReadBlobs returns those of the named files that exist, as patches take them.
func ReadBlobs(ctx context.Context, snapshot Snapshot, names []string) (map[string]*diff.Blob, error) {
	files, err := snapshot.Read(ctx, names)
	blobs := make(map[string]*diff.Blob, len(files))
	for name, file := range files {
		blob := &diff.Blob{Data: file.Data, Mode: diff.Regular}
		if file.Mode&fs.ModeSymlink != 0 {
			blob.Mode = diff.Symlink
		} else if file.Mode&0o100 != 0 {
			blob.Mode = diff.Executable
		}
		blobs[name] = blob
	}
	return blobs, err
}
