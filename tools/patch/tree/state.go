package tree

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"pagelength/tools/patch/diff"
)

const stateVersion = 1

// stateFiles hold the same text, so that losing one loses nothing.
var stateFiles = []string{"state.json", "state.copy.json"}

type state struct {
	Version     int                `json:"version"`
	Layers      []layerRecord      `json:"layers"`
	SkipMissing bool               `json:"skip_missing,omitempty"`
	Focus       Focus              `json:"focus,omitzero"`
	Files       map[string]*record `json:"files"`
	// Folders were made for new files, and go when they are empty again.
	Folders map[string]bool `json:"folders,omitempty"`
	// Restored holds the ids of upstream's files that were tracked once. The
	// store keeps their content, so that a later edit is still told from it.
	Restored map[string]string `json:"restored,omitempty"`
	// Prepared holds the ids of the files that a set-up wrote, and an empty id
	// for each folder whose entries it changed. See [Prepare].
	Prepared map[string]string `json:"prepared,omitempty"`
	// Suspects lists, in order, the files that seemed changed when all times were
	// last set. Retiming is true while that goes on. See [Retime].
	Suspects []string `json:"suspects,omitempty"`
	Retiming bool     `json:"retiming,omitempty"`
}

func newState() *state {
	return &state{
		Version: stateVersion, Files: map[string]*record{},
		Folders: map[string]bool{}, Restored: map[string]string{}, Prepared: map[string]string{},
	}
}

// clone returns a copy to change. Records are shared, so replace them whole.
func (s *state) clone() *state {
	c := *s
	c.Files, c.Folders = maps.Clone(s.Files), maps.Clone(s.Folders)
	c.Restored, c.Prepared = maps.Clone(s.Restored), maps.Clone(s.Prepared)
	return &c
}

type layerRecord struct {
	Name    string        `json:"name"`
	Patches []patchRecord `json:"patches"`
}

type patchRecord struct {
	Name string `json:"name"`
	ID   string `json:"id"`
	diff.Placement
}

// record is what the tree knows of one file. Content that matches none of its
// versions is the user's.
type record struct {
	Pristine version `json:"pristine,omitzero"`
	Applied  version `json:"applied,omitzero"`
	// Was is set if the first release was killed while it replaced the file,
	// which then holds Was or Applied.
	Was *version `json:"was,omitempty"`
	// Watched keeps the record although no patch touches the file.
	Watched bool `json:"watched,omitempty"`
}

// version identifies a file's content and mode. The zero value is no file.
type version struct {
	ID   string    `json:"id,omitempty"`
	Mode diff.Mode `json:"mode,omitempty"`
}

func (v version) absent() bool { return v.ID == "" }

func versionOf(b *diff.Blob) version {
	if b == nil {
		return version{}
	}
	return version{idOf(b.Data), b.Mode}
}

func idOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func (s *state) encode() []byte {
	// Nothing in a state can fail to encode.
	data, _ := json.Marshal(s)
	return append(data, '\n')
}

func (t *Tree) loadState() error {
	for _, name := range stateFiles {
		data, err := os.ReadFile(t.own(name))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return err
		}
		s := newState()
		s.Version = 0
		err = json.Unmarshal(data, s)
		if s.Version > stateVersion {
			return fmt.Errorf("%s has version %d, and this crpatch reads up to %d; use a newer crpatch",
				t.own(name), s.Version, stateVersion)
		}
		t.damaged = err != nil || !s.valid()
		if !t.damaged {
			t.state = s
			break
		}
	}
	return nil
}

func (s *state) valid() bool {
	for path, r := range s.Files {
		if r == nil || diff.CheckPath(path) != nil {
			return false
		}
	}
	for dir := range s.Folders {
		if diff.CheckPath(dir) != nil {
			return false
		}
	}
	return s.Version > 0 && s.Files != nil && s.Folders != nil && s.Restored != nil && s.Prepared != nil
}

func (t *Tree) errDamaged() error {
	return fmt.Errorf("the state in %s is damaged; run 'crpatch apply' with the patches that the tree has, "+
		"which rebuilds it", t.own(""))
}

// forgetLost drops what the store no longer has, so that the next run works it
// out from the files and the patches.
func (t *Tree) forgetLost() {
	for path, r := range t.state.Files {
		if !r.Pristine.absent() && !t.store.has(r.Pristine.ID) {
			delete(t.state.Files, path)
			t.damaged = true
		}
	}
	for _, l := range t.state.Layers {
		if slices.ContainsFunc(l.Patches, func(p patchRecord) bool { return !t.store.has(p.ID) }) {
			t.state.Layers, t.damaged = nil, true
		}
	}
}

// settle finds out how far a killed run of the first release came, which had no
// journal for trees. A file that is neither its old nor its new self keeps its
// mark, since it may be an edit of either.
func (t *Tree) settle() error {
	disk := t.reader()
	for path, r := range t.state.Files {
		if r.Was == nil {
			continue
		}
		t.interrupted = true
		f, err := disk.read(path)
		if err != nil {
			return err
		}
		switch versionOf(f.blob) {
		case r.Applied:
			r.Was = nil
		case *r.Was:
			r.Applied, r.Was = *r.Was, nil
		default:
			if t.isPartlyPatched(path, f.blob) {
				r.Applied, r.Was = versionOf(f.blob), nil
			}
		}
	}
	return nil
}

// isPartlyPatched reports whether a file is what the first few of the remembered
// patches make of it, as it is when a refresh has saved a popped patch.
func (t *Tree) isPartlyPatched(path string, now *diff.Blob) bool {
	// Whatever cannot be read here is reported by the run that needs it.
	layers, _ := t.Layers()
	steps, _ := parse(layers)
	pristine, _ := t.original(path, t.state.Files[path])
	files := map[string]*diff.Blob{path: pristine}
	for _, s := range steps {
		s.patch.Apply(files).Commit(files)
		if files[path].Equal(now) {
			return true
		}
	}
	return false
}
