package series

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
)

// Remove takes a patch off the list. A save deletes its file.
func (s *Series) Remove(e *Entry) {
	s.Entries = slices.DeleteFunc(slices.Clone(s.Entries), func(other *Entry) bool { return other == e })
	if e.list != nil {
		e.list.items = slices.DeleteFunc(e.list.items, func(i item) bool { return i.entry == e })
		e.list.edited = true
	}
}

// Files returns the whole series as it now stands, lists included, by path
// from its folder. Files that the series does not use are not among them.
func (s *Series) Files() map[string][]byte {
	files := map[string][]byte{}
	maps.Copy(files, s.others)
	for _, name := range []string{electronConfig, braveRepositories} {
		if data, ok := s.stored[name]; ok {
			files[name] = data
		}
	}
	for _, l := range s.lists {
		files[l.file] = s.stored[l.file]
		if l.edited {
			files[l.file] = l.bytes()
		}
	}
	for _, e := range s.Patches() {
		files[e.File] = e.Data
	}
	for name, file := range s.srcFiles() {
		files[name] = file.Data
	}
	return files
}

// srcFiles returns the whole files by path from the series' folder.
func (s *Series) srcFiles() map[string]*diff.Blob {
	src := s.Src()
	if src == nil {
		return nil
	}
	// The entry's text comes from this package or from a checked rewrite.
	created, _ := src.WholeFiles()
	files := map[string]*diff.Blob{}
	for name, file := range created {
		files[path.Join(src.File, name)] = file
	}
	return files
}

// Executables tells, for each whole file among [Series.Files], whether it is
// executable. Patches and lists have no entry, since their modes mean nothing.
func (s *Series) Executables() map[string]bool {
	executable := map[string]bool{}
	for name, file := range s.srcFiles() {
		executable[name] = file.Mode == diff.Executable
	}
	return executable
}

// Changes returns what a save would write, with nil for a file to delete.
func (s *Series) Changes() map[string][]byte {
	files, changes := s.Files(), map[string][]byte{}
	executable := s.Executables()
	for name, data := range files {
		if old, ok := s.stored[name]; !ok || !bytes.Equal(old, data) || executable[name] != s.executable[name] {
			changes[name] = append([]byte{}, data...)
		}
	}
	for name := range s.stored {
		if _, ok := files[name]; !ok {
			changes[name] = nil
		}
	}
	return changes
}

// Writes settles the series, and returns all of its files for a journal. Those
// that need no change are among them, so that the journal checks them too.
func (s *Series) Writes() ([]journal.Write, error) {
	if s.Dir == "" {
		return nil, errors.New("this series was not loaded from a folder, so it cannot be saved")
	}
	if _, err := s.Settle(); err != nil {
		return nil, err
	}
	files, executable := s.Files(), s.Executables()
	names := slices.AppendSeq(slices.Collect(maps.Keys(files)), maps.Keys(s.stored))
	slices.Sort(names)
	var writes []journal.Write
	for _, name := range slices.Compact(names) {
		w := journal.Write{Path: filepath.Join(s.Dir, filepath.FromSlash(name)), Old: s.stored[name], Within: s.Dir}
		if data, stays := files[name]; stays {
			w.New = append([]byte{}, data...)
		}
		if executable[name] {
			w.Kind = journal.Executable
		} else if s.executable[name] {
			w.Kind = journal.Plain
		}
		// The folder src stays when its last file goes, to take the next new file.
		if src := s.Src(); src != nil && strings.HasPrefix(name, src.File+"/") {
			w.Within = filepath.Join(s.Dir, filepath.FromSlash(src.File))
		}
		writes = append(writes, w)
	}
	return writes, nil
}

// SaveTo writes the changes through the journal of the series' folder. It fails,
// and changes nothing, if any file of the series is no longer what was loaded.
func (s *Series) SaveTo(j *journal.Journal) (*journal.Result, error) {
	writes, err := s.Writes()
	if err != nil {
		return nil, err
	}
	result, err := j.Commit(writes)
	if err != nil {
		return nil, err
	}
	s.stored, s.executable = s.Files(), s.Executables()
	return result, nil
}

// Lock opens the journal of the series that [Load] finds at name, which need
// not exist yet.
func Lock(name string, opts journal.Options) (*journal.Journal, error) {
	dir, _, err := locate(name)
	if errors.Is(err, fs.ErrNotExist) {
		return journal.Open(name, opts)
	}
	if err != nil {
		return nil, err
	}
	return journal.Open(dir, opts)
}
