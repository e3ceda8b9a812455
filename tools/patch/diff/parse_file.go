package diff

import (
	"errors"
	"strconv"
	"strings"
)

const noBinaryData = "the patch names a binary change but holds no data; make it again with 'git diff --binary'"

// file parses one file's diff, from where atFile is true.
func (s *scanner) file() (*File, error) {
	f := &File{Line: s.number}
	start := s.offset
	for !s.at("diff --git ") && !s.at("--- ") {
		s.next()
	}
	var from, to string
	if s.at("diff --git ") {
		var err error
		if from, to, err = s.gitHeader(f); err != nil {
			return nil, err
		}
	}
	named := s.atNames()
	if named {
		s.names(f)
	}
	f.head = s.text[start:s.offset]
	if err := f.locate(from, to, s.patch.at); err != nil {
		return nil, s.errorf(f.Line, "%v", err)
	}

	start = s.offset
	if err := s.body(f); err != nil {
		return nil, err
	}
	f.body = s.text[start:s.offset]
	changesAnyway := f.git && (f.Binary || f.Create || f.Delete || f.From != "" || f.OldMode != f.NewMode)
	if len(f.Hunks) == 0 && (named && !f.Binary || !changesAnyway) {
		return nil, s.errorf(s.number, "the diff of %s has no hunk; is the patch cut short?", f.Path)
	}
	if s.patch.at.Reverse {
		if err := f.reverse(); err != nil {
			return nil, s.errorf(f.Line, "%v", err)
		}
	}
	return f, nil
}

// gitHeader reads the "diff --git" line and git's extended headers. It returns
// the two names of a rename or a copy, which have no prefix to strip.
func (s *scanner) gitHeader(f *File) (from, to string, err error) {
	f.git = true
	f.oldName, f.newName = splitNames(strings.TrimSuffix(s.line[len("diff --git "):], "\n"))
	for s.next(); ; s.next() {
		var value string
		is := func(key string) (ok bool) {
			value, ok = strings.CutPrefix(strings.TrimSuffix(s.line, "\n"), key)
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
			from = unquote(value)
		case is("copy from "):
			from, f.Copy = unquote(value), true
		case is("rename to "), is("copy to "):
			to = unquote(value)
		case is("index "):
			ids, mode, hasMode := strings.Cut(strings.TrimSpace(value), " ")
			f.OldID, f.NewID, _ = strings.Cut(ids, "..")
			if hasMode {
				f.OldMode, err = parseMode(mode)
				f.NewMode = f.OldMode
			}
		case is("similarity index "), is("dissimilarity index "):
		default:
			return from, to, nil
		}
		if err != nil {
			return "", "", s.errorf(s.number, "%v", err)
		}
	}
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
	oldName, oldAbsent := parseName(s.line)
	s.next()
	newName, newAbsent := parseName(s.line)
	s.next()
	f.Create, f.Delete = f.Create || oldAbsent, f.Delete || newAbsent
	if oldName != devNull {
		f.oldName = oldName
	}
	if newName != devNull {
		f.newName = newName
	}
	// Trees such as Nix's date every file at the epoch.
	if oldAbsent && newAbsent && oldName != devNull && newName != devNull {
		f.Create, f.Delete = false, false
	}
}

func (s *scanner) body(f *File) error {
	if s.at("Binary files ") {
		return s.errorf(s.number, noBinaryData)
	}
	if s.line == "GIT binary patch\n" {
		return s.binary(f)
	}
	for {
		ahead := *s
		if ahead.skipBlank(); !ahead.at("@@ ") {
			return nil
		}
		*s = ahead
		h, err := s.hunk()
		if err != nil {
			return err
		}
		if f.Create && h.OldLines > 0 || f.Delete && h.NewLines > 0 {
			return s.errorf(h.Line, "the header says that %s is created or deleted, but this hunk has lines on both sides", f.Path)
		}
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
