package build

import (
	"path/filepath"

	"pagelength/tools/base/safefile"
)

// pythonStartUp runs as each of the build's Python scripts starts. The generators
// build large graphs that all stay in use, and the collector would walk them over and over.
const pythonStartUp = "import gc\ngc.set_threshold(200000, 50, 1000)\n"

// pythonEnv speeds up the thousands of short Python runs in a build. Their
// bytecode is cached, outside the tree, even where the environment says not to.
func pythonEnv(work string) ([]string, error) {
	dir := filepath.Join(work, "python")
	env := []string{"PYTHONDONTWRITEBYTECODE=", "PYTHONPYCACHEPREFIX=" + filepath.Join(dir, "cache"), "PYTHONPATH=" + dir}
	return env, safefile.Update(filepath.Join(dir, "sitecustomize.py"), []byte(pythonStartUp), 0o644)
}
