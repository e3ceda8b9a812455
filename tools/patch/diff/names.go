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

var spacedTimestamp = regexp.MustCompile(` +(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d.*)$`)

// parseName reads a "---" or "+++" line. diff -N marks an absent file by
// dating it at the epoch.
func parseName(line string) (name string, absent bool) {
	name, stamp, tabbed := strings.Cut(strings.TrimSpace(line[len("--- "):]), "\t")
	if !tabbed && strings.Contains(name, " ") {
		if m := spacedTimestamp.FindStringSubmatch(name); m != nil {
			name, stamp = strings.TrimSuffix(name, m[0]), m[1]
		}
	}
	if stamp != "" {
		t, err := time.Parse("2006-01-02 15:04:05.999999999 -0700", stamp)
		absent = err == nil && t.Equal(time.Unix(0, 0))
	}
	return unquote(name), absent || name == devNull
}

// splitNames splits the two names of a "diff --git" line. Where they hold
// spaces, the right split is the one that gives both the same base name.
func splitNames(both string) (oldName, newName string) {
	if quoted, err := strconv.QuotedPrefix(both); err == nil && both[0] == '"' {
		return unquote(quoted), unquote(strings.TrimSpace(both[len(quoted):]))
	}
	if half := len(both) / 2; len(both)%2 == 1 && both[half] == ' ' && path.Base(both[:half]) == path.Base(both[half+1:]) {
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
func (f *File) locate(from, to string, at Placement) (err error) {
	if f.Create && f.Delete {
		return errors.New("the diff both creates and deletes its file")
	}
	if from != "" || to != "" {
		if f.Create || f.Delete {
			return errors.New("a renamed file cannot also be created or deleted")
		}
		// These names lack the a/ and b/ that the strip level counts.
		at.Strip = max(at.Strip-1, 0)
		if f.From, err = at.resolve(from); err != nil {
			return err
		}
		f.Path, err = at.resolve(to)
		return err
	}
	if f.Path, err = at.resolve(cmp.Or(f.newName, f.oldName)); err != nil {
		return err
	}
	// As in "diff f f.new", which means f. The other name may be anything.
	if old, err := at.resolve(f.oldName); err == nil && (f.Delete || strings.HasPrefix(f.Path, old)) {
		f.Path = old
	}
	return nil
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
			return "", fmt.Errorf("%q has too few folders for -p%d; give the patch its level in the series, such as -p0", name, at.Strip)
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
		if part = strings.TrimRight(part, ". "); strings.EqualFold(part, ".git") || strings.EqualFold(part, ".crpatch") {
			return fmt.Errorf("refused: %q lies in %s", name, part)
		}
	}
	return nil
}
