package brave

import (
	"path"
	"path/filepath"
	"strings"

	"pagelength/tools/source"
)

// Clashes implements [source.Fork]. An override never makes a patch fail: it
// shadows the file at compile time, so only this list shows it before a build.
func (s *Source) Clashes(paths []string) []source.Clash {
	var clashes []source.Clash
	for _, file := range paths {
		try := func(kind, by string) {
			if source.Exists(filepath.Join(s.config.Tree, by)) {
				clashes = append(clashes, source.Clash{Path: file, Kind: kind, By: by})
			}
		}
		// A patch lies in its sub-repository's folder, and is named after the rest.
		parts := strings.Split(file, "/")
		for i := range parts {
			try("patched", path.Join("brave/patches", path.Join(parts[:i]...), strings.Join(parts[i:], "-")+".patch"))
		}
		try("overridden", "brave/chromium_src/"+file)
		try("rewritten", "brave/rewrite/"+file+".yaml")
		try("rewritten", "brave/rewrite/"+file+".toml")
	}
	return clashes
}
