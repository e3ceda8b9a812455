// Package reach finds what the rest of the tree says about the files that a series
// edits: what our lines use that is gone, and where upstream moved code to.
//
// It never lists or searches a tree. It reads only what a file can reach: the
// headers that it includes, those that its own header includes, the build files
// that it names, and its new neighbours. That takes three rounds of reading, so
// that an archive is passed over three times at most.
package reach

import (
	"maps"
	"slices"
	"strings"

	"pagelength/tools/patch/merge"
)

// A Reader returns those of the named files that one version of the tree has.
type Reader func(names []string) (map[string][]byte, error)

// A File is one that the series edits or creates.
type File struct {
	// Path is where it is at the old version, and NewPath where at the new one.
	Path, NewPath string
	// Old and New are its unpatched text at each version, or nil if there is none.
	Old, New []byte
	// Hunks are those of all the patches.
	Hunks []Hunk
}

// A Hunk is the two sides of one hunk of a patch, context included.
type Hunk struct{ Old, New []byte }

// A Survey is what [Look] found. Its maps go by the files' old paths.
type Survey struct {
	Facts map[string]merge.Facts `json:"facts,omitempty"`
	// Homes names the files of the new version that have some of a file's old code.
	Homes map[string][]string `json:"homes,omitempty"`
}

// Look surveys the files. It also returns the new version of every home.
func Look(files []File, old, new Reader) (*Survey, map[string][]byte, error) {
	s := newSurveyor(files, old, new)
	for _, round := range []func(*subject) []string{s.firstRound, s.secondRound} {
		var names []string
		for _, f := range s.subjects {
			names = append(names, round(f)...)
		}
		if err := s.new.fetch(names); err != nil {
			return nil, nil, err
		}
		if err := s.old.fetch(names); err != nil {
			return nil, nil, err
		}
	}
	var names []string
	for _, f := range s.subjects {
		names = append(names, s.suspectNames(f)...)
	}
	if err := s.new.fetch(names); err != nil {
		return nil, nil, err
	}

	survey, homes := &Survey{Facts: map[string]merge.Facts{}, Homes: map[string][]string{}}, map[string][]byte{}
	s.findWanted()
	for _, f := range s.subjects {
		s.confirmNames(f)
		s.findChangedCalls(f)
		s.findSupplied(f)
		s.findGoneFiles(f)
		s.findGoneTargets(f)
		s.findMovedSources(f)
		for _, home := range s.findHomes(f) {
			survey.Homes[f.Path], homes[home] = append(survey.Homes[f.Path], home), s.new.files[home]
		}
		if !f.facts.Empty() {
			survey.Facts[f.Path] = f.facts
		}
	}
	return survey, homes, nil
}

// A surveyor holds the state of one call to Look.
type surveyor struct {
	old, new *version
	subjects []*subject
	byPath   map[string]*subject
	// declared holds the names that the series' own lines declare.
	declared map[string]bool
	// declarations caches those of the old version's headers.
	declarations map[string]map[string]bool
	// gained caches the sources that each build file has gained.
	gained map[string][]string
}

// A subject is a file of the series, with what is known of it so far.
type subject struct {
	File
	// added and removed are the lines that the series adds to it and removes.
	added, removed []byte
	// theirs holds the lines that upstream added, once they are needed.
	theirs []byte
	// uses holds the names in the added lines.
	uses map[string]bool
	// lost holds, for each hunk whose place has largely left the file, the lines that left.
	lost [][]string
	// departed holds the sources that both we and upstream remove from a build file.
	departed []gnString
	// suspects maps each name that may be gone to the header that declared it.
	suspects map[string]string
	facts    merge.Facts
}

func newSurveyor(files []File, old, new Reader) *surveyor {
	wanted := map[string]bool{}
	s := &surveyor{
		old: newVersion(old, wanted), new: newVersion(new, wanted),
		byPath: map[string]*subject{}, declared: map[string]bool{}, declarations: map[string]map[string]bool{},
		gained: map[string][]string{},
	}
	for _, file := range files {
		s.old.files[file.Path], s.new.files[file.NewPath] = file.Old, file.New
		f := &subject{File: file, uses: map[string]bool{}, suspects: map[string]string{}}
		f.facts = merge.Facts{
			Gone: map[string]string{}, Changed: map[string]merge.Signature{},
			Wanted: map[string]string{}, Supplied: map[string]string{}, Moved: map[string]string{},
		}
		s.byPath[f.Path] = f
		if kindOf(f.Path) == other || file.Old != nil && file.New == nil {
			continue
		}
		for _, h := range f.Hunks {
			added := onlyIn(h.New, h.Old)
			f.added, f.removed = append(f.added, added...), append(f.removed, onlyIn(h.Old, h.New)...)
			maps.Copy(s.declared, merge.Declarations(f.Path, added))
		}
		eachUse(f.Path, f.added, func(name []byte) { f.uses[string(name)] = true })
		maps.Copy(wanted, f.uses)
		f.findLost()
		f.findDeparted()
		s.subjects = append(s.subjects, f)
	}
	return s
}

// onlyIn returns the lines of a that b does not have.
func onlyIn(a, b []byte) []byte {
	others := map[string]int{}
	for line := range strings.Lines(string(b)) {
		others[line]++
	}
	var out []byte
	for line := range strings.Lines(string(a)) {
		if others[line]--; others[line] < 0 {
			out = append(out, line...)
		}
	}
	return out
}

// looksOut reports whether the headers that a file sees can bear on our edits of it.
func (f *subject) looksOut() bool {
	return len(f.uses)+len(links(f.Path, f.added))+len(links(f.Path, f.removed)) > 0
}

// firstRound names the files that f itself names.
func (s *surveyor) firstRound(f *subject) []string {
	names := slices.Concat(f.buildFiles(), f.gnPaths())
	if f.looksOut() || len(f.lost) > 0 {
		for _, l := range slices.Concat(s.old.linksOf(f.Path), s.new.linksOf(f.NewPath), links(f.Path, f.added)) {
			names = append(names, l.places...)
		}
	}
	return names
}

// secondRound names what f reaches through the files of the first round.
func (s *surveyor) secondRound(f *subject) []string {
	names := s.homeCandidates(f)
	if !f.looksOut() {
		return names
	}
	for v, name := range map[*version]string{s.old: f.Path, s.new: f.NewPath} {
		for _, through := range v.linked(name, f.added) {
			if !leadsOn(name, through) {
				continue
			}
			for _, l := range v.linksOf(through) {
				names = append(names, l.places...)
			}
		}
	}
	return names
}
