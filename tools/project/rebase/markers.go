package rebase

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/merge"
)

// The suffixes of the files beside a marker file: the user's version of a conflict that has changed,
// and the two sides of a binary one.
const (
	savedSuffix    = ".saved"
	oursSuffix     = ".ours"
	upstreamSuffix = ".upstream"
)

// A record belongs to each file with conflict markers, and holds what it takes to learn from the
// person who edits that file.
type record struct {
	Version int    `json:"version"`
	Patch   string `json:"patch"`
	Path    string `json:"path"`
	Marker  string `json:"marker"`
	// Marked is the marker file as we wrote it, and Written its digest. Release 1 kept only that.
	Marked    text   `json:"marked,omitempty"`
	Written   string `json:"written"`
	Skeleton  text   `json:"skeleton"`
	Whole     bool   `json:"whole,omitempty"`
	Proposals int    `json:"proposals,omitempty"`

	// edited is the file's content if someone changed it, and learned is set if no marker is left.
	edited  []byte
	learned bool
}

func (r *record) file() string { return path.Join(recordsDir, digest([]byte(r.Marker))[:16]+".json") }

func (r *record) halfDone() bool { return r != nil && r.edited != nil && !r.learned }

// markerDir returns the folder of a patch's marker files.
func markerDir(patch string) string { return path.Join(conflictsDir, patch) + ".d" }

// path returns where the file is in the new version.
func (c *openConflict) path() string { return cmp.Or(c.file.MovedTo, c.file.Path) }

func (c *openConflict) marker() string { return path.Join(markerDir(c.patch), c.path()) }

func (c *openConflict) record() *record {
	return &record{
		Version: formatVersion, Patch: c.patch, Path: c.file.Path, Marker: c.marker(), Marked: text(c.marked),
		Written: digest(c.marked), Skeleton: text(c.skeleton), Whole: c.whole, Proposals: c.file.Proposals(),
	}
}

// records returns the records by their marker files. It drops any that cannot be read.
func (s *session) records() (map[string]*record, error) {
	records := map[string]*record{}
	for _, name := range s.list(recordsDir) {
		data, err := s.read(name)
		if err != nil {
			return nil, err
		}
		r := &record{}
		if decode(data, formatVersion, r) != nil || !strings.HasPrefix(path.Clean(r.Marker), conflictsDir+"/") {
			s.remove(name)
			continue
		}
		records[r.Marker] = r
	}
	return records, nil
}

