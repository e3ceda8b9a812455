package series

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
)

// Flat is a plain series: numbered mails for -p1 at the tree's root, and a list
// of them. Both quilt and git am take it.
type Flat struct {
	// Patches names the mails in their order.
	Patches []string `json:"patches"`
	// Notes says what was left out, and what one of those programs needs.
	Notes []string `json:"notes"`

	files map[string][]byte
}

// Flatten turns some series into one plain series. The whole files of each
// become its first patch, and a patch file of several commits becomes several.
func Flatten(all ...*Series) (*Flat, error) {
	flat := &Flat{Patches: []string{}, Notes: []string{}, files: map[string][]byte{}}
	for _, s := range all {
		for _, e := range s.Entries {
			if err := flat.add(e); err != nil {
				return nil, err
			}
		}
	}
	list := []byte{}
	for _, name := range flat.Patches {
		list = append(list, name+"\n"...)
	}
	flat.files["series"] = list
	return flat, nil
}

func (flat *Flat) add(e *Entry) error {
	if !e.Enabled() {
		flat.Notes = append(flat.Notes, fmt.Sprintf("%s is left out, since $%s is not set.", e.Name, e.Condition))
		return nil
	}
	p, err := e.Parse()
	if err != nil {
		return err
	}
	if len(p.Files) == 0 && !e.IsSrc() {
		flat.Notes = append(flat.Notes, e.Name+" is left out, since it has no changes.")
	}
	for _, commit := range p.Commits() {
		diffs, err := diff.Restate(commit.Files, diff.Placement{Strip: 1})
		if err != nil {
			return fmt.Errorf("%s %w", e.Name, err)
		}
		name := flatName(len(flat.Patches)+1, e)
		flat.Patches = append(flat.Patches, name)
		flat.files[name] = []byte(diff.MailHeader(flatMessage(commit.Message(), e)) + diffs)
		if slices.ContainsFunc(commit.Files, func(f *diff.File) bool { return f.Binary }) {
			flat.Notes = append(flat.Notes, name+" changes a binary file, which git am can do and quilt cannot.")
		}
		if strings.Contains(diffs, "\r\n") {
			flat.Notes = append(flat.Notes, name+" has lines that end in CRLF, so git am needs --keep-cr.")
		}
	}
	return nil
}

// flatName numbers a patch, so that the order of the names is that of the series.
func flatName(number int, e *Entry) string {
	name := path.Base(e.Name)
	if isPatch(name) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	if rest := strings.TrimLeft(name, "0123456789"); strings.HasPrefix(rest, "-") {
		name = rest[1:]
	}
	return fmt.Sprintf("%04d-%s.patch", number, notInNames.ReplaceAllString(name, "-"))
}

// flatMessage fills in what git am insists on.
func flatMessage(m diff.Message, e *Entry) diff.Message {
	if m.Subject == "" {
		m.Subject, m.Body = e.Name, e.Comment
	}
	m.Author = cmp.Or(m.Author, "crpatch")
	m.Email = cmp.Or(m.Email, "crpatch@invalid")
	return m
}

// Save writes the series into a folder. It replaces nothing, so the folder
// must be new or empty, or hold only files of this same series.
func (flat *Flat) Save(dir string) error {
	j, err := journal.Open(dir, journal.Options{})
	if err != nil {
		return err
	}
	defer j.Close()
	present, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	old := map[string][]byte{}
	for _, entry := range present {
		name := entry.Name()
		if strings.HasPrefix(name, ".") {
			continue
		}
		old[name], err = os.ReadFile(filepath.Join(dir, name))
		if want, ours := flat.files[name]; err != nil || !ours || !bytes.Equal(old[name], want) {
			return fmt.Errorf("%s has its own %s, so nothing was written; remove that folder, or name another",
				dir, name)
		}
	}
	var writes []journal.Write
	for _, name := range append(slices.Clone(flat.Patches), "series") {
		writes = append(writes, journal.Write{Path: filepath.Join(dir, name), Old: old[name], New: flat.files[name]})
	}
	_, err = j.CommitForGood(writes)
	return err
}
