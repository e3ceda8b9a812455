package reach

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pagelength/tools/patch/merge"
)

// This file finds what the series removes and upstream's new lines need.

// findWanted notes each declaration that we remove from a header, and that upstream
// has started to use in another of the series' files.
func (s *surveyor) findWanted() {
	users := map[string][]*subject{}
	for _, f := range s.subjects {
		for _, l := range s.new.linksOf(f.NewPath) {
			for _, header := range l.places {
				if h := s.byPath[header]; h != nil && h != f && len(h.removed) > 0 && f.Old != nil {
					users[header] = append(users[header], f)
				}
			}
		}
	}
	for header, files := range users {
		h := s.byPath[header]
		removed := merge.Declarations(header, h.removed)
		maps.DeleteFunc(removed, func(name string, _ bool) bool {
			return s.declared[name] || !s.declaredIn(header, name)
		})
		for _, f := range files {
			for name := range removed {
				if line := lineOf(f.NewPath, f.New, name); line > 0 && lineOf(f.Path, f.Old, name) == 0 {
					h.facts.Wanted[name] = fmt.Sprintf("%s:%d", f.NewPath, line)
				}
			}
		}
	}
}

// lineOf returns the number of the first line whose code has a name, or 0.
func lineOf(file string, text []byte, name string) int {
	if !bytes.Contains(text, []byte(name)) {
		return 0
	}
	number, found := 0, false
	for line := range bytes.Lines(text) {
		number++
		eachWord(file, line, func(code []byte, lo, hi int) { found = found || string(code[lo:hi]) == name })
		if found {
			return number
		}
	}
	return 0
}

// findSupplied notes each name that upstream has come to use in a file, and that
// only a header which we no longer include declares.
func (s *surveyor) findSupplied(f *subject) {
	if kindOf(f.Path) != cpp || bytes.Equal(f.Old, f.New) {
		return
	}
	for _, l := range links(f.NewPath, f.removed) {
		header := s.new.resolve(l)
		// Nearly every header brings those of base along.
		if header == "" || strings.HasPrefix(header, "base/") || bytes.Contains(f.added, []byte(l.spelling)) {
			continue
		}
		others := slices.DeleteFunc(s.new.reach(f.NewPath, f.added), func(h string) bool { return h == header })
		for name := range s.new.namespaceNames(header) {
			word := []byte(name)
			if !bytes.Contains(f.New, word) || !bytes.Contains(f.gained(), word) {
				continue
			}
			if !slices.ContainsFunc(others, func(h string) bool { return lineOf(h, s.new.files[h], name) > 0 }) {
				f.facts.Supplied[name] = l.spelling
			}
		}
	}
}

// gained returns the lines that upstream added to the file.
func (f *subject) gained() []byte {
	if f.theirs == nil {
		f.theirs = onlyIn(f.New, f.Old)
	}
	return f.theirs
}

// namespaceNames returns what a header declares, less the names of members and
// the like, which look like those of a thousand other things.
func (v *version) namespaceNames(header string) map[string]bool {
	if v.outer[header] == nil {
		v.outer[header] = merge.OuterDeclarations(header, v.files[header])
	}
	return v.outer[header]
}
