package diff

import (
	"cmp"
	"fmt"
	"strings"
)

// Restate writes diffs again in git's style for a patch with another placement.
// It needs no tree: the hunks keep their lines and numbers.
func Restate(diffs []*File, at Placement) (string, error) {
	style := GitStyle.at(at)
	var b strings.Builder
	for _, f := range diffs {
		if f.otherPath != "" {
			return "", fmt.Errorf("names both %s and %s in the diff at line %d; give it one name",
				f.otherPath, f.Path, f.Line)
		}
		moved := *f
		var err error
		if moved.Path, err = at.relative(f.Path); err != nil {
			return "", err
		}
		if moved.From, err = at.relative(f.From); err != nil {
			return "", err
		}
		b.WriteString(style.restate(&moved))
	}
	return b.String(), nil
}

// relative turns a path in the tree into one in the sub-repository. An empty
// path stays empty.
func (at Placement) relative(path string) (string, error) {
	if path == "" || at.Dir == "" {
		return path, nil
	}
	inner, inside := strings.CutPrefix(path, at.Dir+"/")
	if !inside {
		return "", fmt.Errorf("patches %s, so it cannot hold %s; put that file in another patch", at.Dir, path)
	}
	return inner, nil
}

func (s Style) restate(f *File) string {
	oldName, newName := quote(s.oldPrefix+cmp.Or(f.From, f.Path)), quote(s.newPrefix+f.Path)
	var b strings.Builder
	if f.createsFile() && !f.Create && f.OldMode == f.NewMode {
		// The file may be absent or empty. Only a plain diff leaves that open.
		b.WriteString("Index: " + newName + "\n")
	} else {
		b.WriteString(gitLine(oldName, newName, len(f.Hunks) > 0) + s.restateHeaders(f))
	}
	if f.Binary {
		b.WriteString("GIT binary patch\n" + f.forward.String())
	}
	if f.backward != nil {
		b.WriteString(f.backward.String())
	}
	if len(f.Hunks) > 0 {
		fmt.Fprintf(&b, "--- %s\n+++ %s\n", nameOf(oldName, !f.Create), nameOf(newName, !f.Delete))
	}
	for _, h := range f.Hunks {
		b.WriteString(hunkHead(h.OldStart, h.OldLines, h.NewStart, h.NewLines, h.Heading))
		b.WriteString(h.forwardBody())
	}
	return b.String()
}

// restateHeaders writes git's extended headers.
func (s Style) restateHeaders(f *File) string {
	var b strings.Builder
	oldMode, newMode := cmp.Or(f.OldMode, Regular), cmp.Or(f.NewMode, Regular)
	sameMode := ""
	switch {
	case f.Create:
		fmt.Fprintf(&b, "new file mode %o\n", newMode)
	case f.Delete:
		fmt.Fprintf(&b, "deleted file mode %o\n", oldMode)
	case f.OldMode != f.NewMode:
		fmt.Fprintf(&b, "old mode %o\nnew mode %o\n", oldMode, newMode)
	case f.NewMode != 0:
		sameMode = fmt.Sprintf(" %o", newMode)
	}
	if f.From != "" {
		b.WriteString(s.renameLines(f.From, f.Path, f.Copy))
	}
	switch {
	case f.OldID != "":
		fmt.Fprintf(&b, "index %s..%s%s\n", f.OldID, f.NewID, sameMode)
	case f.Delete && len(f.Hunks) == 0:
		fmt.Fprintf(&b, "index %s..0000000\n", objectID(nil, 7))
	}
	return b.String()
}

// createsFile reports whether the diff needs no file to start from. Some tools
// create a file by a hunk at line 0, and never say /dev/null.
func (f *File) createsFile() bool {
	return f.Create || f.From == "" && len(f.Hunks) == 1 && f.Hunks[0].OldStart == 0 && f.Hunks[0].OldLines == 0
}

// forwardBody returns the hunk's lines in the direction in which it applies,
// each with its mark, and with the removed lines of a run before the added ones.
func (h *Hunk) forwardBody() string {
	var b, added strings.Builder
	into := &b
	for line := range strings.Lines(h.body) {
		op := opOf(line)
		if op == 0 {
			into.WriteString(line)
			continue
		}
		line = strings.TrimPrefix(line, string(op))
		switch {
		case op == ' ':
			b.WriteString(added.String())
			added.Reset()
			into = &b
		case (op == '+') != h.backwards:
			op, into = '+', &added
		default:
			op, into = '-', &b
		}
		into.WriteByte(op)
		into.WriteString(line)
	}
	return b.String() + added.String()
}
