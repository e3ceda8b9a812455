package series

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/diff"
)

const braveRepositories = ".repositories.cfg"

// folder reads patches that no list orders.
func (l *loader) folder() error {
	names, err := l.patchFiles()
	if err != nil {
		return err
	}
	slices.SortStableFunc(names, byNumber)
	for _, name := range names {
		if !strings.HasSuffix(name, "0000-cover-letter.patch") {
			l.add(&Entry{Name: name, File: name, Placement: diff.Placement{Strip: 1}}, name)
		}
	}
	l.Layout = Folder
	if _, err := fs.Stat(l.fsys, braveRepositories); err == nil {
		l.Layout = Brave
		if _, err := l.read(braveRepositories); err != nil {
			return err
		}
	} else if len(names) == 0 {
		return errNoSeries
	} else if l.namedAfterFiles() {
		l.Layout = Brave
	}
	if l.Layout == Brave {
		for _, e := range l.Entries {
			if dir := path.Dir(e.File); dir != "." {
				e.Dir = dir
			}
		}
	}
	return nil
}

// byNumber puts 2-x.patch before 10-y.patch, and otherwise sorts by name.
func byNumber(a, b string) int {
	if m, n := number(a), number(b); m >= 0 && n >= 0 && m != n {
		return cmp.Compare(m, n)
	}
	return strings.Compare(a, b)
}

// number returns the number that a name starts with, or -1.
func number(name string) int {
	n, err := strconv.Atoi(name[:len(name)-len(strings.TrimLeft(name, "0123456789"))])
	if err != nil {
		return -1
	}
	return n
}

// namedAfterFiles reports whether most patches are bare git diffs with the
// name that Brave would give them.
func (l *loader) namedAfterFiles() bool {
	named := 0
	for _, e := range l.Entries {
		if p, err := e.Parse(); err == nil && p.Header == "" && len(p.Files) == 1 && p.Files[0].OldID != "" &&
			path.Base(e.File) == braveName(p.Files[0].Path) {
			named++
		}
	}
	return 2*named > len(l.Entries)
}

func braveName(file string) string { return strings.ReplaceAll(file, "/", "-") + ".patch" }

// markGenerated finds the patches that Brave's plaster writes from the rules
// in rewrite/, beside the patches' folder.
func (s *Series) markGenerated() {
	rules := filepath.Join(s.Dir, "..", "rewrite")
	if _, err := os.Stat(rules); s.Layout != Brave || err != nil {
		return
	}
	for _, e := range s.Patches() {
		p, err := e.Parse()
		if err != nil || len(p.Files) != 1 {
			continue
		}
		for _, ext := range []string{".yaml", ".toml"} {
			if _, err := os.Stat(filepath.Join(rules, filepath.FromSlash(p.Files[0].Path)+ext)); err == nil {
				e.Generated = true
			}
		}
	}
}

// braveRepos returns the sub-repositories that .repositories.cfg lists.
func (s *Series) braveRepos() []string {
	var repos []string
	for line := range strings.Lines(textfile.Text(s.stored[braveRepositories])) {
		line, _, _ = strings.Cut(line, "#")
		if repo := strings.Trim(line, "/ \t\r\n"); repo != "" {
			repos = append(repos, repo)
		}
	}
	return repos
}
