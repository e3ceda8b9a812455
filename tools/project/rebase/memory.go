package rebase

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/merge"
)

// A memory is a folder of resolutions that people have made: one folder for each
// source file, and in it one small JSON file for each set of conflicts.
type memory struct {
	dir string
	// fresh holds the files that this rebase's own resolutions went into.
	fresh []string
	// faults are the files that could not be read.
	faults []error
}

type recollection struct {
	Version int    `json:"version"`
	Path    string `json:"path"`
	// Order is higher for a later resolution, which wins over an earlier.
	Order int    `json:"order"`
	Steps []step `json:"steps"`

	name string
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

func (m *memory) folder(path string) string {
	return filepath.Join(m.dir, digest([]byte(path))[:16])
}

// recall returns a file's resolutions, the latest first.
func (m *memory) recall(path string) []recollection {
	entries, _ := os.ReadDir(m.folder(path))
	var all []recollection
	for _, e := range entries {
		r := recollection{name: filepath.Join(m.folder(path), e.Name())}
		if filepath.Ext(r.name) != ".json" {
			continue
		}
		data, err := os.ReadFile(r.name)
		if err == nil && len(data) == 0 {
			continue
		} else if err == nil {
			err = decode(data, &r)
		}
		if err != nil {
			m.faults = append(m.faults, fmt.Errorf("the remembered resolution %s: %w; delete it to resolve that conflict anew", r.name, err))
		} else if r.Path == path {
			all = append(all, r)
		}
	}
	slices.SortStableFunc(all, func(a, b recollection) int { return b.Order - a.Order })
	return all
}

func (m *memory) err() error { return errors.Join(m.faults...) }

// learn stores how a skeleton's conflicts were resolved, and returns the file's name.
func (m *memory) learn(path string, skeleton, resolved []byte) (string, error) {
	r := recollection{Version: formatVersion, Path: path, Order: 1}
	if known := m.recall(path); len(known) > 0 {
		r.Order = known[0].Order + 1
	}
	var conflicts strings.Builder
	for _, s := range merge.Learn(skeleton, resolved) {
		r.Steps = append(r.Steps, step{text(s.Before), text(s.Old), text(s.After), text(s.New)})
		conflicts.WriteString(s.Old)
	}
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return "", err
	}
	name := filepath.Join(m.folder(path), digest([]byte(conflicts.String()))[:16]+".json")
	return name, safefile.Write(name, append(data, '\n'))
}

// replay resolves those of a result's conflicts that were resolved before.
func (m *memory) replay(path string, result *merge.Result) *merge.Result {
	for _, r := range m.recall(path) {
		var lesson merge.Lesson
		for _, s := range r.Steps {
			lesson = append(lesson, merge.Step{Before: string(s.Before), Old: string(s.Old), After: string(s.After), New: string(s.New)})
		}
		detail := "as in an earlier rebase; to forget that, delete " + r.name
		if slices.Contains(m.fresh, r.name) {
			detail = "as you resolved it in this rebase"
		}
		if better := result.Replay(lesson, detail); better != nil {
			result = better
		}
	}
	return result
}
