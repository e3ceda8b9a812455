// Package carry fits a build folder to another tree, so that Ninja redoes only
// what really differs there. Ninja goes by file times and by commands: a source
// that proves the same gets its old time back, and paths in commands are moved.
package carry

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"pagelength/tools/base/rootfs"
	"pagelength/tools/build/batch"
)

// Place is a tree and one of its build folders.
type Place struct {
	Tree, Out string
	// Root is the system whose headers the build reads.
	Root rootfs.Root
}

// Locate resolves links, as GN does before it makes a path relative.
func Locate(tree, profile string) (Place, error) {
	tree, err := filepath.EvalSymlinks(tree)
	out := filepath.Join(tree, "out", profile)
	if real, err := filepath.EvalSymlinks(filepath.Dir(out)); err == nil {
		out = filepath.Join(real, profile)
	}
	return Place{Tree: tree, Out: out}, err
}

// StaysBehind reports whether a file of a build folder is not worth carrying.
// A precompiled header is large, and is made again only if a batch needs it.
func StaysBehind(name string) bool {
	return strings.HasPrefix(name, "batch/") && strings.HasSuffix(name, batch.PrecompiledSuffix)
}

// rewrite passes a file through change, and keeps its time and its folder's.
func rewrite(path string, change func([]byte) ([]byte, error)) error {
	info, err := os.Lstat(path)
	folder, folderErr := os.Lstat(filepath.Dir(path))
	old, readErr := os.ReadFile(path)
	if err := errors.Join(err, folderErr, readErr); err != nil {
		return err
	}
	data, err := change(old)
	if err != nil || string(data) == string(old) {
		return err
	}
	// The file goes first, so that nothing is written through a link.
	if err := os.Remove(path); err != nil {
		return err
	}
	if err := os.WriteFile(path, data, info.Mode().Perm()); err != nil {
		return err
	}
	return errors.Join(os.Chtimes(path, time.Time{}, info.ModTime()), os.Chtimes(filepath.Dir(path), time.Time{}, folder.ModTime()))
}

// findLogs returns the plain files called name in the build folder and in its
// folders, where a derived manifest keeps its own.
func findLogs(out, name string) (paths []string) {
	dirs := []string{out}
	entries, _ := os.ReadDir(out)
	for _, entry := range entries {
		if entry.IsDir() {
			dirs = append(dirs, filepath.Join(out, entry.Name()))
		}
	}
	for _, dir := range dirs {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && info.Mode().IsRegular() {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths
}
