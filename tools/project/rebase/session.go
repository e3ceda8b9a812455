package rebase

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/textfile"
)

// A stopped rebase lives in this folder of the project, or of the output.
const sessionDir = ".crpatch-rebase"

// These files can be committed. They name no path of one machine, and each choice and resolution
// is a file of its own, so that git can merge the work of several people.
const (
	stateFile      = sessionDir + "/state.json"
	choicesDir     = sessionDir + "/choices"
	resolutionsDir = sessionDir + "/resolutions"
	ignoreFile     = sessionDir + "/.gitignore"
)

// These files belong to one clone, and any run can make them again.
const (
	localFile    = sessionDir + "/local.json"
	runningFile  = sessionDir + "/running.json"
	inputsFile   = sessionDir + "/inputs.json.gz"
	conflictsDir = sessionDir + "/conflicts"
	recordsDir   = sessionDir + "/records"

	ignored = "/conflicts/\n/records/\n/*.json.gz\n/local.json\n/running.json\n"
)

// formatVersion is that of every file of a rebase but its state.
const formatVersion = 1

// digest identifies a file's content.
func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

var errNewer = errors.New("a newer crpatch wrote it")

// decode reads one of our JSON files, as an editor or git may have saved it again.
func decode(data []byte, newest int, value any) error {
	content := []byte(textfile.Text(data))
	var head struct{ Version int }
	if err := json.Unmarshal(content, &head); err != nil {
		return err
	}
	if head.Version > newest {
		return errNewer
	}
	if head.Version < 1 {
		return errors.New(`it has no "version"`)
	}
	return json.Unmarshal(content, value)
}

// A session is the folder that a rebase writes to. It collects a run's writes, which later reads
// see, and hands them to the journal together.
type session struct {
	root string
	// journal is nil for a run that only reads.
	journal *journal.Journal
	// seen holds files as they were first read, and pending what they are to become. In both, nil
	// stands for no file.
	seen, pending map[string][]byte
}

func newSession(root string, j *journal.Journal) *session {
	return &session{root: root, journal: j, seen: map[string][]byte{}, pending: map[string][]byte{}}
}

func (s *session) path(name string) string { return filepath.Join(s.root, filepath.FromSlash(name)) }

// read returns a file as the run's writes leave it, or nil if there is none.
func (s *session) read(name string) ([]byte, error) {
	if data, ok := s.pending[name]; ok {
		return data, nil
	}
	return s.original(name)
}

// original returns a file as it was before the run's writes.
func (s *session) original(name string) ([]byte, error) {
	if data, ok := s.seen[name]; ok || s.root == "" {
		return data, nil
	}
	data, err := os.ReadFile(s.path(name))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	s.seen[name] = data
	return data, nil
}

// list returns the files under one of the session's folders, as the run's writes leave them.
func (s *session) list(dir string) []string {
	there := map[string]bool{}
	if s.root != "" {
		// A folder that is not there holds no files.
		_ = fs.WalkDir(os.DirFS(s.root), dir, func(name string, d fs.DirEntry, err error) error {
			there[name] = err == nil && d.Type().IsRegular()
			return nil
		})
	}
	for name, data := range s.pending {
		if strings.HasPrefix(name, dir+"/") {
			there[name] = data != nil
		}
	}
	maps.DeleteFunc(there, func(_ string, isFile bool) bool { return !isFile })
	return slices.Sorted(maps.Keys(there))
}

func (s *session) put(name string, data []byte) { s.pending[name] = append([]byte{}, data...) }

func (s *session) remove(name string) { s.pending[name] = nil }

func (s *session) putJSON(name string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	s.put(name, append(data, '\n'))
	return err
}

// writes returns the run's writes so far, and starts a new set.
func (s *session) writes() ([]journal.Write, error) {
	var writes []journal.Write
	for _, name := range slices.Sorted(maps.Keys(s.pending)) {
		old, err := s.original(name)
		if err != nil {
			return nil, err
		}
		isCache := strings.HasSuffix(name, ".json.gz") || strings.HasPrefix(name, recordsDir+"/")
		w := journal.Write{Path: s.path(name), Old: old, New: s.pending[name], Within: s.root}
		w.Derived = isCache && w.New == nil
		writes = append(writes, w)
	}
	s.seen, s.pending = map[string][]byte{}, map[string][]byte{}
	return writes, nil
}

// commit carries out the run's writes and the others, as one step of a rebase that goes on.
func (s *session) commit(others []journal.Write) error {
	writes, err := s.writes()
	if err != nil {
		return err
	}
	_, err = s.journal.CommitForGood(append(others, writes...))
	return err
}

// end carries out the writes, and removes the session's folder with them. It returns the folder
// that has copies of what was replaced or removed, if anything was.
func (s *session) end(others []journal.Write, undoable bool) (copies string, err error) {
	for _, name := range s.list(sessionDir) {
		s.remove(name)
	}
	writes, err := s.writes()
	if err != nil {
		return "", err
	}
	commit := s.journal.CommitForGood
	if undoable {
		commit = s.journal.Commit
	}
	result, err := commit(append(others, writes...))
	if err != nil {
		return "", err
	}
	s.prune(sessionDir)
	return result.Copies, nil
}

// prune removes a folder if it holds nothing but folders, as when the user deleted a marker file.
func (s *session) prune(dir string) {
	entries, _ := os.ReadDir(s.path(dir))
	for _, e := range entries {
		if e.IsDir() {
			s.prune(dir + "/" + e.Name())
		}
	}
	// This fails, as it should, for a folder that holds a file.
	_ = os.Remove(s.path(dir))
}
