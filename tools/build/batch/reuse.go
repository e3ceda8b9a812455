package batch

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pagelength/tools/base/safefile"
)

// distrustPath names a file that is newer than every object which must not be kept.
const distrustPath = "batch/distrust"

// DistrustObjects makes a batch that runs again compile all its units, for when
// a file in the build folder out may depend on a change that no time shows.
func DistrustObjects(out string) error {
	if !safefile.Exists(filepath.Join(out, logDir)) {
		return nil
	}
	return safefile.Write(filepath.Join(out, distrustPath), nil)
}

// recipeSuffix marks the file that says what a part of a batch is made from.
const recipeSuffix = ".recipe"

// writeRecipe leaves the file's time alone unless the part's sources or flags have changed.
func (r *runner) writeRecipe(part string, members []*member) error {
	recipe := spec{Flags: r.Flags}
	for _, m := range members {
		recipe.Sources = append(recipe.Sources, m.source)
	}
	if len(members) == 1 {
		recipe.Flags = slices.Concat(r.Flags, r.ownFlags(members[0]))
	}
	return writeJSON(part+recipeSuffix, recipe)
}

// isCurrent reports whether a part's object is newer than its recipe and than all that
// its source includes, and if so leaves those files in its depfile.
//
// A batch runs again when any of its units has a changed input, or any file of its
// precompiled header has changed. Most units include few of that header's files.
// The preprocessor tells which, in a small part of the time that a compile takes.
func (r *runner) isCurrent(part, source string, flags []string, members []*member) bool {
	object, err := os.Stat(part + ".o")
	if err != nil {
		return false
	}
	changed := func(path string) bool { return !isOlder(path, object.ModTime()) }
	if safefile.Exists(distrustPath) && changed(distrustPath) {
		return false
	}
	if changed(part+recipeSuffix) || changed(source) || slices.ContainsFunc(members, func(m *member) bool { return changed(m.source) }) {
		return false
	}
	args := []string{"-M -MF", part + ".d", source, "-o", os.DevNull}
	if _, err := runCompiler(attempt{Batch: r.stem, Useful: true}, slices.Concat(flags, args)); err != nil {
		return false
	}
	depfile, err := os.ReadFile(part + ".d")
	_, inputs, _ := strings.Cut(string(depfile), ":")
	// A name with an escape in it is not found, which only costs a compile.
	return err == nil && !slices.ContainsFunc(strings.Fields(continuation.ReplaceAllString(inputs, " ")), changed)
}

func isOlder(path string, than time.Time) bool {
	info, err := os.Stat(path)
	return err == nil && info.ModTime().Before(than)
}
