package series

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// Rename gives a patch another name. A name with no folder keeps the patch in its own. In a
// folder with no list, the caller must then move the patch to its [Series.PlaceByName].
func (s *Series) Rename(e *Entry, name string) error {
	if s.Layout == Brave {
		return errors.New("this layout names each patch after the file that it changes, so none can be renamed")
	}
	name, err := patchName(name)
	if err != nil {
		return err
	}
	file := path.Join(path.Dir(e.File), name)
	if strings.Contains(name, "/") {
		file = name
		if e.list != nil {
			file = path.Join(e.list.folder, e.list.relative(name))
		}
	}
	if err := s.checkFree(file); err != nil {
		return err
	}
	old := e.File
	e.Name, e.File = file, file
	if e.list == nil {
		return nil
	}
	listed := e.item()
	if s.Layout == CEF {
		e.Name = e.list.relative(file)
		listed.text = cefName.ReplaceAllLiteralString(listed.text, "'name': '"+strings.TrimSuffix(e.Name, ".patch")+"'")
	} else if before, after, found := strings.Cut(listed.text, e.list.relative(old)); found {
		listed.text = before + e.list.relative(file) + after
	} else {
		listed.text = listLine(e)
	}
	e.list.edited = true
	return nil
}

// patchName returns a name that a user gave as that of a patch file.
func patchName(name string) (string, error) {
	name = strings.ReplaceAll(name, `\`, "/")
	if !isPatch(name) {
		name += ".patch"
	}
	if diff.CheckPath(name) != nil || strings.ContainsAny(name, " \t#'\"") || name[0] == '-' || name[0] == '.' {
		return "", fmt.Errorf("%q cannot name a patch; use letters, digits, '-', '_' and '/'", name)
	}
	return name, nil
}

// checkFree fails unless a new patch can have this file.
func (s *Series) checkFree(file string) error {
	if src := s.Src(); src != nil && strings.HasPrefix(file, src.File+"/") {
		return fmt.Errorf("%s holds whole files, not patches; choose another name", SrcName)
	}
	taken := slices.ContainsFunc(s.Entries, func(other *Entry) bool { return strings.EqualFold(other.File, file) })
	_, loaded := s.stored[file]
	if taken || slices.Contains(s.Unlisted, file) || !loaded && s.holds(file) || s.holds(file+offSuffix) {
		return fmt.Errorf("%s exists already; choose another name", file)
	}
	return nil
}

var cefName = regexp.MustCompile(`['"]name['"]\s*:\s*('[^']*'|"[^"]*")`)

// PlaceByName returns the index that a patch has once the series is loaded again. That differs
// from its present one only in a folder with no list, after a rename.
func (s *Series) PlaceByName(e *Entry) int {
	if s.Layout != Folder {
		return slices.Index(s.Entries, e)
	}
	place := 0
	for _, other := range s.Entries {
		if other.IsSrc() || other != e && byNumber(other.File, e.File) < 0 {
			place++
		}
	}
	return place
}

// SetComment replaces what CEF's list says about a patch.
func (s *Series) SetComment(e *Entry, comment string) {
	listed := e.item()
	opening, rest, _ := strings.Cut(listed.text, "{")
	var b strings.Builder
	b.WriteString(opening + "{\n")
	for line := range strings.Lines(comment) {
		b.WriteString(strings.TrimRight("    # "+line, " \n") + "\n")
	}
	for line := range strings.Lines(rest) {
		if trimmed := strings.TrimSpace(line); trimmed != "" && trimmed[0] != '#' {
			b.WriteString(line)
		}
	}
	e.Comment, listed.text, e.list.edited = comment, b.String(), true
}

// SameList reports whether one list holds both patches. Only then has their order a meaning.
func (e *Entry) SameList(other *Entry) bool { return e.list == other.list }

// item returns the piece of its list that names the patch.
func (e *Entry) item() *item {
	return &e.list.items[slices.IndexFunc(e.list.items, func(it item) bool { return it.entry == e })]
}

// listLine writes a patch's line in quilt's syntax.
func listLine(e *Entry) string {
	line := e.list.relative(e.File)
	if e.Strip != 1 {
		line += fmt.Sprintf(" -p%d", e.Strip)
	}
	if e.Reverse {
		line += " -R"
	}
	return line + "\n"
}
