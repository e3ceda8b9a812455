package rebase

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/merge"
)

// A memory holds the resolutions that people have made: one folder for each source file, and in it
// one small JSON file for each set of conflicts. Those of a rebase in progress lie in its session,
// and join the lasting ones only when it ends, so that an aborted rebase teaches nothing.
type memory struct {
	// dir is the folder of the lasting resolutions.
	dir     string
	session *session
	// faults are the files that could not be read.
	faults []error
}

type recollection struct {
	Version int    `json:"version"`
	Path    string `json:"path"`
	// Patch is the one that had the conflict. The resolution serves any patch that has it too.
	Patch string `json:"patch,omitempty"`
	// Order is higher for a later resolution, which wins over an earlier.
	Order int    `json:"order"`
	Steps []step `json:"steps"`

	name    string
	lasting bool
}

type step struct {
	Before text `json:"before,omitempty"`
	Old    text `json:"old"`
	After  text `json:"after,omitempty"`
	New    text `json:"new"`
}

// text is a JSON string, or {"base64": ...} for bytes that a string cannot hold.
type text string

type encodedText struct {
	Base64 []byte `json:"base64"`
}

func (t text) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(t)) {
		return json.Marshal(string(t))
	}
	return json.Marshal(encodedText{[]byte(t)})
}

func (t *text) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, (*string)(t))
	}
	var encoded encodedText
	err := json.Unmarshal(data, &encoded)
	*t = text(encoded.Base64)
	return err
}

// folderOf names the folder of a source file's resolutions.
func folderOf(file string) string { return digest([]byte(file))[:16] }

// recall returns a file's resolutions: this rebase's, then the lasting ones, each the latest first.
func (m *memory) recall(file string) []recollection {
	var own, lasting []recollection
	for _, name := range m.session.list(path.Join(resolutionsDir, folderOf(file))) {
		data, err := m.session.read(name)
		if r, ok := m.parse(m.session.path(name), data, err); ok && r.Path == file {
			r.name = name
			own = append(own, r)
		}
	}
	// A folder that is not there holds nothing.
	entries, _ := os.ReadDir(filepath.Join(m.dir, folderOf(file)))
	for _, e := range entries {
		name := filepath.Join(m.dir, folderOf(file), e.Name())
		data, err := os.ReadFile(name)
		if r, ok := m.parse(name, data, err); ok && r.Path == file {
			r.name, r.lasting = name, true
			lasting = append(lasting, r)
		}
	}
	latestFirst := func(a, b recollection) int { return b.Order - a.Order }
	slices.SortStableFunc(own, latestFirst)
	slices.SortStableFunc(lasting, latestFirst)
	return append(own, lasting...)
}

func (m *memory) parse(name string, data []byte, err error) (r recollection, ok bool) {
	if filepath.Ext(name) != ".json" || err == nil && len(data) == 0 {
		return r, false
	}
	if err == nil {
		err = decode(data, formatVersion, &r)
	}
	if err != nil {
		m.faults = append(m.faults,
			fmt.Errorf("the remembered resolution %s: %w; delete it to resolve that conflict anew", name, err))
	}
	return r, err == nil
}

func (m *memory) err() error { return errors.Join(m.faults...) }

// learn stores how a skeleton's conflicts were resolved.
func (m *memory) learn(patch, file string, skeleton, resolved []byte) error {
	r := recollection{Version: formatVersion, Path: file, Patch: patch, Order: 1}
	var conflicts strings.Builder
	for _, s := range merge.Learn(skeleton, resolved) {
		r.Steps = append(r.Steps, step{text(s.Before), text(s.Old), text(s.After), text(s.New)})
		conflicts.WriteString(s.Old)
	}
	name := digest([]byte(conflicts.String()))[:16] + ".json"
	for _, known := range m.recall(file) {
		// A run that was killed may have kept this very resolution already.
		if filepath.Base(known.name) != name {
			r.Order = max(r.Order, known.Order+1)
		}
	}
	return m.session.putJSON(path.Join(resolutionsDir, folderOf(file), name), r)
}

// forget drops this rebase's resolutions of one file of a patch.
func (m *memory) forget(patch, file string) error {
	for _, r := range m.recall(file) {
		if !r.lasting && (r.Patch == patch || r.Patch == "") {
			m.session.remove(r.name)
		}
	}
	return m.err()
}

// replay resolves those of a result's conflicts that were resolved before. If the file is reopened,
// only this rebase's resolutions count.
func (m *memory) replay(file string, result *merge.Result, reopened bool) *merge.Result {
	for _, r := range m.recall(file) {
		if r.lasting && reopened {
			break
		}
		var lesson merge.Lesson
		for _, s := range r.Steps {
			lesson = append(lesson, merge.Step{
				Before: string(s.Before), Old: string(s.Old), After: string(s.After), New: string(s.New),
			})
		}
		detail := "as you resolved it in this rebase"
		if r.lasting {
			detail = "as in an earlier rebase; to forget that, delete " + r.name
		}
		if better := result.Replay(lesson, detail); better != nil {
			result = better
		}
	}
	return result
}

// eachOwn visits this rebase's resolutions, each with the path that it has as a lasting one.
func (m *memory) eachOwn(visit func(lasting string, data []byte) error) error {
	for _, name := range m.session.list(resolutionsDir) {
		data, err := m.session.read(name)
		if err != nil {
			return err
		}
		lasting := filepath.Join(m.dir, filepath.FromSlash(strings.TrimPrefix(name, resolutionsDir)))
		if err := visit(lasting, data); err != nil {
			return fmt.Errorf("updating the remembered resolutions: %w", err)
		}
	}
	return nil
}

// retain makes this rebase's resolutions lasting ones.
func (m *memory) retain() error { return m.eachOwn(safefile.Write) }

// retract takes back what retain did in a run that then did not end.
func (m *memory) retract() error {
	return m.eachOwn(func(lasting string, data []byte) error {
		if there, err := os.ReadFile(lasting); err != nil || !bytes.Equal(there, data) {
			return nil //nolint:nilerr // A file that cannot be read is not this rebase's.
		}
		return safefile.Remove(lasting)
	})
}
