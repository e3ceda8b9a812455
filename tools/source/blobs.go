package source

import (
	"context"
	"io/fs"

	"pagelength/tools/patch"
)

// ReadBlobs returns those of the named files that exist, as patches take them.
func ReadBlobs(ctx context.Context, snapshot Snapshot, names []string) (map[string]*patch.Blob, error) {
	files, err := snapshot.Read(ctx, names)
	blobs := make(map[string]*patch.Blob, len(files))
	for name, file := range files {
		blob := &patch.Blob{Data: file.Data, Mode: patch.Regular}
		if file.Mode&fs.ModeSymlink != 0 {
			blob.Mode = patch.Symlink
		} else if file.Mode&0o100 != 0 {
			blob.Mode = patch.Executable
		}
		blobs[name] = blob
	}
	return blobs, err
}
