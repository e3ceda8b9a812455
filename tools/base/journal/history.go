package journal

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/base/stored"
)

// A folder's history lies in the work folder, where neither git nor a fork's own
// scripts meet it. Each change has a numbered folder there.
const (
	historyVersion = 1
	// draftName holds a change's copies until the change is complete.
	draftName = "draft"
	// copiesName holds the old files.
	copiesName = "old"
	// changeFile describes a change for as long as it can be undone.
	changeFile = "change.json"
)

// ErrNothingToUndo says that the history holds no change to take back.
var ErrNothingToUndo = errors.New("there is nothing to undo")

// Change is a commit that can be undone.
type Change struct {
	Version int           `json:"version"`
	Command string        `json:"command"`
	Files   []ChangedFile `json:"files"`

	dir string
}

// ChangedFile is one file of a [Change].
type ChangedFile struct {
	// Name is from the root, with slashes.
	Name string `json:"name"`
	// Was and Is are the checksums of the old and the new file, and are empty for no file.
	Was string `json:"was,omitempty"`
	Is  string `json:"is,omitempty"`
	// Within is the folder that was there before a new file.
	Within     string `json:"within,omitempty"`
	Executable bool   `json:"executable,omitempty"`
}

// FolderKey returns a file name that stands for dir in the work folder. Two clones
// of one project get two, and every path to one clone gets the same.
func FolderKey(dir string) (string, error) {
	root, err := realPath(dir)
	return fmt.Sprintf("%s-%.6x", filepath.Base(root), sha256.Sum256([]byte(root))), err
}

func (j *Journal) historyDir() (string, error) {
	key, err := FolderKey(j.Root)
	if err != nil {
		return "", err
	}
	return filepath.Abs(filepath.Join(j.opts.Work, "history", key))
}

// numbers returns those of the changes in a history, in rising order.
func numbers(dir string) []int {
	var found []int
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if n, err := strconv.Atoi(entry.Name()); err == nil {
			found = append(found, n)
		}
	}
	slices.Sort(found)
	return found
}

// keepCopies drafts a change's folder in the history. It returns the folder that
// the draft is to become, and the one inside it that has copies, if any.
func (j *Journal) keepCopies(jobs []job, undoable bool) (folder, copies string, err error) {
	if j.opts.Work == "" {
		return "", "", nil
	}
	dir, err := j.historyDir()
	if err != nil {
		return "", "", err
	}
	draft := filepath.Join(dir, draftName)
	if err := os.RemoveAll(draft); err != nil {
		return "", "", err
	}
	folder = filepath.Join(dir, strconv.Itoa(slices.Max(append(numbers(dir), 0))+1))
	change := Change{Version: historyVersion, Command: j.opts.Command}
	for _, job := range jobs {
		if job.Derived {
			continue
		}
		file := ChangedFile{Name: job.Name, Was: job.Was, Is: job.Is, Within: j.nearestFolder(path.Dir(job.Name), map[string]string{})}
		if job.found != nil {
			file.Executable, copies = kindOf(job.found) == Executable, filepath.Join(folder, copiesName)
			if err := keep(filepath.Join(draft, copiesName, filepath.FromSlash(job.Name)), job.Old); err != nil {
				return "", "", err
			}
		}
		if undoable && !strings.Contains("/"+job.Name, "/"+ownPrefix) {
			change.Files = append(change.Files, file)
		}
	}
	if len(change.Files) == 0 {
		return folder, copies, nil
	}
	data, err := json.MarshalIndent(change, "", "  ")
	if err != nil {
		return "", "", err
	}
	return folder, copies, keep(filepath.Join(draft, changeFile), append(data, '\n'))
}

func keep(path string, data []byte) error {
	if _, err := safefile.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return create(path, Write{New: data}, nil)
}

// fileCopies turns a history's draft, if it has one, into the folder of a change.
func fileCopies(folder string) error {
	draft := filepath.Join(filepath.Dir(folder), draftName)
	if folder == "" || safefile.Exists(folder) || !safefile.Exists(draft) {
		return nil
	}
	return safefile.Rename(draft, folder)
}

// Last returns the latest change that has not been undone, or [ErrNothingToUndo].
func (j *Journal) Last() (*Change, error) {
	dir, err := j.historyDir()
	if err != nil {
		return nil, err
	}
	for _, n := range slices.Backward(numbers(dir)) {
		change := &Change{dir: filepath.Join(dir, strconv.Itoa(n))}
		const advice = "the old files are beside it, to copy by hand"
		found, err := stored.Read(filepath.Join(change.dir, changeFile), historyVersion, change, advice)
		if err != nil {
			return nil, err
		}
		if found {
			return change, nil
		}
	}
	return nil, fmt.Errorf("%w in %s", ErrNothingToUndo, j.Root)
}

// Undo restores the files of a change, and keeps a copy of what that replaces.
// It refuses if one of them was changed since. It can be repeated until the
// change is retired, which lets the caller finish its own part first.
func (j *Journal) Undo(c *Change) (*Result, error) {
	writes, err := j.Reversal(c)
	if err != nil {
		return nil, err
	}
	return j.CommitForGood(writes)
}

// Reversal returns the writes that take a change back.
func (j *Journal) Reversal(c *Change) ([]Write, error) {
	copies := filepath.Join(c.dir, copiesName)
	var writes []Write
	for _, file := range c.Files {
		w := Write{Path: j.path(file.Name), Kind: Plain, Within: j.path(file.Within)}
		var err error
		if w.Old, _, err = j.read(file.Name); err != nil {
			return nil, err
		}
		if now := checksum(w.Old); now != file.Is && now != file.Was {
			return nil, fmt.Errorf("not undoing 'crpatch %s', since %s has changed since; the old files are in %s",
				c.Command, w.Path, copies)
		}
		if file.Executable {
			w.Kind = Executable
		}
		if file.Was != "" {
			path := filepath.Join(copies, filepath.FromSlash(file.Name))
			if w.New, _ = os.ReadFile(path); checksum(w.New) != file.Was {
				return nil, fmt.Errorf("cannot undo 'crpatch %s', since the copy %s is missing or changed", c.Command, path)
			}
		}
		writes = append(writes, w)
	}
	return writes, nil
}

// Retire marks a change as undone. Its copies stay.
func (c *Change) Retire() error { return safefile.Remove(filepath.Join(c.dir, changeFile)) }
