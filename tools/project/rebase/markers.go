package rebase

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/merge"
)

// A record lies beside each file with conflict markers, and holds what it takes
// to learn from the person who edits that file.
type record struct {
	Version int    `json:"version"`
	Patch   string `json:"patch"`
	Path    string `json:"path"`
	Marker  string `json:"marker"`
	// Written is the digest of the marker file as we wrote it.
	Written  string `json:"written"`
	Skeleton text   `json:"skeleton"`
	Whole    bool   `json:"whole,omitempty"`

	name string
	// edited is the file's content, if someone changed it and left markers.
	edited  []byte
	learned bool
}

// harvest learns from each marker file that no longer has markers, and returns
// the records by their marker files.
func (s *session) harvest(m *memory, st *state, log io.Writer) (map[string]*record, error) {
	records := map[string]*record{}
	for _, name := range s.list(recordsDir) {
		r := &record{name: name}
		if data, err := s.read(name); err != nil || decode(data, r) != nil || !strings.HasPrefix(path.Clean(r.Marker), conflictsDir+"/") {
			s.pending[name] = nil
			continue
		}
		records[r.Marker] = r
		data, err := s.read(r.Marker)
		switch {
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return nil, err
		case err == nil && digest(data) == r.Written, slices.Contains(st.Skipped, r.Patch):
			continue
		case len(data) == 0 && !r.Whole:
			fmt.Fprintf(log, "%s is empty or gone, which resolves nothing, so it is written again\n", shorten(s.path(r.Marker)))
			continue
		}
		resolved := asSaved(data, []byte(r.Skeleton))
		if line := merge.LeftoverMarker(resolved, []byte(r.Skeleton)); line > 0 {
			fmt.Fprintf(log, "%s:%d: a conflict marker is still there\n", shorten(s.path(r.Marker)), line)
			r.edited = data
			continue
		}
		if s.BeforeWrite != nil {
			s.BeforeWrite()
		}
		stored, err := m.learn(r.Path, []byte(r.Skeleton), resolved)
		if err != nil {
			return nil, fmt.Errorf("remembering the resolution of %s: %w", r.Path, err)
		}
		if r.learned, r.edited = true, data; !slices.Contains(st.Learned, stored) {
			st.Learned = append(st.Learned, stored)
		}
	}
	return records, nil
}

// asSaved undoes what an editor did to a whole file: a byte order mark, UTF-16,
// other line ends, or none at the end. Else the patch would come to rewrite every line.
func asSaved(data, skeleton []byte) []byte {
	original := bytes.Join(slices.DeleteFunc(slices.Collect(bytes.Lines(skeleton)), func(line []byte) bool { return line[0] == 0 }), nil)
	if len(original) == 0 {
		return data
	}
	if plain, _ := textfile.Decode(original); plain == string(original) {
		content, _ := textfile.Decode(data)
		data = []byte(content)
	}
	cr, lf, crlf := []byte("\r"), []byte("\n"), []byte("\r\n")
	eol := lf
	if had := bytes.Count(original, crlf); had > 0 && had == bytes.Count(original, lf) {
		eol = crlf
	} else if bytes.Contains(original, cr) {
		return data // its line ends were mixed to begin with
	}
	if !bytes.Contains(data, lf) {
		data = bytes.ReplaceAll(data, cr, lf)
	}
	data = bytes.ReplaceAll(data, crlf, lf)
	if len(data) > 0 && bytes.HasSuffix(skeleton, lf) && !bytes.HasSuffix(data, lf) {
		data = append(data, '\n')
	}
	return bytes.ReplaceAll(data, lf, eol)
}

// putMarkers writes a file for each open conflict, and takes away those that are
// done with. No edit is lost: one that can no longer be used is set aside.
func (s *session) putMarkers(open []*openConflict, records map[string]*record, log io.Writer) error {
	for _, c := range open {
		name := path.Join(conflictsDir, c.patch+".d", c.file.Path)
		if c.file.MovedTo != "" {
			name = path.Join(conflictsDir, c.patch+".d", c.file.MovedTo)
		}
		c.file.MarkerFile = shorten(s.path(name))
		old := records[name]
		delete(records, name)
		if old != nil && old.edited != nil && !old.learned {
			continue
		}
		if now, err := s.read(name); err == nil && len(now) > 0 && !bytes.Equal(now, c.marked) && (old == nil || old.learned) {
			s.pending[name+".saved"] = now
			fmt.Fprintf(log, "%s: the conflict is not what it was when you edited this file; your version is now %s\n",
				c.file.MarkerFile, path.Base(name)+".saved")
		}
		s.pending[name] = c.marked
		for suffix, data := range c.sides {
			s.pending[name+suffix] = append([]byte{}, data...)
		}
		r := record{Version: formatVersion, Patch: c.patch, Path: c.file.Path, Marker: name, Written: digest(c.marked), Skeleton: text(c.skeleton), Whole: c.whole}
		if err := s.putJSON(path.Join(recordsDir, digest([]byte(name))[:16]+".json"), r); err != nil {
			return err
		}
	}
	for name, r := range records {
		// A half-resolved file of a patch that is blocked for now will be wanted again.
		if r.edited == nil || r.learned {
			s.pending[name], s.pending[r.name] = nil, nil
			s.pending[name+".ours"], s.pending[name+".upstream"] = nil, nil
		}
	}
	return nil
}
