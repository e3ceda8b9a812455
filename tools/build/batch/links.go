package batch

import (
	"fmt"
	"slices"

	"pagelength/tools/build/ninja"
)

func isLink(e *ninja.Edge) bool { return isRule(e, "link", "solink", "solink_module") }

// objects returns the producers of paths, with each archive's members in its place.
func objects(g *ninja.Graph, paths []string) []*ninja.Edge {
	var found []*ninja.Edge
	for _, path := range paths {
		if e := g.Producer(path); e != nil && isRule(e, "alink") {
			found = append(found, objects(g, e.Ins)...)
		} else if e != nil {
			found = append(found, e)
		}
	}
	return found
}

// places describes where each edge stands in a build, whose edges come inputs
// first. Only compiles with the same place may merge. It has two parts:
//
//   - The binaries that link the object. A host tool must not drag in the
//     browser's code.
//   - The longest chain of compiles that waits for the object. Two objects with
//     the same length cannot wait for each other, so merging makes no cycle.
func places(g *ninja.Graph, edges []*ninja.Edge) map[*ninja.Edge]string {
	linkedBy := map[*ninja.Edge][]string{}
	height := map[*ninja.Edge]int{}
	for _, e := range slices.Backward(edges) {
		above := height[e]
		if isRule(e, "cxx") {
			above++
		}
		for _, in := range e.Inputs() {
			producer := g.Producer(in)
			height[producer] = max(height[producer], above)
		}
		if isLink(e) {
			for _, object := range objects(g, e.Ins) {
				linkedBy[object] = append(linkedBy[object], e.Outs[0])
			}
		}
	}
	place := map[*ninja.Edge]string{}
	for _, e := range edges {
		slices.Sort(linkedBy[e])
		place[e] = fmt.Sprint(height[e], slices.Compact(linkedBy[e]))
	}
	return place
}

// usedOpaquely returns the objects that reach a linker through flags, which
// Derive cannot rewrite. Rust's binaries take their C++ that way.
func usedOpaquely(g *ninja.Graph, edges []*ninja.Edge) map[*ninja.Edge]bool {
	opaque := map[*ninja.Edge]bool{}
	for _, e := range edges {
		if isRule(e, "rust_bin", "rust_cdylib", "rust_dylib", "rust_macro") {
			for _, object := range objects(g, slices.Concat(e.Ins, e.Implicit)) {
				opaque[object] = true
			}
		}
	}
	return opaque
}

// relink makes each binary link the batches in place of their members. The
// members leave their archives, so no archive is larger than before.
func relink(g *ninja.Graph, edges []*ninja.Edge, batchOf map[string]string) {
	isMember := func(path string) bool { return batchOf[path] != "" }
	batches := func(e *ninja.Edge) []string {
		var found []string
		for _, object := range objects(g, e.Ins) {
			if len(object.Outs) == 1 && isMember(object.Outs[0]) {
				found = append(found, batchOf[object.Outs[0]])
			}
		}
		slices.Sort(found)
		return slices.Compact(found)
	}
	// Binaries go first, while the archives still list their members.
	for _, e := range edges {
		if isLink(e) {
			found := batches(e)
			e.Ins = append(found, slices.DeleteFunc(e.Ins, isMember)...)
		}
	}
	for _, e := range edges {
		if isRule(e, "alink") {
			e.OrderOnly = append(e.OrderOnly, batches(e)...)
			e.Ins = slices.DeleteFunc(e.Ins, isMember)
		}
	}
}
