package rebase

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/textfile"
)

// A stopped rebase lives in this folder of the project, or of the output.
const (
	sessionDir   = ".crpatch-rebase"
	stateFile    = sessionDir + "/state.json"
	inputsFile   = sessionDir + "/inputs.json.gz"
	conflictsDir = sessionDir + "/conflicts"
	recordsDir   = sessionDir + "/records"
)

// formatVersion is that of the session's files and of remembered resolutions.
const formatVersion = 1

var digest = journal.Digest

// state is what a stopped rebase knows of itself. Progress is not in it: every
// run replays the whole series, with the resolutions so far.
type state struct {
	Version int `json:"version"`
	// What is rebased: Trees, or the project to the version that Pin holds.
	Trees Trees  `json:"trees"`
	Pin   string `json:"pin,omitempty"`

	SkipMissing bool              `json:"skip_missing,omitempty"`
	Moved       map[string]string `json:"moved,omitempty"`
	Resolutions string            `json:"resolutions,omitempty"`
	Skipped     []string          `json:"skipped,omitempty"`
	// Conflicted names the patches that the last run stopped at.
	Conflicted []string `json:"conflicted"`
	// Learned names the resolutions that this rebase has stored.
	Learned []string `json:"learned,omitempty"`
	// Written holds the digest of each file of the output.
	Written map[string]string `json:"written,omitempty"`
}

var errNewer = errors.New("a newer crpatch wrote it")

// decode reads one of our JSON files, as an editor may have saved it again.
func decode(data []byte, value any) error {
	content, _ := textfile.Decode(data)
	var head struct{ Version int }
	if err := json.Unmarshal([]byte(content), &head); err != nil {
		return err
	}
	if head.Version > formatVersion {
		return errNewer
	} else if head.Version < 1 {
		return errors.New(`it has no "version"`)
	}
	return json.Unmarshal([]byte(content), value)
}

// A session is the folder that a rebase writes to. All its writes go through one
// journal, so a run takes effect whole or not at all.
type session struct {
	journal.Folder
	// state is nil unless a rebase has stopped here.
	state *state
	// damaged is set if one has, but its state cannot be read.
	damaged bool
	// pending holds what this run will write, with nil for a file to remove.
	pending map[string][]byte
}

// openSession locks root, completes the work of a run that was killed, and reads the state.
func openSession(root, work string, beforeWrite func()) (s *session, unlock func(), err error) {
	locks := filepath.Join(work, "locks")
	if err := os.MkdirAll(locks, 0o777); err != nil {
		return nil, nil, err
	}
	lock := flock.New(filepath.Join(locks, "rebase-"+digest([]byte(root))[:16]))
	if locked, err := lock.TryLock(); err != nil {
		return nil, nil, err
	} else if !locked {
		return nil, nil, fmt.Errorf("another run is rebasing in %s; wait for it", root)
	}
	s = &session{Folder: journal.Folder{Root: root, BeforeWrite: beforeWrite}, pending: map[string][]byte{}}
	if err = s.Finish(); err == nil {
		err = s.load()
	}
	if err != nil {
		lock.Close()
		return nil, nil, err
	}
	return s, func() { lock.Close() }, nil
}

func (s *session) load() error {
	data, err := s.read(stateFile)
	if errors.Is(err, fs.ErrNotExist) {
		s.damaged = len(s.list(sessionDir)) > 0
		return nil
	} else if err != nil {
		return err
	}
	st := &state{}
	switch err := decode(data, st); {
	case errors.Is(err, errNewer):
		return fmt.Errorf("%s: %w; finish or abort the rebase with that one", s.path(stateFile), err)
	case err != nil:
		s.damaged = true
	default:
		s.state = st
	}
	return nil
}

func (s *session) path(name string) string { return filepath.Join(s.Root, filepath.FromSlash(name)) }

func (s *session) read(name string) ([]byte, error) { return os.ReadFile(s.path(name)) }

// list returns the files under one of the session's folders.
func (s *session) list(dir string) []string {
	var names []string
	_ = fs.WalkDir(os.DirFS(s.Root), dir, func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Type().IsRegular() {
			names = append(names, name)
		}
		return nil
	})
	return names
}

func (s *session) putJSON(name string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	s.pending[name] = append(data, '\n')
	return err
}

// keep stores the state of a rebase that has stopped.
func (s *session) keep(st *state, in *inputs, fresh bool) (err error) {
	s.pending[sessionDir+"/.gitignore"] = []byte("*\n")
	if fresh {
		if s.pending[inputsFile], err = in.encode(); err != nil {
			return err
		}
	}
	return s.putJSON(stateFile, st)
}

// end commits the run's writes, and removes the session's folder with them.
func (s *session) end() error {
	for _, name := range s.list(sessionDir) {
		s.pending[name] = nil
	}
	if err := s.Commit(s.pending); err != nil {
		return err
	}
	// What is left is the folders of marker files that the user deleted.
	return os.RemoveAll(s.path(sessionDir))
}

// putOutput writes the series' files to the output. It overwrites only what this
// rebase wrote there before.
func (s *session) putOutput(st *state, output map[string][]byte) error {
	check := func(name string) error {
		now, err := s.read(name)
		if err != nil || bytes.Equal(now, output[name]) || digest(now) == st.Written[name] {
			return nil //nolint:nilerr // The commit reports a file that cannot be read.
		}
		if s.damaged {
			// There is no telling whose it is.
			s.pending[name+".saved"] = now
			return nil
		}
		if st.Written[name] == "" {
			return fmt.Errorf("not overwriting %s; remove that folder, or choose another --out", s.path(name))
		}
		return fmt.Errorf("not overwriting %s, which was edited; resolve conflicts in %s or edit the patch in %s, and remove this file",
			s.path(name), s.path(conflictsDir), st.Trees.Patches)
	}
	written := map[string]string{}
	for name := range st.Written {
		s.pending[name] = nil
	}
	for name, data := range output {
		s.pending[name], written[name] = append([]byte{}, data...), digest(data)
	}
	for name := range s.pending {
		if !strings.HasPrefix(name, sessionDir+"/") && path.Ext(name) != ".saved" {
			if err := check(name); err != nil {
				return err
			}
		}
	}
	st.Written = written
	return nil
}
