package reach

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"pagelength/tools/patch/merge"
)

// maxArguments bounds the numbers of arguments that are kept track of.
const maxArguments = 32

// findChangedCalls notes each function of our lines that no longer takes some
// number of arguments. Anything of that name that the file can see counts as the
// function, so an overload or a namesake only ever hides a change.
func (s *surveyor) findChangedCalls(f *subject) {
	if kindOf(f.Path) != cpp {
		return
	}
	before := append(s.old.reach(f.Path, f.added), f.Path)
	after := append(s.new.reach(f.NewPath, f.added), f.NewPath)
	for _, name := range slices.Sorted(maps.Keys(f.uses)) {
		// The series may itself give a function other parameters.
		if name[0] < 'A' || name[0] > 'Z' || name == strings.ToUpper(name) || s.declared[name] ||
			!bytes.Contains(f.added, []byte(name+"(")) {
			continue
		}
		now := s.new.arities(after, name)
		for _, header := range before {
			lost := s.old.arities([]string{header}, name) &^ now
			if now == 0 || lost == 0 || s.new.arities([]string{header}, name) == 0 || !s.declaredIn(header, name) {
				continue
			}
			signature := merge.Signature{Header: header}
			for count := range maxArguments {
				if lost&(1<<count) != 0 {
					signature.Lost = append(signature.Lost, count)
				}
			}
			f.facts.Changed[name] = signature
			break
		}
	}
}

// arities returns, as a set of bits, the numbers of arguments with which a name is
// declared or called in some files.
func (v *version) arities(files []string, name string) uint64 {
	var set uint64
	for _, file := range files {
		if !v.mentionsIn(file)[name] {
			continue
		}
		key := [2]string{file, name}
		if _, known := v.arity[key]; !known {
			v.arity[key] = merge.Arities(v.files[file], name)
		}
		set |= v.arity[key]
	}
	return set
}
