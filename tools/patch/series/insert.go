package series

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// Insert adds a patch with no diffs before index i, and returns it. Its name
// and header follow the layout's and its neighbours' custom. The name may be
// empty, to take one from the subject. repoOf, if not empty, is a file that
// the patch will touch, which decides its sub-repository.
func (s *Series) Insert(i int, name string, m diff.Message, repoOf string) (*Entry, error) {
	e := &Entry{Placement: diff.Placement{Strip: 1}}
	if s.Src() != nil {
		i = max(i, 1)
	}
	name, err := patchName(cmp.Or(name, s.slug(m.Subject)))
	if err != nil {
		return nil, err
	}
	switch s.Layout {
	case Brave:
		if repoOf == "" {
			return nil, errors.New("this layout has one patch for each file, and no others; " +
				"use 'crpatch edit FILE', then 'crpatch refresh'")
		}
		e.Dir = s.Repo(repoOf)
		e.File = path.Join(e.Dir, braveName(strings.TrimPrefix(repoOf, e.Dir+"/")))
		i, m = s.sortedIndex(e.File), diff.Message{}
	case Folder:
		e.File, err = s.numbered(i, name)
	case CEF:
		e.list, e.Strip, e.Dir, e.Comment = s.lists[0], 0, s.Repo(repoOf), m.Text()
		e.Name, e.File, m = name, path.Join(e.list.folder, name), diff.Message{}
	default:
		e.list = s.listFor(i, name, repoOf)
		e.Dir, e.File = e.list.repo, path.Join(e.list.folder, e.list.relative(name))
	}
	if err != nil {
		return nil, err
	}
	if err := s.checkFree(e.File); err != nil {
		return nil, err
	}
	if e.Name == "" {
		e.Name = e.File
	}
	model := s.model(i)
	if m.Subject == "" && s.Layout != Brave && s.Layout != CEF && strings.Contains(model.Header, "Subject:") {
		// git am refuses a mail with no subject.
		m.Subject = path.Base(e.File)
	}
	e.Data = []byte(model.HeaderFor(m) + diff.Placeholder)
	if e.list != nil {
		i = s.enlist(i, e)
	}
	s.Entries = slices.Insert(slices.Clone(s.Entries), i, e)
	return e, nil
}

// Style returns the style for a patch that has no diffs yet: its neighbour's.
func (s *Series) Style(e *Entry) diff.Style {
	style, _ := s.model(max(slices.Index(s.Entries, e), 0)).Style()
	return style
}

// model returns the nearest patch before index i, or else after, that has
// diffs.
func (s *Series) model(i int) *diff.Patch {
	before := slices.Clone(s.Entries[:i])
	slices.Reverse(before)
	for _, e := range slices.Concat(before, s.Entries[i:]) {
		if p, err := e.Parse(); err == nil && len(p.Files) > 0 && !e.IsSrc() {
			return p
		}
	}
	if s.Layout == Brave {
		return &diff.Patch{}
	}
	return &diff.Patch{Header: diff.MailFields}
}

// Repo returns the innermost sub-repository of the series that holds file, or
// nothing for Chromium's own.
func (s *Series) Repo(file string) string {
	repos := s.braveRepos()
	for _, e := range s.Entries {
		repos = append(repos, e.Dir)
	}
	for _, l := range s.lists {
		repos = append(repos, l.repo)
	}
	best := ""
	for _, repo := range repos {
		if strings.HasPrefix(file, repo+"/") && len(repo) > len(best) {
			best = repo
		}
	}
	return best
}

var notInNames = regexp.MustCompile(`[^A-Za-z0-9-]+`)

func (s *Series) slug(subject string) string {
	joint := "-"
	if s.Layout == Electron || s.Layout == CEF {
		joint = "_"
	}
	slug := notInNames.ReplaceAllString(strings.TrimSuffix(subject, ".patch"), joint)
	return strings.ToLower(strings.Trim(slug[:min(len(slug), 64)], "-_"))
}

func (s *Series) sortedIndex(file string) int {
	sortsAfter := func(e *Entry) bool { return !e.IsSrc() && byNumber(e.File, file) > 0 }
	if i := slices.IndexFunc(s.Entries, sortsAfter); i >= 0 {
		return i
	}
	return len(s.Entries)
}

// numbered makes a name sort at index i, in a folder with no list.
func (s *Series) numbered(i int, name string) (string, error) {
	if i > 0 && number(name) < 0 {
		if previous := s.Entries[i-1].File; number(previous) >= 0 {
			digits := len(previous) - len(strings.TrimLeft(previous, "0123456789"))
			name = fmt.Sprintf("%0*d-%s", digits, number(previous)+1, name)
		}
	}
	if s.sortedIndex(name) != i {
		return "", fmt.Errorf("this folder has no list, so names give the order, and %q would not sort at that place; "+
			"choose a name that does", name)
	}
	return name, nil
}

// listFor picks a new patch's list: by the folder in its name, by a file that
// it touches, by the patch that it follows, or the first.
func (s *Series) listFor(i int, name, repoOf string) *list {
	for _, l := range s.lists {
		if strings.HasPrefix(name, l.folder+"/") {
			return l
		}
	}
	if repoOf == "" && i > 0 && i < len(s.Entries) && !s.Entries[i-1].IsSrc() {
		return s.Entries[i-1].list
	}
	repo := s.Repo(repoOf)
	return s.lists[max(slices.IndexFunc(s.lists, func(l *list) bool { return l.repo == repo }), 0)]
}

// enlist puts e into its list as near to index i as that list allows, and
// returns its index in the series.
func (s *Series) enlist(i int, e *Entry) int {
	l := e.list
	rank := slices.Index(s.lists, l)
	for i > 0 && slices.Index(s.lists, s.Entries[i-1].list) > rank {
		i--
	}
	for i < len(s.Entries) && slices.Index(s.lists, s.Entries[i].list) < rank {
		i++
	}
	itemOf := func(e *Entry) int { return slices.IndexFunc(l.items, func(it item) bool { return it.entry == e }) }
	at, text := len(l.items), l.relative(e.File)+"\n"
	if s.Layout == CEF {
		at, text = at-1, cefItem(e)
	}
	if i > 0 && s.Entries[i-1].list == l {
		at = itemOf(s.Entries[i-1]) + 1
	} else if i < len(s.Entries) && s.Entries[i].list == l {
		at = itemOf(s.Entries[i])
	}
	if at > 0 {
		previous := &l.items[at-1]
		if s.Layout == CEF && previous.entry != nil {
			previous.text = withComma(previous.text)
		}
		if previous.text != "" && !strings.HasSuffix(previous.text, "\n") {
			previous.text += "\n"
		}
	}
	l.items, l.edited = slices.Insert(l.items, at, item{text, e}), true
	return i
}
