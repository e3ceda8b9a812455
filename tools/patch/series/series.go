// Package series reads a fork's patches in the layout that the fork keeps them
// in, and writes them back in the same layout.
//
// To change a series, set an entry's Data or call [Series.Insert] or
// [Series.Remove], then call [Series.SaveTo]. Files that need no change keep
// their bytes, and so do the comments and other lines of a list.
package series

import (
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// Layout is a way of keeping patches in a folder.
type Layout string

// The layouts that [Load] detects.
const (
	Quilt    Layout = "quilt"    // a series file
	Electron Layout = "electron" // .patches, and config.json for sub-repositories
	CEF      Layout = "cef"      // patch.cfg
	Brave    Layout = "brave"    // a patch for each source file, named after it
	List     Layout = "list"     // a list file beside or above the patches
	Folder   Layout = "folder"   // patches in the order of their names
)

// Series is an ordered set of patches, held in memory.
type Series struct {
	Layout Layout
	// Dir is the folder that holds the series, or empty after [LoadFS].
	Dir     string
	Entries []*Entry
	// Unlisted names the patch files that no list mentions, even in a comment.
	Unlisted []string

	lists []*list
	// stored holds the files as they were loaded or last saved.
	stored map[string][]byte
	// executable marks those of them in src/ that are executable.
	executable map[string]bool
	// others holds the files of patches that are turned off, once a command has touched those.
	others map[string][]byte
}

// Entry is one patch of a series, or its whole files: see [SrcName].
type Entry struct {
	// Name is the patch's path from the series' folder, but for CEF, where it
	// is the name in patch.cfg with ".patch" added.
	Name string
	// File is the patch's path from the series' folder.
	File string
	Data []byte
	diff.Placement
	// Generated marks a patch that another tool writes. It is applied like any
	// other, but must not be rewritten.
	Generated bool
	// Condition names an environment variable without which the patch is left
	// out.
	Condition string
	// Comment is what the list says about the patch, if it is CEF's.
	Comment string

	list *list
}

// Parse parses the patch, with paths relative to the tree's root.
func (e *Entry) Parse() (*diff.Patch, error) {
	return diff.Parse(e.Name, e.Data, e.Placement)
}

// Enabled reports whether the patch's condition, if any, holds.
func (e *Entry) Enabled() bool {
	if e.Condition == "" {
		return true
	}
	_, set := os.LookupEnv(e.Condition)
	return set
}

// Find returns the index of the patch with this name. The folders and the
// extension may be left out where that is unambiguous.
func (s *Series) Find(name string) (int, error) {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	var matches []string
	found := -1
	for i, e := range s.Entries {
		if e.Name == name || e.File == name {
			return i, nil
		}
		bare := strings.TrimSuffix(e.Name, path.Ext(e.Name))
		endsInName := strings.HasSuffix("/"+e.Name, "/"+name) || strings.HasSuffix("/"+bare, "/"+name)
		if endsInName || strings.HasSuffix(name, "/"+e.File) {
			matches, found = append(matches, e.Name), i
		}
	}
	switch len(matches) {
	case 0:
		return -1, fmt.Errorf("the series has no patch %q; 'crpatch status --all' lists them", name)
	case 1:
		return found, nil
	}
	return -1, fmt.Errorf("%q could be any of %s; give the full name", name, strings.Join(matches, ", "))
}

// Filter returns a series of the entries that keep accepts, to apply but not
// to save.
func (s *Series) Filter(keep func(*Entry) bool) *Series {
	return &Series{
		Layout:  s.Layout,
		Entries: slices.DeleteFunc(slices.Clone(s.Entries), func(e *Entry) bool { return !keep(e) }),
	}
}
