package ship

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"pagelength/testing/toy"
	"pagelength/tools/build/pack"
	"pagelength/tools/project"
)

func TestTools(t *testing.T) {
	if os.Getenv("SHIP_TOOLS") == "" {
		t.Skip("skipped: SHIP_TOOLS is not set")
	}
	dir := t.TempDir()
	opts := pack.ToolsOptions{Module: checkout, Dir: dir, Platforms: []string{runtime.GOOS + "/" + runtime.GOARCH}}
	paths := must(pack.Tools(t.Context(), opts))(t)
	t.Log(toy.Run(t, "tar", "-xvvf", paths[0], "-C", dir, "--strip-components=1"))
	toy.Run(t, filepath.Join(dir, "storagelab"), "--help")
	toy.Run(t, filepath.Join(dir, "crpatch"), "init", filepath.Join(dir, "fork"))
	must(project.Open(filepath.Join(dir, "fork"), t.TempDir()))(t)
}
