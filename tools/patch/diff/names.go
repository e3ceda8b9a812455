package diff

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const devNull = "/dev/null"

var spacedStamp = regexp.MustCompile(
	` +(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d.*|[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d .*)$`)

// parseName reads a "---" or "+++" line.
func parseName(line string) (name, stamp string) {
	name, stamp, tabbed := strings.Cut(strings.TrimSpace(line[len("--- "):]), "\t")
	if !tabbed && strings.Contains(name, " ") {
		if m := spacedStamp.FindStringSubmatch(name); m != nil {
			name, stamp = strings.TrimSuffix(name, m[0]), m[1]
		}
	}
	return unquote(name), stamp
}

// stampLayouts are how GNU diff, the BSDs' diff and Mercurial date a file.
var stampLayouts = []string{
	time.DateTime + " -0700", time.DateTime + " -07:00", time.DateTime,
	time.ANSIC, time.ANSIC + " -0700", time.UnixDate,
}

// atEpoch reports whether a file's date is the epoch. Since a date may lack its
// zone, GNU patch accepts the epoch in any zone that POSIX allows.
func atEpoch(stamp string) bool {
	for _, layout := range stampLayouts {
		if t, err := time.Parse(layout, stamp); err == nil {
			return -25*60*60 < t.Unix() && t.Unix() < 26*60*60
		}
	}
	return false
}

// splitNames splits the two names of a "diff --git" line. Where they hold
// spaces, the right split is the one that gives both the same base name.
func splitNames(both string) (oldName, newName string) {
	if quoted, err := strconv.QuotedPrefix(both); err == nil && both[0] == '"' {
		return unquote(quoted), unquote(strings.TrimSpace(both[len(quoted):]))
	}
	half := len(both) / 2
	if len(both)%2 == 1 && both[half] == ' ' && path.Base(both[:half]) == path.Base(both[half+1:]) {
		return both[:half], both[half+1:]
	}
	oldName, newName, _ = strings.Cut(both, " ")
	return oldName, unquote(newName)
}

func unquote(name string) string {
	if strings.HasPrefix(name, `"`) {
		if plain, err := strconv.Unquote(name); err == nil {
			return plain
		}
	}
	return name
}

// quote writes a name as git does by default.
func quote(name string) string {
	var b strings.Builder
	for _, c := range []byte(name) {
		switch {
		case c == '"':
			b.WriteString(`\"`)
		case c < ' ' || c > '~':
			fmt.Fprintf(&b, `\%03o`, c)
		default:
			b.WriteByte(c)
		}
	}
	if b.Len() == len(name) {
		return name
	}
	return `"` + b.String() + `"`
}

// locate sets the diff's paths in the tree.
func (f *File) locate(at Placement) error {
	if f.Create && f.Delete {
		return errors.New("the diff both creates and deletes its file")
	}
	if f.renameFrom != "" || f.renameTo != "" {
		return f.locateRename(at)
	}
	newPath, newErr := at.resolve(cmp.Or(f.newName, f.oldName))
	oldPath, oldErr := at.resolve(f.oldName)
	switch {
	case oldErr != nil || f.Create:
		f.Path = newPath
		return newErr
	case newErr != nil && f.git:
		return newErr
	case newErr != nil, f.Delete, isBackupOf(newPath, oldPath):
		// As in "diff f f.new" or "diff f /tmp/x", which both mean f.
		f.Path = oldPath
	case isBackupOf(oldPath, newPath):
		f.Path = newPath
	default:
		f.Path, f.otherPath = newPath, oldPath
	}
	return nil
}

// isBackupOf reports whether name is original, or that with an ending like .orig.
func isBackupOf(name, original string) bool {
	ending, ok := strings.CutPrefix(name, original)
	return ok && (ending == "" || strings.ContainsAny(ending[:1], ".~-_"))
}

func (f *File) locateRename(at Placement) (err error) {
	if f.Create || f.Delete {
		return errors.New("a renamed file cannot also be created or deleted")
	}
	if f.renameFrom == "" || f.renameTo == "" {
		return errors.New("the rename lacks one of its names; was the patch cut short, or its lines wrapped?")
	}
	// These names lack the a/ and b/ that the strip level counts.
	at.Strip = max(at.Strip-1, 0)
	if f.From, err = at.resolve(f.renameFrom); err != nil {
		return err
	}
	f.Path, err = at.resolve(f.renameTo)
	return err
}

// resolve turns a name in a patch into a path in the tree.
func (at Placement) resolve(name string) (string, error) {
	if err := checkInside(name); err != nil {
		return "", err
	}
	rest := name
	for range at.Strip {
		_, after, ok := strings.Cut(rest, "/")
		if !ok {
			return "", fmt.Errorf("%q has too few folders for -p%d; give the patch its level in the series, such as -p0",
				name, at.Strip)
		}
		rest = strings.TrimLeft(after, "/")
	}
	if path.Clean(rest) == "." {
		return "", fmt.Errorf("%q names no file", name)
	}
	full := path.Join(at.Dir, rest)
	return full, CheckPath(full)
}

func checkInside(name string) error {
	switch {
	case strings.HasPrefix(name, "/"), len(name) > 1 && name[1] == ':':
		return fmt.Errorf("refused: %q is an absolute path", name)
	case strings.Contains("/"+name+"/", "/../"):
		return fmt.Errorf("refused: %q leaves the tree through '..'", name)
	case strings.ContainsAny(name, "\\\x00\n\r"):
		return fmt.Errorf("refused: %q holds a backslash or a control character; separate folders with '/'", name)
	}
	return nil
}

// CheckPath refuses a path that is not a clean, relative one, or that leads
// into git's or crpatch's own folder.
func CheckPath(name string) error {
	if err := checkInside(name); err != nil {
		return err
	}
	if name == "." || path.Clean(name) != name {
		return fmt.Errorf("%q is not a plain path to a file", name)
	}
	for part := range strings.SplitSeq(name, "/") {
		// Windows ignores trailing dots and spaces, and macOS ignores case.
		part = strings.TrimRight(part, ". ")
		if strings.EqualFold(part, ".git") || strings.EqualFold(part, ".crpatch") {
			return fmt.Errorf("refused: %q lies in %s", name, part)
		}
	}
	return nil
}
