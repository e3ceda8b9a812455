package batch

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// minSharers is the least number of batches that a precompiled header pays for.
// Making one costs about as much as two of them save.
const minSharers = 3

// header is a precompiled header: the includes that several batches have in
// common, parsed once. The plan gives it flags and users. Its includes are
// chosen later, when the generated sources exist.
type header struct {
	name string
	// family is what every user has in common: its place in the build, and all
	// flags but defines, include paths and warnings.
	family string
	// area is "" for a header that the small areas share.
	area  string
	flags []string
	// required holds the defines that a user must have too.
	required []string
	users    []*group
}

func isDefine(flag string) bool { return strings.HasPrefix(flag, "-D") }

// macroName returns the name that a -D flag defines.
func macroName(define string) string {
	name, _, _ := strings.Cut(strings.TrimSpace(define[len("-D"):]), "=")
	return name
}

// family returns "" for a group that can use no precompiled header. A wrapper
// around the compiler is a cache or a worker, and neither would have the file.
func (b *group) family() string {
	var fixed []string
	level := ""
	for _, flag := range b.flags {
		switch {
		case strings.HasPrefix(flag, "-include"):
			return ""
		case strings.HasPrefix(flag, "-O"):
			level = flag
		case !isAdditive(flag) && !harmless.MatchString(flag):
			fixed = append(fixed, flag)
		}
	}
	if !isClang(b.flags) {
		return ""
	}
	slices.Sort(fixed)
	return fmt.Sprint(b.place, level, slices.Compact(fixed))
}

// planHeaders gives each large area its precompiled headers, and the small ones
// one between them. Like the batches, they depend on paths and flags alone.
func planHeaders(groups []*group, ambient map[string]bool) []*header {
	var headers []*header
	for _, pooled := range []bool{false, true} {
		alike := map[[2]string][]*group{}
		for _, b := range groups {
			area := b.area()
			if pooled {
				area = b.pool()
			}
			if family := b.family(); b.header == nil && !b.borrows() && family != "" {
				alike[[2]string{area, family}] = append(alike[[2]string{area, family}], b)
			}
		}
		for _, key := range slices.SortedFunc(maps.Keys(alike), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
			headers = append(headers, share(key[0], key[1], alike[key], ambient)...)
		}
	}
	for _, b := range groups {
		for _, h := range headers {
			near := h.area == b.area() || h.area == b.pool()
			if b.header == nil && b.borrows() && near && h.family == b.family() && h.suits(b) {
				b.header = h
			}
		}
	}
	return headers
}

// borrows reports whether a group takes a header that exists, and never causes one.
func (b *group) borrows() bool { return b.guest || len(b.members) == 1 }

func (b *group) area() string { return area(b.members[0].source) }

// pool returns the area whose header a group may fall back on. Other people's
// libraries keep to themselves, since Chromium's macros would clash with theirs.
func (b *group) pool() string {
	if strings.Contains(b.area(), "third_party") {
		return b.area()
	}
	return ""
}

// share makes a header with the defines that most of the groups have, then one
// for the groups that lack some of those, and so on.
func share(area, family string, groups []*group, ambient map[string]bool) []*header {
	var headers []*header
	for len(groups) >= minSharers {
		h := newHeader(area, family, groups, ambient)
		h.users = filter(groups, h.suits)
		if len(h.users) < minSharers {
			break
		}
		for _, b := range h.users {
			b.header = h
		}
		headers = append(headers, h)
		groups = filter(groups, func(b *group) bool { return b.header == nil })
	}
	return headers
}

func newHeader(area, family string, groups []*group, ambient map[string]bool) *header {
	holders := map[string]int{}
	var additive []string
	for _, b := range groups {
		for _, flag := range slices.Compact(slices.Sorted(slices.Values(b.flags))) {
			holders[flag]++
		}
		additive = appendNew(additive, filter(b.flags, isAdditive))
	}
	h := &header{area: area, family: family}
	// Given a module's name, clang would take the header for that module's interface.
	h.flags = filter(groups[0].flags, func(flag string) bool { return !isAdditive(flag) && !strings.HasPrefix(flag, "-fmodule-name") })
	for _, flag := range additive {
		common := 2*holders[flag] > len(groups)
		if common || ambient[flag] || !isDefine(flag) {
			h.flags = append(h.flags, flag)
		}
		if common && isDefine(flag) && !ambient[flag] && !harmless.MatchString(flag) {
			h.required = append(h.required, flag)
		}
	}
	slices.Sort(h.required)
	h.name = strings.ReplaceAll(cmp.Or(area, "common"), "/", "-") + "-" + digest(fmt.Sprint(family, h.required))[:10]
	return h
}

// suits reports whether a group has the required defines, and gives none of the
// header's macros another value.
func (h *header) suits(b *group) bool {
	if slices.ContainsFunc(h.required, func(define string) bool { return !slices.Contains(b.flags, define) }) {
		return false
	}
	defines := map[string]string{}
	for _, define := range filter(h.flags, isDefine) {
		defines[macroName(define)] = define
	}
	return !slices.ContainsFunc(filter(b.flags, isDefine), func(own string) bool {
		shared, ok := defines[macroName(own)]
		return ok && shared != own
	})
}

// extraMacros returns the macros that a group defines, and that the header was
// parsed without. The runner makes sure that no file in it mentions them.
func (h *header) extraMacros(b *group) []string {
	var names []string
	for _, flag := range b.flags {
		if isDefine(flag) && !harmless.MatchString(flag) && !slices.Contains(h.flags, flag) {
			names = append(names, macroName(flag))
		}
	}
	return names
}
