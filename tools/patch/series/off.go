package series

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/diff"
)

// A quilt series turns a patch off with a # before its name. The scripts that read the other
// layouts take no comments, or take every patch file that they find. There the patch leaves its
// list, and its file gets the suffix .off.
const (
	offSuffix = ".off"
	// offFile holds what it takes to turn patches on again, where the series itself cannot.
	offFile    = "crpatch-off.json"
	offVersion = 1
)

type offRecords struct {
	Version int   `json:"version"`
	Patches []Off `json:"patches"`
}

// Off is a patch that is turned off.
type Off struct {
	Name string `json:"name"`
	File string `json:"file"`
	diff.Placement
	Condition string `json:"condition,omitempty"`
	// List is the file that listed the patch, and Item the text that did so.
	List string `json:"list,omitempty"`
	Item string `json:"item,omitempty"`
	// After names the patches before it in that list, the nearest first.
	After []string `json:"after,omitempty"`
	// Rewritten holds the later patches that had this one's lines as their context.
	Rewritten []Rewritten `json:"rewritten,omitempty"`

	// comment is the line that names the patch, if a list has it as a comment.
	comment *item
	list    *list
}

// Rewritten is a patch that had to change when an earlier one was turned off.
type Rewritten struct {
	// Digest identifies the text that the patch got, and Was is the text that it had.
	Digest string `json:"digest"`
	Was    []byte `json:"was"`
}

// TurnOff takes a patch out of the series, and keeps its file.
func (s *Series) TurnOff(e *Entry, rewritten []Rewritten) error {
	records, err := s.offRecords()
	if err != nil {
		return err
	}
	record := Off{Name: e.Name, File: e.File, Placement: e.Placement, Condition: e.Condition, Rewritten: rewritten}
	if s.Layout == Quilt {
		listed := e.item()
		*listed = item{text: "#" + listed.text}
		s.setOther(e.File, e.Data)
	} else {
		if e.list != nil {
			record.List, record.Item, record.After = e.list.file, e.item().text, s.namesBefore(e)
		}
		s.setOther(e.File+offSuffix, e.Data)
	}
	s.Remove(e)
	if s.Layout == Quilt && len(rewritten) == 0 {
		return nil
	}
	return s.setOffRecords(append(records, record))
}

// namesBefore returns a few of the patches before e in its list, the nearest first. Any of them
// may be gone by the time that e comes back.
func (s *Series) namesBefore(e *Entry) []string {
	const most = 8
	var names []string
	for _, other := range slices.Backward(s.Entries[:slices.Index(s.Entries, e)]) {
		if other.list == e.list && len(names) < most {
			names = append(names, other.Name)
		}
	}
	return names
}

// TurnedOff lists the patches that are off. A patch that someone commented out of a list is one.
func (s *Series) TurnedOff() ([]Off, error) {
	records, err := s.offRecords()
	if err != nil {
		return nil, err
	}
	var all []Off
	for _, l := range s.lists {
		for i := range l.items {
			off, ok := s.commentedPatch(l, &l.items[i])
			if !ok {
				continue
			}
			if known := slices.IndexFunc(records, func(r Off) bool { return r.File == off.File }); known >= 0 {
				off.Rewritten = records[known].Rewritten
			}
			all = append(all, off)
		}
	}
	for _, r := range records {
		if s.holds(r.File + offSuffix) {
			all = append(all, r)
		}
	}
	return all, nil
}

// commentedPatch reads a list's comment as the line of a patch whose file exists.
func (s *Series) commentedPatch(l *list, it *item) (Off, bool) {
	if it.entry != nil || s.Layout == CEF {
		return Off{}, false
	}
	name, at, err := parseLine(uncommented(it.text))
	file := path.Join(l.folder, name)
	isOn := slices.ContainsFunc(s.Entries, func(e *Entry) bool { return e.File == file })
	if err != nil || !isPatch(name) || isOn || !s.holds(file) {
		return Off{}, false
	}
	at.Dir = l.repo
	return Off{Name: file, File: file, Placement: at, comment: it, list: l}, true
}

func uncommented(line string) string { return strings.TrimLeft(line, "# \t") }

