package batch

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/safefile"
	"pagelength/tools/build/ninja"
)

// Paths within the build folder.
const (
	// Manifest is the file that Derive writes, for ninja -f.
	Manifest = "batch/build.ninja"
	// The derived build has its own logs: Ninja drops from a log whatever the
	// manifest in use does not build.
	logDir    = "batch"
	unitDir   = "batch/units"
	headerDir = "batch/headers"
)

// spec tells the runner what one batch is. Its edge depends on the file, so a
// batch is compiled again when its members or flags change, and only then.
type spec struct {
	Flags   []string `json:"flags"`
	Sources []string `json:"sources"`
	// Header is the stem of the precompiled header, if there is one.
	Header string `json:"header,omitempty"`
	// ExtraMacros holds the macros that Flags defines and the header's flags do not.
	ExtraMacros []string `json:"extra_macros,omitempty"`
}

// ownSuffix names a batch's second file, which lists its members' own flags as
// specs. A member that compiles by itself gets those, since another member's
// define may be what broke it.
const ownSuffix = ".own.json"

// Format changes when a build folder needs Derive again to suit the runner.
const Format = 6

// Derive writes Manifest in the build folder out, from GN's graph, which it changes.
func Derive(g *ninja.Graph, out string, opts Options) error {
	groups, headers, err := plan(g, opts, newVersionReaders(filepath.Join(out, "../..")))
	if err != nil {
		return err
	}
	targets := slices.Concat(opts.Targets, opts.Extras)
	edges, err := g.Needed(targets)
	if err != nil {
		return err
	}
	batchOf := map[string]*group{}
	for _, b := range groups {
		for _, c := range b.members {
			batchOf[c.edge.Outs[0]] = b
		}
	}
	copies := copyWithoutMains(edges, groups)
	relink(g, edges, batchOf, identify(groups))
	// Each member becomes an alias of its batch.
	for _, b := range groups {
		for _, c := range b.members {
			g.Add(&ninja.Edge{Rule: ninja.Phony, Outs: c.edge.Outs, Ins: []string{b.stem() + ".o"}})
		}
	}
	for _, group := range slices.Concat(groups, copies) {
		if err := group.add(g, out); err != nil {
			return err
		}
	}
	for _, h := range headers {
		if err := h.add(g, out, opts); err != nil {
			return err
		}
	}
	manifest, err := g.Flatten(targets, logDir)
	if err != nil {
		return err
	}
	return safefile.Update(filepath.Join(out, Manifest), manifest, 0o644)
}

func (b *group) stem() string { return unitDir + "/" + b.name }

// add puts the batch's edge in the graph.
func (b *group) add(g *ninja.Graph, out string) error {
	stem := b.stem()
	s := spec{Flags: b.flags}
	e := &ninja.Edge{Rule: "batch", Outs: []string{stem + ".o"}, Ins: []string{stem + ".json"}, Vars: map[string]string{
		"command":     runnerPath + " " + stem,
		"description": fmt.Sprintf("BATCH %d files from %s", len(b.members), treePath(b.members[0].source)),
		"depfile":     stem + ".d",
		"deps":        "gcc",
	}}
	if len(b.members) == 1 {
		e.Vars["description"] = b.members[0].edge.Get("description")
	}
	if b.header != nil {
		s.Header, s.ExtraMacros = b.header.stem(), b.header.extraMacros(b)
		e.Implicit = []string{s.Header + macrosSuffix}
	}
	var own []spec
	for _, c := range b.members {
		s.Sources = append(s.Sources, c.source)
		i := slices.IndexFunc(own, func(o spec) bool { return slices.Equal(o.Flags, c.flags) })
		if i < 0 {
			i, own = len(own), append(own, spec{Flags: c.flags})
		}
		own[i].Sources = append(own[i].Sources, c.source)
		e.Implicit = slices.Concat(e.Implicit, c.edge.Ins, c.edge.Implicit)
		e.OrderOnly = append(e.OrderOnly, c.edge.OrderOnly...)
	}
	slices.Sort(e.Implicit)
	slices.Sort(e.OrderOnly)
	e.Implicit, e.OrderOnly = slices.Compact(e.Implicit), slices.Compact(e.OrderOnly)
	g.Add(e)
	return errors.Join(writeJSON(filepath.Join(out, stem+ownSuffix), own), writeJSON(filepath.Join(out, stem+".json"), s))
}

func (h *header) stem() string { return headerDir + "/" + h.name }

// add puts the header's edge in the graph. It waits for all that its batches wait for.
func (h *header) add(g *ninja.Graph, out string, opts Options) error {
	stem := h.stem()
	e := &ninja.Edge{Rule: "header", Outs: []string{stem + macrosSuffix}, Ins: []string{stem + ".json"}, Vars: map[string]string{
		"command":     runnerPath + " " + stem,
		"description": "HEADER " + h.name,
		"depfile":     stem + ".d",
		"deps":        "gcc",
	}}
	users := headerUsers{Patched: slices.Sorted(maps.Keys(opts.Patched))}
	waits := map[string]bool{}
	for _, b := range h.users {
		var sources []string
		for _, c := range b.members {
			sources = append(sources, c.source)
			for _, input := range c.edge.Inputs() {
				waits[input] = true
			}
		}
		users.Batches = append(users.Batches, sources)
	}
	e.OrderOnly = filter(slices.Sorted(maps.Keys(waits)), func(input string) bool { return g.Producer(input) != nil })
	g.Add(e)
	return errors.Join(writeJSON(filepath.Join(out, stem+usersSuffix), users), writeJSON(filepath.Join(out, stem+".json"), spec{Flags: h.flags}))
}

func writeJSON(path string, value any) error {
	data, err := json.MarshalIndent(value, "", " ")
	if err != nil {
		return err
	}
	return safefile.Update(path, data, 0o644)
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, value)
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w; delete %s, and build again", path, err, Manifest)
	}
	return nil
}
