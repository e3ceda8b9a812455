package ninja

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
)

var (
	escapePath  = strings.NewReplacer("$", "$$", " ", "$ ", ":", "$:")
	escapeValue = strings.NewReplacer("$", "$$")
)

// Flatten returns a one-file manifest of the edges that the targets need, with
// every variable evaluated. Ninja keeps that manifest's logs in logDir.
func (g *Graph) Flatten(targets []string, logDir string) ([]byte, error) {
	edges, err := g.Needed(targets)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	// A rule must have a command, and rspfile only with its content, so the
	// rule forwards them.
	fmt.Fprintf(&out, "builddir = %s\nrule run\n  command = $cmd\n  rspfile = $rsp\n  rspfile_content = $rsp_content\n", escapeValue.Replace(logDir))
	for _, name := range slices.Sorted(maps.Keys(g.Pools)) {
		fmt.Fprintf(&out, "pool %s\n  depth = %d\n", name, g.Pools[name])
	}
	lists := aliases{dir: logDir, names: map[string]string{}}
	times := stamps{graph: g, dir: logDir, names: map[string]string{}}
	for _, edge := range edges {
		e := *edge
		e.Implicit, e.OrderOnly = times.implicitOf(edge), lists.shorten(e.OrderOnly)
		if err := e.write(&out); err != nil {
			return nil, err
		}
	}
	for _, e := range slices.Concat(lists.edges, times.edges) {
		if err := e.write(&out); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

func (e *Edge) write(out *bytes.Buffer) error {
	list := func(mark string, paths []string) {
		if len(paths) > 0 {
			out.WriteString(mark)
		}
		for _, p := range paths {
			out.WriteString(" " + escapePath.Replace(p))
		}
	}
	out.WriteString("build")
	list("", e.Outs)
	list(" |", e.ImplicitOuts)
	if e.Rule == Phony {
		out.WriteString(": phony")
	} else {
		out.WriteString(": run")
	}
	list("", e.Ins)
	list(" |", e.Implicit)
	list(" ||", e.OrderOnly)
	out.WriteByte('\n')
	if e.Rule == Phony {
		return nil
	}
	verbatim := func(path string) string { return path }
	for _, binding := range [][2]string{
		{"cmd", e.Get("command")},
		{"description", e.Get("description")},
		{"depfile", e.get("depfile", verbatim, 0)},
		{"deps", e.Get("deps")},
		{"pool", e.Get("pool")},
		{"restat", e.Get("restat")},
		{"rsp", e.get("rspfile", verbatim, 0)},
		{"rsp_content", e.Get("rspfile_content")},
	} {
		value := escapeValue.Replace(binding[1])
		if strings.Contains(value, "\n") {
			return fmt.Errorf("%s: %s has a line break, which a flat manifest cannot hold", e.Outs, binding[0])
		}
		if strings.HasPrefix(value, " ") {
			value = "$" + value
		}
		if value != "" {
			fmt.Fprintf(out, "  %s = %s\n", binding[0], value)
		}
	}
	return nil
}
