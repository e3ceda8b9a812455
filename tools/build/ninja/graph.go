// Package ninja reads, writes and runs Ninja manifests.
package ninja

import (
	"fmt"
	"slices"
	"strings"
)

// Graph is a manifest with its subninjas.
type Graph struct {
	Pools    map[string]int
	producer map[string]*Edge
}

// Edge is one build statement. Its paths are canonical and relative to the
// build folder.
type Edge struct {
	Rule                     string
	Outs, ImplicitOuts       []string
	Ins, Implicit, OrderOnly []string

	// Vars holds the statement's own bindings, which outrank the rule's.
	Vars  map[string]string
	rule  map[string]string
	scope *scope
}

// Phony is the rule of an edge that only names other files.
const Phony = "phony"

// scope holds one file's variables, evaluated, and its rules, unevaluated.
type scope struct {
	vars   map[string]string
	rules  map[string]map[string]string
	parent *scope
}

func (s *scope) lookup(name string) string {
	for ; s != nil; s = s.parent {
		if value, ok := s.vars[name]; ok {
			return value
		}
	}
	return ""
}

// Add makes e the producer of its outputs, in place of any other.
func (g *Graph) Add(e *Edge) {
	for _, out := range slices.Concat(e.Outs, e.ImplicitOuts) {
		g.producer[out] = e
	}
}

// Producer returns the edge that builds path, or nil for a source file.
func (g *Graph) Producer(path string) *Edge { return g.producer[path] }

// Inputs returns the edge's inputs of all three kinds.
func (e *Edge) Inputs() []string { return slices.Concat(e.Ins, e.Implicit, e.OrderOnly) }

// Needed returns the edges that the targets need, each after its inputs.
func (g *Graph) Needed(targets []string) ([]*Edge, error) {
	var order []*Edge
	seen := map[*Edge]bool{nil: true}
	var visit func(path string)
	visit = func(path string) {
		e := g.producer[path]
		if seen[e] {
			return
		}
		seen[e] = true
		for _, in := range e.Inputs() {
			visit(in)
		}
		order = append(order, e)
	}
	for _, target := range targets {
		if g.producer[target] == nil {
			return nil, fmt.Errorf("the build has no target %q", target)
		}
		visit(target)
	}
	return order, nil
}

// Get evaluates a variable, such as "command", as Ninja would for this edge.
func (e *Edge) Get(name string) string { return e.get(name, shellQuote, 0) }

// maxNesting stops a rule whose variables name each other in a circle.
const maxNesting = 32

func (e *Edge) get(name string, quote func(string) string, depth int) string {
	join := func(paths []string, separator string) string {
		quoted := make([]string, len(paths))
		for i, p := range paths {
			quoted[i] = quote(p)
		}
		return strings.Join(quoted, separator)
	}
	switch name {
	case "in":
		return join(e.Ins, " ")
	case "in_newline":
		return join(e.Ins, "\n")
	case "out":
		return join(e.Outs, " ")
	}
	if value, ok := e.Vars[name]; ok {
		return value
	}
	if text, ok := e.rule[name]; ok && depth < maxNesting {
		return expand(text, func(inner string) string { return e.get(inner, quote, depth+1) })
	}
	return e.scope.lookup(name)
}

// shellQuote quotes a path exactly as Ninja does on POSIX, so that a command
// hashes the same in the build log whichever manifest it came from.
func shellQuote(path string) string {
	unsafe := func(r rune) bool { return r > 127 || !isNameByte(byte(r)) && !strings.ContainsRune("+./", r) }
	if !strings.ContainsFunc(path, unsafe) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
