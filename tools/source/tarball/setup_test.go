package tarball

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"pagelength/testing/sourcetest"
)

func TestRealDEPSPinsEveryTool(t *testing.T) {
	tree := os.Getenv("CRPATCH_TEST_TREE")
	if tree == "" {
		t.Skip("skipped: set CRPATCH_TEST_TREE to an unpacked Chromium")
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
	// Chromium's .gn names the Python that runs every script, and a tarball leaves it out.
	dotfile, err := os.ReadFile(filepath.Join(tree, ".gn"))
	sourcetest.Must(t, err)
	for _, match := range regexp.MustCompile(`script_executable = "//(.*)/bin/`).FindAllSubmatch(dotfile, -1) {
		if pinned[string(match[1])] == nil {
			t.Errorf("%s is not fetched", match[1])
		}
	}
}
