package diff

import (
	"cmp"
	"fmt"
	"strings"
)

// Style is how a patch writes its diffs.
type Style struct {
	// git adds "diff --git" lines, and quilt adds "Index:" lines.
	git, quilt           bool
	oldPrefix, newPrefix string
	// idDigits is the length of the ids on "index" lines, or 0 for no such line.
	idDigits int
	// headingWidth is how much of a function's name follows @@, or 0 for none.
	headingWidth int
}

// How much of a heading the two tools write.
const gitHeading, gnuHeading = 80, 40

// GitStyle is the style of "git diff", less the index lines.
var GitStyle = Style{git: true, oldPrefix: "a/", newPrefix: "b/", headingWidth: gitHeading}

// Style returns the style of the patch's diffs, or false if it has none.
func (p *Patch) Style() (Style, bool) {
	if len(p.Files) == 0 {
		return Style{}, false
	}
	s := Style{git: true}
	longest, couldHaveHeading := 0, false
	var oldPrefix, newPrefix string
	for _, f := range p.Files {
		s.git = s.git && f.git
		s.quilt = s.quilt || strings.HasPrefix(f.head, "Index: ")
		if !f.Binary {
			s.idDigits = cmp.Or(s.idDigits, len(f.NewID))
		}
		oldPrefix = cmp.Or(oldPrefix, prefixOf(f.oldName, p.at.Strip))
		newPrefix = cmp.Or(newPrefix, prefixOf(f.newName, p.at.Strip))
		for _, h := range f.Hunks {
			longest = max(longest, len(h.Heading))
			couldHaveHeading = couldHaveHeading || h.OldStart > 50
		}
	}
	s.oldPrefix, s.newPrefix = oldPrefix, newPrefix
	switch {
	case longest == 0 && couldHaveHeading && !s.git:
	case s.git || longest > gnuHeading:
		s.headingWidth = gitHeading
	default:
		s.headingWidth = gnuHeading
	}
	return s.at(p.at), true
}

// prefixOf returns the first folders of name, or nothing if it has too few.
func prefixOf(name string, folders int) string {
	parts := strings.SplitAfterN(name, "/", folders+1)
	if len(parts) <= folders {
		return ""
	}
	return strings.Join(parts[:folders], "")
}

// at gives the prefixes as many folders as the strip level takes away.
func (s Style) at(at Placement) Style {
	if strings.Count(s.oldPrefix, "/") != at.Strip {
		s.oldPrefix = strings.Repeat("a/", at.Strip)
	}
	if strings.Count(s.newPrefix, "/") != at.Strip {
		s.newPrefix = strings.Repeat("b/", at.Strip)
	}
	return s
}

// head writes the lines above a diff's hunks. The paths of c are relative to
// the patch's sub-repository.
func (s Style) head(c Change, hasHunks, binary bool) string {
	from := cmp.Or(c.From, c.Path)
	oldName, newName := quote(s.oldPrefix+from), quote(s.newPrefix+c.Path)
	var b strings.Builder
	if s.quilt {
		fmt.Fprintf(&b, "Index: %s\n%s\n", newName, strings.Repeat("=", 67))
	}
	if s.git || !hasHunks || needsGit(c) {
		b.WriteString(gitLine(oldName, newName, hasHunks) + s.extendedHeaders(c, binary))
	}
	if hasHunks {
		fmt.Fprintf(&b, "--- %s\n+++ %s\n", nameOf(oldName, c.Old != nil), nameOf(newName, c.New != nil))
	}
	return b.String()
}

// gitLine writes the "diff --git" line. Where no "---" line follows, GNU patch
// takes the names from it, and reads a space in them only between quotes.
func gitLine(oldName, newName string, hasHunks bool) string {
	names := []string{oldName, newName}
	for i, name := range names {
		if !hasHunks && strings.Contains(oldName+newName, " ") && name[0] != '"' {
			names[i] = `"` + name + `"`
		}
	}
	return "diff --git " + strings.Join(names, " ") + "\n"
}

// needsGit reports whether a plain diff could not express the change.
func needsGit(c Change) bool {
	if c.Old != nil && c.New != nil {
		return c.From != "" || c.Old.Mode != c.New.Mode || c.New.Mode == Symlink
	}
	return cmp.Or(c.Old, c.New).Mode != Regular
}

func nameOf(name string, exists bool) string {
	switch {
	case !exists:
		return devNull
	case strings.Contains(name, " "):
		// Without the tab, GNU patch ends the name at its first space.
		return name + "\t"
	}
	return name
}

func (s Style) extendedHeaders(c Change, binary bool) string {
	var b strings.Builder
	sameMode := ""
	switch {
	case c.Old == nil:
		fmt.Fprintf(&b, "new file mode %o\n", c.New.Mode)
	case c.New == nil:
		fmt.Fprintf(&b, "deleted file mode %o\n", c.Old.Mode)
	case c.Old.Mode != c.New.Mode:
		fmt.Fprintf(&b, "old mode %o\nnew mode %o\n", c.Old.Mode, c.New.Mode)
	default:
		sameMode = fmt.Sprintf(" %o", c.New.Mode)
	}
	if c.From != "" {
		fmt.Fprintf(&b, "similarity index %d%%\n%s", similarity(c), s.renameLines(c.From, c.Path, c.Copy))
	}
	digits := s.idDigits
	if binary {
		// git applies a binary diff only with full ids.
		digits = max(digits, 40)
	} else if c.Old != nil && c.Old.Mode == Symlink {
		// Only this line says that the file is a link.
		digits = max(digits, 7)
	} else if c.New == nil && len(c.Old.Data) == 0 {
		// GNU patch deletes an empty file only if this line says that it is empty.
		digits = max(digits, 7)
	}
	if oldID, newID := blobID(c.Old, digits), blobID(c.New, digits); oldID != newID {
		fmt.Fprintf(&b, "index %s..%s%s\n", oldID, newID, sameMode)
	}
	return b.String()
}

func (s Style) renameLines(from, to string, isCopy bool) string {
	verb := "rename"
	if isCopy {
		verb = "copy"
	}
	// These names lack the first folder of the prefix.
	_, prefix, _ := strings.Cut(s.newPrefix, "/")
	return fmt.Sprintf("%s from %s\n%s to %s\n", verb, quote(prefix+from), verb, quote(prefix+to))
}

func blobID(b *Blob, digits int) string {
	if b == nil || digits == 0 {
		return strings.Repeat("0", digits)
	}
	return objectID(b.Data, digits)
}

// similarity is the percentage of bytes that a renamed file keeps.
func similarity(c Change) int {
	before, size := index(c.Old.Data), max(len(c.Old.Data), len(c.New.Data))
	if size == 0 {
		return 100
	}
	kept := len(c.Old.Data)
	for _, e := range diffLines(before, index(c.New.Data)) {
		kept -= len(before.slice(e.From, e.To))
	}
	return kept * 100 / size
}
