package build

import (
	"bytes"
	"context"
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"

	"pagelength/tools/base/rootfs"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build/ninja"
	"pagelength/tools/source"
)

// commandsFile is the compilation database, which clangd and other tools read.
const commandsFile = "compile_commands.json"

// compileCommand is an entry of the compilation database.
type compileCommand struct {
	Directory string `json:"directory"`
	File      string `json:"file"`
	Command   string `json:"command"`
}

// compileTool matches GN's tools for C, C++ and Objective-C, in any toolchain.
var compileTool = regexp.MustCompile(`(^|_)(cc|cxx|objc|objcxx)$`)

// compiles returns the edge that compiles each source by itself, by the source's
// path from the build folder, and those paths in the order of the build.
func (b *builder) compiles(graph *ninja.Graph) (edges map[string]*ninja.Edge, order []string, err error) {
	all, err := graph.Needed(ninjaTargets(b.generated))
	if err != nil {
		return nil, nil, err
	}
	edges = map[string]*ninja.Edge{}
	for _, e := range all {
		if compileTool.MatchString(e.Rule) && len(e.Ins) == 1 && edges[e.Ins[0]] == nil {
			edges[e.Ins[0]], order = e, append(order, e.Ins[0])
		}
	}
	return edges, order, nil
}

// writeCompileCommands gives each source GN's own command, whatever the batches are.
func (b *builder) writeCompileCommands(context.Context) error {
	path := filepath.Join(b.result.Out, commandsFile)
	_, ownScripts := b.project.Source().(source.Builder)
	if ownScripts || modified(path).After(modified(filepath.Join(b.result.Out, "build.ninja.stamp"))) {
		return nil
	}
	graph, err := b.loadGraph()
	if err != nil {
		return err
	}
	edges, order, err := b.compiles(graph)
	if err != nil {
		return err
	}
	entries := []compileCommand{}
	for _, file := range order {
		entries = append(entries, compileCommand{b.result.Out, file, fromOutside(b.toolchain.Root, edges[file].Get("command"))})
	}
	var text bytes.Buffer
	if err := json.NewEncoder(&text).Encode(entries); err != nil {
		return err
	}
	return safefile.Write(path, text.Bytes())
}

var systemInclude = regexp.MustCompile(` (-I|-isystem)(/|(\.\./)+)usr/`)

// fromOutside rewrites a command of the root for a tool on the host, such as an
// editor's clangd, which must find the root's headers and not the host's.
func fromOutside(root rootfs.Root, command string) string {
	if root.Dir == "" {
		return command
	}
	compiler, flags, _ := strings.Cut(command, " ")
	flags = systemInclude.ReplaceAllString(" "+flags, " ${1}"+strings.ReplaceAll(root.Dir, "$", "$$")+"/usr/")
	return root.Path("/usr/bin/"+filepath.Base(compiler)) + " --sysroot=" + root.Dir + flags
}
