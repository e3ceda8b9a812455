package reach

import (
	"bytes"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/patch/merge"
)

// suspectNames notes each name of our lines that an old header of f declared and
// that no new one has. It returns the files to which those may have moved.
func (s *surveyor) suspectNames(f *subject) []string {
	if len(f.uses) == 0 {
		return nil
	}
	before, after := s.old.reach(f.Path, f.added), s.new.reach(f.NewPath, f.added)
	changed := slices.DeleteFunc(before, func(h string) bool { return bytes.Equal(s.old.files[h], s.new.files[h]) })
	var next []string
	for _, use := range slices.Sorted(maps.Keys(f.uses)) {
		name := strings.TrimSuffix(use, "(")
		if s.new.mentionsIn(f.NewPath)[use] {
			continue
		}
		stillHas := func(h string) bool { return s.new.mentionsIn(h)[use] }
		i := slices.IndexFunc(changed, func(h string) bool {
			return s.old.mentionsIn(h)[use] && !stillHas(h) && s.declaredIn(h, name)
		})
		dropped := s.old.mentionsIn(f.Path)[use]
		switch {
		case i < 0 && !dropped:
		case s.declared[name] || slices.ContainsFunc(after, stillHas):
			f.keep(name)
		case i >= 0:
			f.suspects[use] = changed[i]
			for _, l := range s.new.linksOf(changed[i]) {
				next = append(next, l.places...)
			}
		case slices.ContainsFunc(s.old.reach(f.Path, nil), stillHas):
			f.keep(name)
		}
	}
	return next
}

func (f *subject) keep(name string) {
	if !slices.Contains(f.facts.Kept, name) {
		f.facts.Kept = append(f.facts.Kept, name)
	}
}

// declaredIn reports whether the old version of a header declares a name.
func (s *surveyor) declaredIn(header, name string) bool {
	if kindOf(header) == resources {
		return bytes.Contains(s.old.files[header], []byte(`name="`+name+`"`)) && strings.HasPrefix(name, "ID")
	}
	if s.declarations[header] == nil {
		s.declarations[header] = merge.Declarations(header, s.old.files[header])
	}
	return s.declarations[header][name]
}

// confirmNames takes a suspect to be gone unless its header now includes one that
// has it, as when a method moves to a base class.
func (s *surveyor) confirmNames(f *subject) {
	for _, use := range slices.Sorted(maps.Keys(f.suspects)) {
		header, name := f.suspects[use], strings.TrimSuffix(use, "(")
		switch {
		case slices.ContainsFunc(s.new.linked(header, nil), func(h string) bool { return s.new.mentionsIn(h)[use] }):
			f.keep(name)
		case s.new.has(header):
			f.facts.Gone[name] = "which " + header + " no longer declares"
		case !slices.Contains(s.old.linked(f.Path, nil), header) &&
			slices.Contains(s.old.linked(f.Path, f.added), header):
			// We include that header, and its loss is the finding.
		default:
			f.facts.Gone[name] = "whose header, " + header + ", is gone"
		}
	}
}

// findGoneFiles notes the headers and imports that our lines name and upstream deleted.
func (s *surveyor) findGoneFiles(f *subject) {
	now := links(f.NewPath, f.added)
	for i, l := range links(f.Path, f.added) {
		was := s.old.resolve(l)
		if was == "" || s.new.resolve(l) != "" || i < len(now) && s.new.resolve(now[i]) != "" {
			continue
		}
		f.facts.Gone[l.spelling] = "which the new version no longer has"
		if successor := s.successorOf(was); successor != "" {
			f.facts.Gone[l.spelling] += "; " + successor + " may be its new place"
		}
	}
}

// successorOf returns a new file, of those that were read, with the name of one that is gone.
func (s *surveyor) successorOf(gone string) string {
	var found []string
	for name, text := range s.new.files {
		if text != nil && strings.HasSuffix(name, "/"+path.Base(gone)) && !s.old.has(name) {
			found = append(found, name)
		}
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

// A gnString is a string in a build file, read as a file's path and as a label.
type gnString struct {
	spelling string
	// file is the path, or the build file that would define target.
	file, target string
}

var (
	gnLiteral = regexp.MustCompile(`"([\w./:+-]+)(?:\([^"]*\))?"`)
	gnSource  = regexp.MustCompile(`\w\.[a-z]\w*$`)
)

func gnStrings(name string, text []byte) []gnString {
	if kindOf(name) != gn {
		return nil
	}
	var out []gnString
	seen := map[string]bool{}
	for _, m := range gnLiteral.FindAllSubmatch(text, -1) {
		if seen[string(m[0])] {
			continue
		}
		seen[string(m[0])] = true
		dir, target, isLabel := strings.Cut(string(m[1]), ":")
		g := gnString{spelling: string(m[0]), file: gnPath(path.Dir(name), dir)}
		switch {
		case !strings.HasPrefix(dir, "//") && path.Ext(name) == ".gni":
			continue // it is relative to whichever file imports this one
		case isLabel:
			g.file, g.target = path.Join(g.file, "BUILD.gn"), target
		case gnSource.MatchString(dir):
		case strings.Contains(dir, "/"):
			g.file, g.target = path.Join(g.file, "BUILD.gn"), path.Base(g.file)
		default:
			continue
		}
		if !isOutside(g.file) {
			out = append(out, g)
		}
	}
	return out
}

// gnPaths names the files behind the strings that we add to a build file, and
// behind those that both we and upstream remove.
func (f *subject) gnPaths() []string {
	var names []string
	for _, g := range slices.Concat(gnStrings(f.Path, f.added), f.departed) {
		names = append(names, g.file)
	}
	return names
}

// findGoneTargets notes the targets and sources that our lines name and upstream deleted.
func (s *surveyor) findGoneTargets(f *subject) {
	if f.Path != f.NewPath {
		return
	}
	for _, g := range gnStrings(f.Path, f.added) {
		definition := []byte(`("` + g.target + `")`)
		switch ours := s.byPath[g.file]; {
		case g.target == "" && s.old.has(g.file) && !s.new.has(g.file):
			f.facts.Gone[g.spelling] = "which the new version no longer has"
		case g.target == "" || ours != nil && bytes.Contains(ours.added, definition):
		case bytes.Contains(s.old.files[g.file], definition) &&
			!bytes.Contains(s.new.files[g.file], []byte(`"`+g.target+`"`)):
			f.facts.Gone[g.spelling] = "which " + g.file + " no longer defines"
		}
	}
}
