package build

import (
	_ "embed"
	"path/filepath"

	"pagelength/tools/base/safefile"
)

//go:embed sitecustomize.py
var pythonStartUp []byte

// pythonEnv speeds up the thousands of short Python runs in a build. Their
// bytecode is cached, outside the tree, even where the environment says not to.
func pythonEnv(work string) ([]string, error) {
	dir := filepath.Join(work, "python")
	env := []string{"PYTHONDONTWRITEBYTECODE=", "PYTHONPYCACHEPREFIX=" + filepath.Join(dir, "cache"), "PYTHONPATH=" + dir}
	return env, safefile.Update(filepath.Join(dir, "sitecustomize.py"), pythonStartUp, 0o644)
}
