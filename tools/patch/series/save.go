package series

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
)

// journalName holds a save's files until all of them are in place.
const journalName = ".crpatch-save"

type journal struct {
	Version int `json:"version"`
	// Files maps a path to its new content, or to null if it is to go.
	Files map[string][]byte `json:"files"`
}

// Remove takes a patch off the list. Save deletes its file.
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

// Changes returns what Save would write, with nil for a file to delete.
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

// Replaced returns the present content of the files that Save would overwrite
// or delete.
func (s *Series) Replaced() map[string][]byte {
	old := map[string][]byte{}
	for name := range s.Changes() {
		if data, ok := s.stored[name]; ok {
			old[name] = data
		}
	}
	return old
}

// Save writes the changes to the series' folder. If it is killed, either
// nothing has changed or the next Load completes it.
func (s *Series) Save() error {
	if s.Dir == "" {
		return errors.New("this series was not loaded from a folder, so it cannot be saved")
	}
	if _, err := s.Settle(); err != nil {
		return err
	}
	changes := s.Changes()
	if len(changes) == 0 {
		return nil
	}
	for name := range changes {
		now, err := os.ReadFile(filepath.Join(s.Dir, name))
		if err == nil && !bytes.Equal(now, s.stored[name]) {
			return fmt.Errorf("not overwriting %s, which is not what this command read; move it away or run the command again", filepath.Join(s.Dir, name))
		}
	}
	data, err := json.Marshal(journal{Version: 1, Files: changes})
	if err != nil {
		return err
	}
	if err := safefile.Write(filepath.Join(s.Dir, journalName), data); err != nil {
		return fmt.Errorf("saving the series, which is unchanged: %w", err)
	}
	s.stored, s.executable = s.Files(), s.Executables()
	if err := finishSave(s.Dir); err != nil {
		return err
	}
	return s.setModes(s.Dir)
}

func (s *Series) setModes(dir string) error {
	for name, executable := range s.Executables() {
		name = filepath.Join(dir, filepath.FromSlash(name))
		info, err := os.Stat(name)
		if err != nil {
			return err
		}
		if (info.Mode()&0o100 != 0) == executable {
			continue
		}
		mode := info.Mode().Perm() &^ 0o111
		if executable {
			mode |= mode & 0o444 >> 2
		}
		if err := os.Chmod(name, mode); err != nil {
			return err
		}
	}
	return nil
}

// CopyTo writes the whole series into another folder.
func (s *Series) CopyTo(dir string) error {
	if err := writeAll(dir, s.Files()); err != nil {
		return err
	}
	return s.setModes(dir)
}

// finishSave carries out the journal in dir, if there is one.
func finishSave(dir string) error {
	name := filepath.Join(dir, journalName)
	data, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	// A journal that does not parse was never complete, so nothing followed it.
	if j := (journal{}); json.Unmarshal(data, &j) == nil {
		if j.Version > 1 {
			return fmt.Errorf("%s was left by a newer crpatch; run that one to finish saving the series", name)
		}
		if err := writeAll(dir, j.Files); err != nil {
			return fmt.Errorf("saving the series: %w; the next command finishes it", err)
		}
	}
	// Another command that loaded the series meanwhile may have been first.
	if err := os.Remove(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func writeAll(dir string, files map[string][]byte) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := diff.CheckPath(name); err != nil {
			return err
		}
		target := filepath.Join(dir, filepath.FromSlash(name))
		if files[name] != nil {
			if err := safefile.Write(target, files[name]); err != nil {
				return err
			}
		} else if err := os.Remove(target); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