// holds reports whether the series' folder has a plain file of this name.
func (s *Series) holds(name string) bool {
	info, err := os.Stat(filepath.Join(s.Dir, filepath.FromSlash(name)))
	return s.Dir != "" && diff.CheckPath(name) == nil && err == nil && info.Mode().IsRegular()
}

// FindOff returns the patch of this name among those that are off.
func (s *Series) FindOff(name string) (Off, error) {
	all, err := s.TurnedOff()
	if err != nil {
		return Off{}, err
	}
	names := &Series{}
	for _, off := range all {
		names.Entries = append(names.Entries, &Entry{Name: off.Name, File: off.File})
	}
	i, err := names.Find(strings.TrimSuffix(name, offSuffix))
	if err != nil {
		return Off{}, fmt.Errorf("%q does not name one patch that is off; 'crpatch off' lists them", name)
	}
	return all[i], nil
}

// TurnOn puts a patch back where it was.
func (s *Series) TurnOn(off Off) (*Entry, error) {
	e := &Entry{Name: off.Name, File: off.File, Placement: off.Placement, Condition: off.Condition, list: off.list}
	var err error
	if off.comment != nil {
		err = s.uncomment(e, off.comment)
	} else {
		err = s.putBack(e, off)
	}
	if err != nil {
		return nil, err
	}
	records, err := s.offRecords()
	if err != nil {
		return nil, err
	}
	return e, s.setOffRecords(slices.DeleteFunc(records, func(r Off) bool { return r.File == e.File }))
}

func (s *Series) uncomment(e *Entry, comment *item) error {
	var err error
	if e.Data, err = s.readOther(e.File); err != nil {
		return err
	}
	*comment = item{uncommented(comment.text), e}
	e.list.edited = true
	entries := slices.Clone(s.Entries[:len(s.Entries)-len(s.Patches())])
	for _, l := range s.lists {
		for _, it := range l.items {
			if it.entry != nil {
				entries = append(entries, it.entry)
			}
		}
	}
	s.Entries = entries
	return nil
}

func (s *Series) putBack(e *Entry, off Off) error {
	if s.holds(e.File) {
		return fmt.Errorf("%s exists again; rename or drop that patch first", e.File)
	}
	var err error
	if e.Data, err = s.readOther(e.File + offSuffix); err != nil {
		return err
	}
	if len(s.lists) == 0 {
		s.Entries = slices.Insert(slices.Clone(s.Entries), s.sortedIndex(e.File), e)
		return nil
	}
	l := slices.IndexFunc(s.lists, func(l *list) bool { return l.file == off.List })
	if l < 0 {
		return fmt.Errorf("%s was listed in %s, which the series no longer has; put it back by hand", e.Name, off.List)
	}
	e.list = s.lists[l]
	place := len(s.Entries) - len(s.Patches())
	for _, name := range off.After {
		if i := slices.IndexFunc(s.Entries, func(other *Entry) bool { return other.Name == name }); i >= 0 {
			place = i + 1
			break
		}
	}
	place = s.enlist(place, e)
	e.item().text = s.closed(off.Item)
	s.Entries = slices.Insert(slices.Clone(s.Entries), place, e)
	return nil
}

// readOther reads a file that Load did not. A save removes it unless the series then has it.
func (s *Series) readOther(name string) ([]byte, error) {
	return (&loader{fsys: os.DirFS(s.Dir), Series: s}).read(name)
}

// setOther makes a save keep a file that is neither a list nor a patch of the series.
func (s *Series) setOther(name string, data []byte) {
	if s.others == nil {
		s.others = map[string][]byte{}
	}
	s.others[name] = data
}

func (s *Series) offRecords() ([]Off, error) {
	data, known := s.others[offFile]
	if !known {
		var err error
		if data, err = s.readOther(offFile); errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		s.setOther(offFile, data)
	}
	name := filepath.Join(s.Dir, offFile)
	var records offRecords
	err := textfile.ParseJSON(name, textfile.Text(data), "docs/series.md", &records)
	if records.Version > offVersion {
		return nil, fmt.Errorf("%s was written by a newer crpatch; use that one", name)
	}
	return records.Patches, err
}

func (s *Series) setOffRecords(records []Off) error {
	if len(records) == 0 {
		delete(s.others, offFile)
		return nil
	}
	data, err := json.MarshalIndent(offRecords{offVersion, records}, "", "  ")
	s.setOther(offFile, append(data, '\n'))
	return err
}
