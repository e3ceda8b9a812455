// Package batch compiles many C++ sources as one unit, so that their headers
// are parsed once. Derive turns GN's manifest into one with an edge per batch.
// That edge runs this program again, to compile the batch and split it if it
// fails.
package batch

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/build/ninja"
)

// maxMembers bounds a batch. Larger ones save little more, and cost more to
// redo after a failure or an edit.
const maxMembers = 200

// Options says what to batch. Sources are named from the root of the tree.
type Options struct {
	// Targets are the Ninja targets that the batches are formed for.
	Targets []string
	// Extras are further targets, such as tests. They reuse the batches of
	// Targets whole, so adding one compiles nothing again.
	Extras []string
	// Patched holds the files that people edit. Such a source compiles by itself,
	// with its area's precompiled header. Those that map to true are new to the
	// tree, and so have no place in any batch to leave.
	Patched map[string]bool
	// Apart names sources, and folders with a slash at the end, that compile
	// exactly as GN says.
	Apart []string
	// Ambient names sources that see most public configs. The defines and
	// include paths that they get do not keep other sources apart.
	Ambient []string
}

func (o Options) keepsApart(source string) bool {
	return slices.ContainsFunc(o.Apart, func(name string) bool {
		return name == treePath(source) || strings.HasSuffix(name, "/") && strings.HasPrefix(treePath(source), name)
	})
}

// compile is one C++ compile in GN's manifest.
type compile struct {
	edge   *ninja.Edge
	source string
	flags  []string
	place  string
}

// group is the compiles that make one batch. One that has a single member
// exists to give it a precompiled header.
type group struct {
	name    string
	members []compile
	flags   []string
	// place is where the members stand in the build; see [places].
	place  string
	header *header
	// guest is set if the group is often compiled again, and so has no say in a precompiled header.
	guest bool
	// program is the link of the executable whose own sources are among the members, if there
	// is one. Other binaries link withoutMain instead; see [copyWithoutMains].
	program     *ninja.Edge
	withoutMain *group
}

func newGroup(first compile, members []compile) *group {
	name := strings.ReplaceAll(area(first.source), "/", "-") + "-" + digest(first.edge.Outs[0])[:10]
	return &group{name: name, members: members, flags: unionFlags(members), place: first.place}
}

func newGuest(members []compile, suffix string) *group {
	b := newGroup(members[0], members)
	b.name, b.guest = b.name+suffix, true
	return b
}

// harmless matches flags that may differ within a batch: warnings, and the
// defines that only mark symbols for export from a component.
var harmless = regexp.MustCompile(`^-W[^alp]|^-Wall|^-Wloop|^-fmodule-name|^-D\w*_IMPL(EMENTATION)?(=1)?$`)

// weightyFlags returns the flags that are neither harmless nor ambient, as a sorted set.
func (c compile) weightyFlags(ambient map[string]bool) []string {
	flags := filter(c.flags, func(f string) bool { return !ambient[f] && !harmless.MatchString(f) })
	slices.Sort(flags)
	return slices.Compact(flags)
}

// plan forms the batches. It looks at paths, flags and whether a source reads
// the version, so that hardly any edit can move a source to another batch.
func plan(g *ninja.Graph, opts Options, version versionReaders) ([]*group, []*header, error) {
	main, err := g.Needed(opts.Targets)
	if err != nil {
		return nil, nil, err
	}
	all, err := g.Needed(slices.Concat(opts.Targets, opts.Extras))
	if err != nil {
		return nil, nil, err
	}
	compiles := map[*ninja.Edge]compile{}
	ambient := map[string]bool{}
	for _, e := range all {
		c, ok := parseCompile(e)
		if !ok {
			continue
		}
		compiles[e] = c
		if slices.Contains(opts.Ambient, treePath(c.source)) {
			for _, flag := range c.flags {
				ambient[flag] = isAdditive(flag)
			}
		}
	}

	opaque := usedOpaquely(g, all)
	copies, strays := repeats(g, all, compiles)
	mainPlaces, allPlaces := places(g, main), places(g, all)
	alike := map[string][]compile{}
	for e, c := range compiles {
		if opaque[e] || strays[e] || opts.keepsApart(c.source) {
			continue
		}
		place, ok := mainPlaces[e]
		if !ok {
			place = "extra " + allPlaces[e]
		}
		c.place = place
		key := fmt.Sprint(area(c.source), place, c.weightyFlags(ambient))
		if copies[e] {
			key += gnTarget(e)
		}
		alike[key] = append(alike[key], c)
	}

	var groups []*group
	for _, key := range slices.Sorted(maps.Keys(alike)) {
		groups = append(groups, form(alike[key], opts.Patched, version)...)
	}
	headers := planHeaders(groups, ambient)
	return filter(groups, func(b *group) bool { return len(b.members) > 1 || b.header != nil }), headers, nil
}

// form makes groups of compiles that may merge.
func form(members []compile, patched map[string]bool, version versionReaders) []*group {
	slices.SortFunc(members, func(a, b compile) int {
		return slices.Compare([]string{a.source, a.edge.Outs[0]}, []string{b.source, b.edge.Outs[0]})
	})
	isPatched := func(c compile) bool {
		_, ok := patched[treePath(c.source)]
		return ok
	}
	readsVersion := func(c compile) bool { return !isPatched(c) && version.reach(treePath(c.source)) }
	var groups []*group
	for _, run := range cut(filter(members, func(c compile) bool { return !patched[treePath(c.source)] })) {
		// Leaving after the cut, a source disturbs no batch but its own.
		if rest := filter(run, func(c compile) bool { return !isPatched(c) && !readsVersion(c) }); len(rest) > 0 {
			groups = append(groups, newGroup(run[0], rest))
		}
	}
	for run := range slices.Chunk(filter(members, readsVersion), maxMembers) {
		groups = append(groups, newGuest(run, "-version"))
	}
	for _, c := range filter(members, isPatched) {
		groups = append(groups, newGuest([]compile{c}, "-alone"))
	}
	return groups
}

// cut splits sorted sources into runs of at most maxMembers. It cuts at the
// path with the lowest hash near the middle, so most runs stay the same when
// an update adds or removes a few files.
func cut(members []compile) [][]compile {
	n := len(members)
	if n <= maxMembers {
		return [][]compile{members}
	}
	at, lowest := 0, "g"
	for i := n / 3; i < n-n/3; i++ {
		if hash := digest(members[i].source); hash < lowest {
			at, lowest = i, hash
		}
	}
	return append(cut(members[:at]), cut(members[at:])...)
}

func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:])
}

// treePath names a source from the root of the tree; a generated one keeps its gen/.
func treePath(source string) string { return strings.TrimPrefix(source, "../../") }

// area returns the top folder, or the library, that a source belongs to.
func area(source string) string {
	parts := strings.Split(path.Dir(treePath(source)), "/")
	if i := slices.Index(parts, "third_party"); i >= 0 {
		return path.Join(parts[:min(i+2, len(parts))]...)
	}
	return parts[0]
}
