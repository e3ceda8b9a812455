package batch

import (
	"fmt"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"

	"pagelength/tools/build/batch/lexical"
)

// maxUnitBytes bounds the source text in one run of the compiler, and with it
// the compiler's memory.
const maxUnitBytes = 3 << 20

// member is a source file of a batch.
type member struct {
	*lexical.File
	lesson
	source string
	size   int
}

// pack sorts members first-fit into units that stay within maxUnitBytes and
// have no clash of names that renaming cannot cure.
func pack(members []*member) [][]*member {
	type bin struct {
		members  []*member
		meanings map[string]string
		size     int
	}
	total := 0
	for _, m := range members {
		total += m.size
	}
	// Units of equal size, so that the last one is no stub.
	limit := total/(total/maxUnitBytes+1) + 1
	var bins []*bin
	for _, m := range members {
		fixed := slices.DeleteFunc(slices.Clone(m.Locals), func(l lexical.Local) bool { return l.Renamable })
		i := slices.IndexFunc(bins, func(b *bin) bool {
			return !m.Alone && !b.members[0].Alone && b.size < limit && !slices.ContainsFunc(fixed, func(l lexical.Local) bool {
				meaning, taken := b.meanings[l.Scope+l.Name]
				return taken && (meaning == "" || meaning != l.Meaning)
			})
		})
		if i < 0 {
			i, bins = len(bins), append(bins, &bin{meanings: map[string]string{}})
		}
		b := bins[i]
		b.members, b.size = append(b.members, m), b.size+m.size
		for _, l := range fixed {
			b.meanings[l.Scope+l.Name] = l.Meaning
		}
	}
	units := make([][]*member, len(bins))
	for i, b := range bins {
		units[i] = b.members
	}
	return units
}

// unit is the text that compiles several members together.
type unit struct {
	lines []string
	// owners holds the member behind each line, if any.
	owners []*member
	// headerLines counts the lines above the first member's code.
	headerLines int
}

func (u *unit) addf(owner *member, format string, args ...any) {
	u.lines, u.owners = append(u.lines, fmt.Sprintf(format, args...)), append(u.owners, owner)
}

// newUnit puts every member's headers first. No header then sees a member's
// macros or local names, and an error further down is that member's own.
func newUnit(members []*member) *unit {
	u := &unit{}
	u.addPrelude(members)
	for _, early := range []bool{true, false} {
		for _, m := range members {
			if m.early == early {
				for _, line := range m.Preamble {
					u.addf(m, "%s", hoist(line, m.source))
				}
			}
		}
	}
	u.headerLines = len(u.lines)
	users := map[string]int{}
	for _, m := range members {
		for word := range m.Words {
			users[word]++
		}
	}
	u.addCheckpoint()
	for i, m := range members {
		renamed := map[string]bool{}
		for _, l := range m.Locals {
			if l.Renamable && users[l.Name] > 1 {
				renamed[l.Name] = true
			}
		}
		names := slices.Sorted(maps.Keys(renamed))
		saved := slices.Concat(m.Macros, names)
		for _, name := range saved {
			u.addf(m, `#pragma push_macro("%s")`, name)
		}
		for _, name := range names {
			u.addf(m, "#define %s %s_batch%d", name, name, i)
		}
		u.addf(m, `#include "%s"`, m.source)
		for _, name := range saved {
			u.addf(m, `#pragma pop_macro("%s")`, name)
		}
	}
	u.addCheckpoint()
	return u
}

// checkpoint is a word that the compiler prints after the headers, and again
// after the members. Those are the places to stop a compile that has errors:
// later ones would be noise, and instantiating templates is half of the cost.
const checkpoint = "CRPATCH_BATCH_CHECKPOINT"

// addCheckpoint uses the one pragma that prints even when warnings are off.
func (u *unit) addCheckpoint() { u.addf(nil, "#pragma clang __debug macro %s", checkpoint) }

// addPrelude keeps features::kName meaning ::features::kName inside, say,
// namespace content, after another member's header opens content::features.
func (u *unit) addPrelude(members []*member) {
	done := map[string]bool{}
	for _, inner := range []string{"features", "switches"} {
		for _, m := range members {
			for _, outer := range m.Namespaces {
				if name := outer + "::" + inner; m.Qualifiers[inner] && outer != inner && !done[name] {
					done[name] = true
					u.addf(nil, "namespace %s {} namespace %s { using namespace ::%s; }", inner, name, inner)
				}
			}
		}
	}
}

var (
	quotedInclude = regexp.MustCompile(`^#\s*include\s*"([^"]+)"`)
	includeGuard  = regexp.MustCompile(`(?m)^#\s*(pragma once|(ifndef|if !defined).*\s+#\s*define)`)
	continuation  = regexp.MustCompile(`\\\r?\n`)
)

// hoist makes a directive of source one line that means the same in another folder.
func hoist(directive, source string) string {
	if m := quotedInclude.FindStringSubmatch(directive); m != nil {
		beside := path.Join(path.Dir(source), m[1])
		if text, err := os.ReadFile(beside); err == nil && includeGuard.Match(text) {
			return `#include "` + beside + `"`
		} else if err == nil {
			return "" // a table or the like, to be read only where the source reads it
		}
	}
	return continuation.ReplaceAllString(directive, " ")
}
