package diff

import (
	"errors"
	"strconv"
	"strings"
)

const noBinaryData = "the patch names a binary change but holds no data; make it again with 'git diff --binary'"

// file parses one file's diff, from where atFile is true.
func (s *scanner) file() (*File, error) {
	f := &File{Line: s.number, commit: s.commit}
	start := s.offset
	for !s.atAny("diff --git ", "--- ") {
		s.next()
	}
	if s.at("diff --git ") {
		if err := s.gitHeader(f); err != nil {
			return nil, err
		}
	}
	if s.at("- --- ") {
		return nil, s.errorf(s.number, escapedDashes)
	}
	named := s.atNames()
	// As for GNU patch, a CR on the diff's own lines shows that all its lines got one.
	addedCR := named && s.peek().hasCR()
	if named {
		s.names(f)
	}
	f.head = s.since(start)
	if !named && f.isWrapped() {
		return nil, s.errorf(f.Line, "this 'diff --git' line does not name two files; was it wrapped?")
	}
	if err := f.locate(s.patch.at); err != nil {
		return nil, s.errorf(f.Line, "%v", err)
	}
	if err := s.body(f, addedCR); err != nil {
		return nil, err
	}
	changesAnyway := f.git && (f.Binary || f.Create || f.Delete || f.From != "" || f.OldMode != f.NewMode)
	if len(f.Hunks) == 0 && (named && !f.Binary || !changesAnyway) {
		return nil, s.errorf(s.number,
			"the diff of %s has no hunk; was the patch cut short, or its lines wrapped?", f.Path)
	}
	if !s.patch.at.Reverse {
		return f, nil
	}
	if err := f.reverse(); err != nil {
		return nil, s.errorf(f.Line, "%v", err)
	}
	return f, nil
}

func (f *File) isWrapped() bool { return f.newName == "" && f.renameTo == "" }

// gitHeader reads the "diff --git" line and git's extended headers.
func (s *scanner) gitHeader(f *File) error {
	f.git = true
	f.oldName, f.newName = splitNames(strings.TrimSuffix(s.line[len("diff --git "):], "\n"))
	for s.next(); ; s.next() {
		known, err := f.extendedHeader(strings.TrimSuffix(s.line, "\n"))
		if err != nil {
			return s.errorf(s.number, "%v", err)
		}
		if !known {
			return nil
		}
	}
}

// extendedHeader reads one line below "diff --git", if it is one of git's.
func (f *File) extendedHeader(line string) (known bool, err error) {
	var value string
	is := func(key string) (ok bool) {
		value, ok = strings.CutPrefix(line, key)
		return ok
	}
	switch {
	case is("old mode "):
		f.OldMode, err = parseMode(value)
	case is("new mode "):
		f.NewMode, err = parseMode(value)
	case is("deleted file mode "):
		f.Delete = true
		f.OldMode, err = parseMode(value)
	case is("new file mode "):
		f.Create = true
		f.NewMode, err = parseMode(value)
	case is("rename from "):
		f.renameFrom = unquote(value)
	case is("copy from "):
		f.renameFrom, f.Copy = unquote(value), true
	case is("rename to "), is("copy to "):
		f.renameTo = unquote(value)
	case is("index "):
		ids, mode, hasMode := strings.Cut(strings.TrimSpace(value), " ")
		f.OldID, f.NewID, _ = strings.Cut(ids, "..")
		if hasMode {
			f.OldMode, err = parseMode(mode)
			f.NewMode = f.OldMode
		}
	case is("similarity index "), is("dissimilarity index "):
	default:
		return false, nil
	}
	return true, err
}

func parseMode(text string) (Mode, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 8, 32)
	switch kind := n &^ 0o7777; {
	case err != nil:
	case kind == 0o120000:
		return Symlink, nil
	case kind == 0o160000:
		return 0, errors.New("the patch moves a submodule, which is no file; take that diff out")
	case kind == 0o100000 && n&0o100 != 0:
		return Executable, nil
	case kind == 0o100000:
		return Regular, nil
	}
	return 0, errors.New("the file mode is not 100644, 100755 or 120000")
}

// names reads the "---" and "+++" lines.
func (s *scanner) names(f *File) {
	oldName, oldStamp := parseName(s.line)
	s.next()
	newName, newStamp := parseName(s.line)
	s.next()
	// diff -N dates an absent file at the epoch. Trees such as Nix's date every
	// file so, which is why the hunk must agree.
	first := Hunk{head: s.line}
	hasHunk := first.parseHead()
	oldAbsent := hasHunk && first.OldStart+first.OldLines == 0 && atEpoch(oldStamp)
	newAbsent := hasHunk && first.NewStart+first.NewLines == 0 && atEpoch(newStamp)
	f.Create = f.Create || oldName == devNull || oldAbsent
	f.Delete = f.Delete || newName == devNull || newAbsent
	if oldName != devNull {
		f.oldName = oldName
	}
	if newName != devNull {
		f.newName = newName
	}
}

func (s *scanner) body(f *File, addedCR bool) error {
	if s.at("Binary files ") {
		return s.errorf(s.number, noBinaryData)
	}
	if s.line == "GIT binary patch\n" {
		return s.binary(f)
	}
	for {
		ahead := *s
		ahead.skipBlank()
		if !ahead.at("@@ ") {
			return nil
		}
		*s = ahead
		h, err := s.hunk(addedCR || s.hasCR())
		if err != nil {
			return err
		}
		if f.Create && h.OldLines > 0 || f.Delete && h.NewLines > 0 {
			return s.errorf(h.Line,
				"the header says that %s is created or deleted, but this hunk has lines on both sides", f.Path)
		}
		h.objC = strings.HasSuffix(f.Path, ".m") || strings.HasSuffix(f.Path, ".mm")
		f.Hunks = append(f.Hunks, h)
	}
}

// reverse swaps the diff's two sides. Its text stays as written.
func (f *File) reverse() error {
	if f.Copy {
		return errors.New("a copy cannot be applied in reverse")
	}
	if f.Binary && f.backward == nil {
		return errors.New("the binary diff holds no data for the reverse direction")
	}
	if f.From != "" {
		f.From, f.Path = f.Path, f.From
	}
	f.Create, f.Delete = f.Delete, f.Create
	f.OldMode, f.NewMode = f.NewMode, f.OldMode
	f.OldID, f.NewID = f.NewID, f.OldID
	f.forward, f.backward = f.backward, f.forward
	for i, h := range f.Hunks {
		f.Hunks[i] = h.reversed()
	}
	return nil
}
