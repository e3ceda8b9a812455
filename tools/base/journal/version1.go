package journal

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/safefile"
)

// The first release had two journals, each one file that held all of the new
// content. A rebase wrote one kind, and a series' save the other.
const (
	rebaseJournal = ownPrefix + "-journal"
	saveJournal   = ownPrefix + "-save"
)

// version1File is one file of either kind of journal.
type version1File struct {
	// Was is the SHA-256 of the content to replace. A save did not record it.
	Was string `json:"was"`
	// Data is nil for a file to remove.
	Data []byte `json:"data"`
}

// UnmarshalJSON reads a rebase's object, or a save's bare content.
func (f *version1File) UnmarshalJSON(text []byte) error {
	if !bytes.HasPrefix(text, []byte("{")) {
		return json.Unmarshal(text, &f.Data)
	}
	type object version1File
	return json.Unmarshal(text, (*object)(f))
}

// version1Journals returns the paths of those in the root and in dir.
func (j *Journal) version1Journals(dir string) []string {
	paths := []string{j.path(rebaseJournal), filepath.Join(dir, rebaseJournal), filepath.Join(dir, saveJournal)}
	return slices.DeleteFunc(paths, func(path string) bool { return !safefile.Exists(path) })
}

func (j *Journal) finishVersion1(dir string) error {
	safefile.Sweep(j.Root, "."+rebaseJournal+".")
	safefile.Sweep(dir, "."+saveJournal+".")
	for _, path := range j.version1Journals(dir) {
		if err := j.finishOne(path); err != nil {
			return err
		}
	}
	return nil
}

// finishOne turns a journal of version 1 into a change that also removes it.
func (j *Journal) finishOne(path string) error {
	data, info, err := readWithInfo(path)
	if data == nil {
		return err
	}
	var old struct {
		Version int                     `json:"version"`
		Files   map[string]version1File `json:"files"`
	}
	err = json.Unmarshal(data, &old)
	if old.Version > 1 {
		return errNewer(path)
	}
	if err != nil {
		// It never was complete, so nothing followed it.
		return safefile.Remove(path)
	}
	dir := filepath.Dir(path)
	writes := []Write{{Path: path, Old: data, Derived: true, Within: dir}}
	var edited []string
	for _, name := range slices.Sorted(maps.Keys(old.Files)) {
		if err := j.checkName(name); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		file, target := old.Files[name], filepath.Join(dir, filepath.FromSlash(name))
		safefile.Sweep(filepath.Dir(target), "."+filepath.Base(target)+".")
		now, nowInfo, err := readWithInfo(target)
		if err != nil {
			return err
		}
		if now != nil && file.isEdited(now, nowInfo.ModTime().After(info.ModTime())) {
			edited = append(edited, target)
		}
		writes = append(writes, Write{Path: target, Old: now, New: file.Data, Within: dir})
	}
	if len(edited) > 0 {
		return errEditedSince(path, edited)
	}
	j.finished = &record{Version: 1}
	_, err = j.CommitForGood(writes)
	return err
}

// isEdited reports whether someone has changed the file since the journal was
// written. For a save, only the file's time can tell.
func (f version1File) isEdited(now []byte, newer bool) bool {
	if f.Data != nil && bytes.Equal(now, f.Data) {
		return false
	}
	if f.Was == "" {
		return newer
	}
	return fmt.Sprintf("%x", sha256.Sum256(now)) != f.Was
}

// readWithInfo returns nil for a file that does not exist.
func readWithInfo(path string) ([]byte, fs.FileInfo, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	return data, info, nil
}
