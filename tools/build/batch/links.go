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

// gnTarget names the GN target that an edge belongs to, or is empty.
func gnTarget(e *ninja.Edge) string {
	if name := e.Get("label_name"); name != "" {
		return e.Get("target_out_dir") + "/" + name
	}
	return ""
}

// copyWithoutMains makes a second batch beside each that holds a program's own sources and
// some of its libraries'. A test that links those libraries must not get the program's main
// function. Splitting the batch instead would compile the program again when a test is added.
func copyWithoutMains(edges []*ninja.Edge, groups []*group) []*group {
	programs := map[string]*ninja.Edge{}
	for _, e := range edges {
		if isRule(e, "link") && gnTarget(e) != "" {
			programs[gnTarget(e)] = e
		}
	}
	var copies []*group
	for _, b := range groups {
		var libraries []compile
		for _, c := range b.members {
			if program := programs[gnTarget(c.edge)]; program != nil {
				b.program = program
			} else {
				libraries = append(libraries, c)
			}
		}
		if b.program != nil && len(libraries) > 0 {
			b.withoutMain = &group{name: b.name + "-shared", members: libraries, flags: b.flags, header: b.header}
			copies = append(copies, b.withoutMain)
		}
	}
	return copies
}

// relink makes each binary link the batches in place of their members. The
// members leave their archives, so no archive is larger than before.
func relink(g *ninja.Graph, edges []*ninja.Edge, batchOf map[string]*group, identities map[*ninja.Edge]string) {
	isMember := func(path string) bool { return batchOf[path] != nil }
	batches := func(e *ninja.Edge) []string {
		var found []string
		linked := map[string]bool{}
		for _, object := range objects(g, e.Ins) {
			if len(object.Outs) != 1 || !isMember(object.Outs[0]) {
				continue
			}
			// A library's second copy stays out; see [repeats].
			if linked[identities[object]] {
				continue
			}
			linked[identities[object]] = true
			b := batchOf[object.Outs[0]]
			if b.withoutMain != nil && isLink(e) && e != b.program {
				b = b.withoutMain
			}
			found = append(found, b.stem()+".o")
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
