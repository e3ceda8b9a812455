package reach

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"pagelength/tools/patch/merge"
)

// Limits on the search for where a file's code went.
const (
	// minWeight is how many bytes of lines have to match for it to be no chance.
	minWeight = 40
	// minLine is the length from which a line says anything.
	minLine       = 12
	maxCandidates = 150
)

func weight(lines []string) int {
	sum := 0
	for _, line := range lines {
		sum += len(line)
	}
	return sum
}

// findLost notes the hunks of which a good part is no longer in the file.
func (f *subject) findLost() {
	if bytes.Equal(f.Old, f.New) || kindOf(f.Path) != cpp {
		return
	}
	for _, h := range f.Hunks {
		var all, lost []string
		for line := range bytes.Lines(h.Old) {
			if line = bytes.TrimSpace(line); len(line) < minLine || bytes.HasPrefix(line, []byte("#")) {
				continue
			}
			if all = append(all, string(line)); !bytes.Contains(f.New, line) && bytes.Contains(f.Old, line) {
				lost = append(lost, merge.Gist(string(line)))
			}
		}
		if weight(lost) >= max(minWeight, weight(all)/4) {
			f.lost = append(f.lost, lost)
		}
	}
}

// buildFiles names the build files that may list a file which has lost code, the nearest first.
func (f *subject) buildFiles() []string {
	var names []string
	for dir := path.Dir(f.NewPath); len(f.lost) > 0; dir = path.Dir(dir) {
		if names = append(names, path.Join(dir, "BUILD.gn")); dir == "." {
			break
		}
	}
	return names
}

// homeCandidates names the files that code is usually moved to: the other half of
// the file, what it has come to include, what it includes from its own folder, and
// the sources that its build file has gained.
func (s *surveyor) homeCandidates(f *subject) []string {
	if len(f.lost) == 0 {
		return nil
	}
	dir, before := path.Dir(f.NewPath), s.old.linked(f.Path, nil)
	near := []string{f.NewPath}
	for _, header := range s.new.linked(f.NewPath, nil) {
		if path.Dir(header) == dir || !slices.Contains(before, header) {
			near = append(near, header)
		}
	}
	var far []string
	if i := slices.IndexFunc(f.buildFiles(), s.new.has); i >= 0 {
		for _, source := range s.gainedSources(f.buildFiles()[i]) {
			if path.Dir(source) == dir {
				near = append(near, source)
			} else if strings.HasPrefix(source, dir+"/") {
				far = append(far, source)
			}
		}
	}
	var names []string
	for _, name := range append(near, far...) {
		for _, ext := range []string{".h", ".cc", path.Ext(f.NewPath)} {
			half := strings.TrimSuffix(name, path.Ext(name)) + ext
			if kindOf(name) == cpp && half != f.NewPath && !strings.Contains(stem(half), "test") &&
				!slices.Contains(names, half) {
				names = append(names, half)
			}
		}
		if len(names) >= maxCandidates {
			break
		}
	}
	return names
}

// gainedSources returns the files that a build file names in the new version only.
func (s *surveyor) gainedSources(build string) []string {
	sources, known := s.gained[build]
	if known {
		return sources
	}
	for _, g := range gnStrings(build, onlyIn(s.new.files[build], s.old.files[build])) {
		if g.target == "" {
			sources = append(sources, g.file)
		}
	}
	s.gained[build] = sources
	return sources
}

// findHomes returns the candidates that have gained a good part of what a hunk has
// lost, and notes which of the lines that we delete they have.
func (s *surveyor) findHomes(f *subject) []string {
	var homes []string
	for _, name := range s.homeCandidates(f) {
		before, after := s.old.files[name], s.new.files[name]
		if bytes.Equal(before, after) {
			continue
		}
		for _, lost := range f.lost {
			gained := slices.DeleteFunc(slices.Clone(lost), func(line string) bool {
				return !bytes.Contains(after, []byte(line)) || bytes.Contains(before, []byte(line))
			})
			if weight(gained) < max(minWeight, weight(lost)/4) {
				continue
			}
			homes = append(homes, name)
			for _, line := range gained {
				if bytes.Contains(f.removed, []byte(line)) {
					f.facts.Moved[line] = "which upstream moved to " + name
				}
			}
		}
	}
	return slices.Compact(homes)
}

// findDeparted notes the sources that we remove from a build file, and that upstream removed too.
func (f *subject) findDeparted() {
	removed := gnStrings(f.Path, f.removed)
	if len(removed) == 0 {
		return
	}
	kept := map[string]bool{}
	for quoted := range bytes.SplitSeq(f.New, []byte(`"`)) {
		kept[string(quoted)] = true
	}
	f.departed = slices.DeleteFunc(removed, func(g gnString) bool {
		return g.target != "" || kindOf(g.file) != cpp || kept[strings.Trim(g.spelling, `"`)]
	})
}

// findMovedSources notes the departed sources that still exist, and so are built by
// some other target now.
func (s *surveyor) findMovedSources(f *subject) {
	for _, g := range f.departed {
		if s.new.has(g.file) {
			f.facts.Moved[g.spelling+","] = "which upstream took out of here but kept, so another file builds it"
		}
	}
}
