package batch

import (
	"bytes"
	"os"
	"path/filepath"
)

// versionReaders finds the files that read the browser's version, which every update
// changes. Such sources get batches of their own. Otherwise a few hundred of
// them would make an update compile most batches and precompiled headers again.
type versionReaders struct {
	root string
	// reads holds the answer for each file so far, by its path in the tree.
	reads map[string]bool
}

// newVersionReaders starts from the headers that hold a version, a revision or the date.
func newVersionReaders(root string) versionReaders {
	return versionReaders{root, map[string]bool{
		"base/version_info/version_info_values.h": true,
		"chrome/common/chrome_version.h":          true,
		"base/generated_build_date.h":             true,
		"build/util/chromium_git_revision.h":      true,
		"gpu/config/gpu_lists_version.h":          true,
		"gpu/webgpu/dawn_commit_hash.h":           true,
		"skia/ext/skia_commit_hash.h":             true,
		"v8/include/v8-version-string.h":          true,
	}}
}

// reach reports whether a file includes one of those headers, at any depth and
// under any condition. It follows only what is named from the root of the tree,
// so the answer is the same before and after the generators have run. A wrong
// answer costs time and nothing else.
func (s versionReaders) reach(file string) bool {
	if answer, ok := s.reads[file]; ok {
		return answer
	}
	// This ends a cycle of includes.
	s.reads[file] = false
	// A file that is not there is generated, or named from another folder.
	text, _ := os.ReadFile(filepath.Join(s.root, file))
	for line := range bytes.Lines(text) {
		rest, isInclude := bytes.CutPrefix(line, []byte(`#include "`))
		if name, _, _ := bytes.Cut(rest, []byte(`"`)); isInclude && s.reach(string(name)) {
			s.reads[file] = true
			break
		}
	}
	return s.reads[file]
}
