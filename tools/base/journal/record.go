package journal

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"pagelength/tools/base/safefile"
)

// formatVersion is that of the record. Version 1 is in version1.go.
const formatVersion = 2

// record describes a change whose files are staged. Each step has a slot in the
// staging folder, which is there until the step is done.
type record struct {
	Version int    `json:"version"`
	Command string `json:"command,omitempty"`
	// History is the folder that the change's copies get once it is complete.
	History string `json:"history,omitempty"`
	Steps   []step `json:"steps"`
}

type step struct {
	Name string `json:"name"`
	// Was and Is are the checksums of the old and the new file, and are empty for no file.
	Was string `json:"was,omitempty"`
	Is  string `json:"is,omitempty"`
	// Within is the folder that stays even if the step leaves it empty.
	Within string `json:"within,omitempty"`
}

// unchecked stands for the checksum of a file that was filled. It is synced, so it is whole.
const unchecked = "filled"

// checksum tells a file from an edited or half-written one. It need not resist
// forgery, and a cryptographic hash would slow down every apply.
func checksum(data []byte) string {
	if data == nil {
		return ""
	}
	return fmt.Sprintf("%d-%08x", len(data), crc32.ChecksumIEEE(data))
}

func isNotFolder(err error) bool { return errors.Is(err, syscall.ENOTDIR) }

func (j *Journal) slot(i int) string { return filepath.Join(j.staging, strconv.Itoa(i)) }

// conclude files the copies of a change that is complete, and removes its
// record. That goes last, so that the next run knows of a kill at any point.
func (j *Journal) conclude(r *record) error {
	if err := fileCopies(r.History); err != nil {
		return err
	}
	if err := os.RemoveAll(j.staging); err != nil {
		return err
	}
	return safefile.Remove(j.record)
}

// finish completes the change of a run that was killed, if there is one. It
// overwrites no file that someone has edited since.
func (j *Journal) finish() error {
	r, err := j.readRecord()
	if err != nil {
		return err
	}
	// Even the removal of nothing would fail on a read-only disk.
	if r == nil && !safefile.Exists(j.staging) {
		return nil
	}
	if r == nil {
		return os.RemoveAll(j.staging)
	}
	var left []int
	for i := range r.Steps {
		if safefile.Exists(j.slot(i)) {
			left = append(left, i)
		}
	}
	edited, err := j.editedSince(r, left)
	if err != nil {
		return err
	}
	if len(edited) > 0 && len(left) < len(r.Steps) {
		return errEditedSince(j.record, edited)
	}
	if len(edited) > 0 {
		// No file has been touched yet, so the change can be given up.
		return errors.Join(safefile.Remove(j.record), os.RemoveAll(j.staging))
	}
	folders := map[string]fs.FileInfo{}
	for _, i := range left {
		// After a loss of power, a file that was not synced may be cut short.
		staged, _, err := j.read(j.nameOf(j.slot(i)))
		if is := r.Steps[i].Is; err == nil && is != "" && is != unchecked && checksum(staged) != is {
			continue
		}
		if err := j.install(i, r.Steps[i], folders); err != nil {
			return fmt.Errorf("finishing the change that %s records: %w", j.record, err)
		}
	}
	j.finished = r
	return j.conclude(r)
}

func (j *Journal) readRecord() (*record, error) {
	data, err := os.ReadFile(j.record)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	r := &record{}
	err = json.Unmarshal(data, r)
	if r.Version > formatVersion {
		return nil, errNewer(j.record)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w; check the files around it, and delete it", j.record, err)
	}
	if info, err := os.Lstat(j.staging); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("refused: %s is not a plain folder; move it away", j.staging)
	}
	for _, s := range r.Steps {
		if err := j.checkName(s.Name); err != nil {
			return nil, fmt.Errorf("%s: %w", j.record, err)
		}
	}
	return r, nil
}

// editedSince returns the files of the steps left that are neither old nor new.
func (j *Journal) editedSince(r *record, left []int) ([]string, error) {
	var edited []string
	for _, i := range left {
		s := r.Steps[i]
		if j.checkWay(s.Name, map[string]bool{}) != nil {
			// An earlier step removes that link, or else this step is refused.
			continue
		}
		now, _, err := j.read(s.Name)
		if err != nil {
			return nil, err
		}
		if sum := checksum(now); now != nil && sum != s.Was && sum != s.Is {
			edited = append(edited, j.path(s.Name))
		}
	}
	return edited, nil
}

func errNewer(record string) error {
	return fmt.Errorf("%s was left by a newer crpatch; run that one to finish its work", record)
}

func errEditedSince(record string, edited []string) error {
	return fmt.Errorf("a killed run left the change in %s half done, and these files were edited since:\n  %s\n"+
		"Move them away and run this again, which finishes the change. Then bring your edits back",
		record, strings.Join(edited, "\n  "))
}