// harvest learns from each marker file that no longer has markers.
func (r *run) harvest() error {
	all, err := r.session.choices()
	if err != nil {
		return err
	}
	for _, rec := range r.records {
		if !all.has(skipChoice, rec.Patch, "") {
			if err := r.learnFrom(rec); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) learnFrom(rec *record) error {
	data, err := r.session.read(rec.Marker)
	if err != nil || data != nil && digest(data) == rec.Written {
		return err
	}
	if len(data) == 0 && !rec.Whole {
		fmt.Fprintf(r.Log, "%s is empty or gone, which resolves nothing, so it is written again\n", r.shown(rec.Marker))
		return nil
	}
	rec.edited = append([]byte{}, data...)
	resolved := asSaved(data, []byte(rec.Skeleton))
	if line := merge.LeftoverMarker(resolved, []byte(rec.Skeleton)); line > 0 {
		where := r.shown(rec.Marker)
		if r.local.InTree[rec.Marker] == "" {
			where += fmt.Sprint(":", line)
		}
		fmt.Fprintf(r.Log, "%s: a conflict marker is still there\n", where)
		return nil
	}
	rec.learned = true
	return r.memory.learn(rec.Patch, rec.Path, []byte(rec.Skeleton), resolved)
}

// shown returns the file in which the user works on a marker file's conflicts.
func (r *run) shown(marker string) string { return shorten(r.workingFile(r.session, marker)) }

// asSaved undoes what an editor did to a whole file: a byte order mark, UTF-16,
// other line ends, or none at the end. Else the patch would come to rewrite every line.
func asSaved(data, skeleton []byte) []byte {
	lines := slices.DeleteFunc(slices.Collect(bytes.Lines(skeleton)), func(line []byte) bool { return line[0] == 0 })
	original := bytes.Join(lines, nil)
	if len(original) == 0 {
		return data
	}
	if textfile.Text(original) == string(original) {
		data = []byte(textfile.Text(data))
	}
	cr, lf, crlf := []byte("\r"), []byte("\n"), []byte("\r\n")
	eol := lf
	if had := bytes.Count(original, crlf); had > 0 && had == bytes.Count(original, lf) {
		eol = crlf
	} else if bytes.Contains(original, cr) {
		// Its line ends were mixed to begin with.
		return data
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

// plainBlob returns a text as a file.
func plainBlob(data []byte) *diff.Blob { return &diff.Blob{Data: data, Mode: diff.Regular} }

// followHalfDone carries the edits of each half-resolved file along, where some of its conflicts
// have meanwhile been settled in another way: by --accept, or by a colleague. It reports whether
// the outcome has to be worked out again.
func (r *run) followHalfDone(out *outcome) (again bool, err error) {
	for name, rec := range r.records {
		if !rec.halfDone() || rec.Marked == "" {
			continue
		}
		was := plainBlob([]byte(rec.Marked))
		edited := plainBlob(asSaved(rec.edited, was.Data))
		if c := out.conflictAt(name); c != nil {
			carried, ok := diff.Carry(was, edited, plainBlob(c.marked))
			if !ok || bytes.Equal(c.marked, was.Data) {
				continue
			}
			r.records[name], again = c.record(), true
			r.session.put(name, carried.Data)
			if err := cmp.Or(r.session.putJSON(rec.file(), r.records[name]), r.learnFrom(r.records[name])); err != nil {
				return false, err
			}
		} else if st, file := out.settled(rec); st != nil {
			again = true
			if err := r.keepOtherEdits(out, st, file, rec, edited); err != nil {
				return false, err
			}
		}
	}
	return again, nil
}

// keepOtherEdits takes what a person wrote in a marker file whose conflicts are gone.
func (r *run) keepOtherEdits(out *outcome, st *patchStep, file string, rec *record, edited *diff.Blob) error {
	half := rec.edited
	rec.edited = nil
	now := out.fileAfter(st, file)
	carried, ok := diff.Carry(plainBlob([]byte(rec.Marked)), edited, plainBlob(now.Bytes()))
	if ok && now != nil && merge.LeftoverMarker(carried.Data, now.Data) == 0 {
		return r.addEdit(st, file, now, &diff.Blob{Data: carried.Data, Mode: now.Mode})
	}
	r.setAside(rec.Marker, half)
	return nil
}

// setAside keeps the user's version of a marker file that can no longer be used.
func (r *run) setAside(marker string, data []byte) {
	r.session.put(marker+savedSuffix, data)
	r.setAsides = append(r.setAsides, marker+savedSuffix)
	fmt.Fprintf(r.Log, "%s: the conflict is not what it was when you edited this file; your version is now %s\n",
		r.shown(marker), shorten(r.session.path(marker+savedSuffix)))
}

// putMarkers writes a file for each open conflict, and takes away those that are
// done with. No edit is lost: one that can no longer be used is set aside.
func (r *run) putMarkers(open []*openConflict) error {
	s, wanted := r.session, map[string]bool{}
	for _, c := range open {
		name := c.marker()
		old := r.records[name]
		wanted[name] = true
		if old.halfDone() {
			continue
		}
		now, err := s.read(name)
		if err != nil {
			return err
		}
		if len(now) > 0 && !bytes.Equal(now, c.marked) && (old == nil || old.learned) {
			r.setAside(name, now)
		}
		s.put(name, c.marked)
		for suffix, data := range c.sides {
			s.put(name+suffix, data)
		}
		rec := c.record()
		if err := s.putJSON(rec.file(), rec); err != nil {
			return err
		}
	}
	for name, rec := range r.records {
		// A half-resolved file of a patch that is blocked for now will be wanted again.
		if !wanted[name] && !rec.halfDone() {
			for _, gone := range []string{name, name + oursSuffix, name + upstreamSuffix, rec.file()} {
				s.remove(gone)
			}
		}
	}
	return nil
}
