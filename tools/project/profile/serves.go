package profile

import (
	"os"
	"path/filepath"
)

// Serves reports whether dir, one of a profile's folders of patches, is the one for a version.
func Serves(dir, version string) bool {
	return patchFolder(os.DirFS(filepath.Dir(dir)), version) == filepath.Base(dir)
}
