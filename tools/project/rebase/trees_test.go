package rebase

import (
	"context"
	"path/filepath"
	"testing"
)

func TestALargeArchiveIsReadWithOrWithoutATopFolder(t *testing.T) {
	// The archive is taken for a release's, rightly and wrongly.
	for _, top := range []string{"chromium-1/", ""} {
		dir := t.TempDir()
		texts{"src.tar": twoFiles.tar(t, top)}.write(t, dir)
		v := version{&tarball{path: filepath.Join(dir, "src.tar"), large: true}}
		got, err := v.read(context.Background(), []string{"a.txt"})
		if must(t, err); len(got) != 1 || string(got["a.txt"].Bytes()) != twoFiles["a.txt"] {
			t.Errorf("under %q: %v", top, got)
		}
	}
}
