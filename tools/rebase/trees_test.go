package rebase

import (
	"context"
	"path/filepath"
	"testing"

	"pagelength/tools/series"
	"pagelength/tools/tree"
)

func TestFilesAreReadWithTheSourcesOwnPatches(t *testing.T) {
	// The archive is taken for a release's, rightly and wrongly.
	for _, top := range []string{"chromium-1/", ""} {
		dir := t.TempDir()
		texts{"src.tar": twoFiles.tar(t, top)}.write(t, dir)
		seriesOf(twoFiles, texts{"a.txt": numbered("a", 3, "the distribution's"), "b.txt": numbered("b", 3, "not read")}).write(t, dir)
		base, err := series.Load(dir)
		must(t, err)
		v := version{&tarball{path: filepath.Join(dir, "src.tar"), large: true}, []tree.Layer{{Series: base}}}
		got, err := v.read(context.Background(), []string{"a.txt"})
		if must(t, err); len(got) != 1 || string(got["a.txt"].Bytes()) != numbered("a", 3, "the distribution's") {
			t.Errorf("under %q: %v", top, got)
		}
	}
}
