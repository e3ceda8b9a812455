package tree

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// maxLinks is how many links a path may pass through, as on Linux.
const maxLinks = 40

// checkLinks refuses a link of the patches that leads out of the patched tree,
// by itself or through any other links.
func (t *Tree) checkLinks(pristine, targets map[string]*diff.Blob) error {
	// Some file systems take a name in any case.
	links := map[string]string{}
	var made []string
	for name, blob := range targets {
		if blob == nil || blob.Mode != diff.Symlink {
			continue
		}
		links[strings.ToLower(name)] = string(blob.Data)
		if !blob.Equal(pristine[name]) {
			made = append(made, name)
		}
	}
	linkAt := func(name string) (string, bool) {
		if blob := targets[name]; blob != nil {
			return string(blob.Data), blob.Mode == diff.Symlink
		}
		if target, ok := links[strings.ToLower(name)]; ok {
			return target, true
		}
		if _, removed := targets[name]; removed {
			return "", false
		}
		target, err := os.Readlink(t.path(name))
		return filepath.ToSlash(target), err == nil
	}
	slices.Sort(made)
	for _, name := range made {
		if leavesTree(name, linkAt) {
			return fmt.Errorf("refused to make %s a symbolic link to %q, which leads outside the tree or never ends",
				name, targets[name].Data)
		}
	}
	return nil
}

// leavesTree follows a path one name at a time, as the system would.
func leavesTree(name string, linkAt func(string) (string, bool)) bool {
	at, rest := ".", strings.Split(name, "/")
	for followed := 0; len(rest) > 0; {
		next := path.Join(at, rest[0])
		rest = rest[1:]
		if next == ".." {
			return true
		}
		target, isLink := linkAt(next)
		if !isLink {
			at = next
			continue
		}
		followed++
		if followed > maxLinks || path.IsAbs(target) || strings.ContainsAny(target, `\:`) {
			return true
		}
		rest = append(strings.Split(target, "/"), rest...)
	}
	return false
}
