package batch

import (
	"os"
	"slices"
	"strings"
	"time"
)

// isCurrent reports whether a unit's object is newer than all that the unit itself
// includes, and if so leaves those files in its depfile.
//
// A batch runs again when any of its units has a changed input, or any file of its
// precompiled header has changed. Most units include few of that header's files.
// The preprocessor tells which, in a small part of the time that a compile takes.
func (r *runner) isCurrent(part string, members []*member) bool {
	object, err := os.Stat(part + ".o")
	if err != nil {
		return false
	}
	changed := func(path string) bool { return !isOlder(path, object.ModTime()) }
	if changed(r.stem+".json") || changed(part+".cc") || slices.ContainsFunc(members, func(m *member) bool { return changed(m.source) }) {
		return false
	}
	args := []string{diagnosticFlags, "-M -MF", part + ".d", part + ".cc", "-o", os.DevNull}
	if _, err := runCompiler(attempt{Batch: r.stem, Useful: true}, slices.Concat(r.Flags, args)); err != nil {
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
