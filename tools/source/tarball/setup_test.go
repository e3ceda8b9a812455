package tarball

import (
	"os"
	"testing"

	"pagelength/testing/sourcetest"
)

func TestRealDEPSPinsEveryTool(t *testing.T) {
	tree := os.Getenv("CRPATCH_TEST_TREE")
	if tree == "" {
		t.Skip("set CRPATCH_TEST_TREE to an unpacked Chromium")
	}
	pinned, err := plan(tree)
	sourcetest.Must(t, err)
	for folder, dep := range pinned {
		t.Logf("%s: %v%v", folder, dep.Objects, dep.Packages)
		for _, object := range dep.Objects {
			if len(object.SHA256) != 64 || object.Bucket == "" {
				t.Errorf("%s cannot be verified: %+v", folder, object)
			}
		}
	}
	if len(pinned) != len(tools) {
		t.Errorf("DEPS pins %d of %d tools", len(pinned), len(tools))
	}
}
