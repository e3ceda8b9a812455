package build

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/build/ninja"
	"pagelength/tools/source"
)

// refuseHidden returns an error if a patched file feeds a step whose output the
// source brings ready-made. The build would pass, and lack the patch.
func (b *builder) refuseHidden(graph *ninja.Graph, targets []string, patched map[string]bool) error {
	if b.toolchain.PreGen == nil {
		return nil
	}
	edges, err := graph.Needed(targets)
	if err != nil {
		return err
	}
	ignored := ignoredInputs(graph, edges, b.toolchain.PreGen)
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(patched)) {
		if output, ok := ignored["../../"+name]; ok {
			lines = append(lines, fmt.Sprintf("\n  %s, which %s is made from", name, output))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return fmt.Errorf("the %s source copies pre-generated files in place of some build steps, so the browser would lack "+
		"the patches to:%s\nPatch the ready file under pre-gen/ instead, or build with CRPATCH_SOURCE=official, "+
		"which runs every step", b.project.Source().Name(), strings.Join(lines, ""))
}

// ignoredInputs maps each file that a pre-generated step ignores to an output of that step.
func ignoredInputs(graph *ninja.Graph, edges []*ninja.Edge, pre *source.PreGen) map[string]string {
	ignored := map[string]string{}
	var mark func(input, output string)
	mark = func(input, output string) {
		if _, seen := ignored[input]; seen {
			return
		}
		ignored[input] = output
		// A generated input counts for the files of its own name, as a.mojom-webui.ts
		// does for a.mojom. The rest of what its step reads are tools and imports.
		for _, earlier := range namedInputs(graph, graph.Producer(input)) {
			if stem(earlier) == stem(input) {
				mark(earlier, output)
			}
		}
	}
	for _, e := range edges {
		if e.Rule == ninja.Phony || len(e.Outs) == 0 || !strings.Contains(e.Get("command"), pre.Mark) {
			continue
		}
		for _, input := range slices.Concat(e.Ins, e.Implicit, readyDependencies(e, pre)) {
			mark(input, e.Outs[0])
		}
		// The step may find an input by its folder, and wait for it through an alias.
		for _, input := range namedInputs(graph, e) {
			if slices.ContainsFunc(e.Outs, func(output string) bool { return stem(output) == stem(input) }) {
				mark(input, e.Outs[0])
			}
		}
	}
	return ignored
}

// namedInputs returns an edge's inputs, with the files of each alias among them.
func namedInputs(graph *ninja.Graph, e *ninja.Edge) []string {
	if e == nil {
		return nil
	}
	inputs := slices.Concat(e.Ins, e.Implicit)
	for _, input := range inputs {
		if alias := graph.Producer(input); alias != nil && alias.Rule == ninja.Phony {
			inputs = append(inputs, alias.Ins...)
		}
	}
	return inputs
}

// readyDependencies returns the headers in a step's pre-generated depfile.
func readyDependencies(e *ninja.Edge, pre *source.PreGen) []string {
	var inputs []string
	for _, folder := range pre.Folders {
		// Most steps have no depfile, and the others have it in one of the folders.
		text, _ := os.ReadFile(filepath.Join(folder, e.Get("depfile")))
		_, list, _ := strings.Cut(string(text), ":")
		for input := range strings.FieldsSeq(list) {
			inputs = append(inputs, path.Clean(input))
		}
	}
	return inputs
}

// stem returns a file's name up to its first dot.
func stem(name string) string {
	first, _, _ := strings.Cut(path.Base(name), ".")
	return first
}
