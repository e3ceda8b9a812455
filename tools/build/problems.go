package build

import (
	"fmt"
	"io"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/patch/stack"
)

// Problem is an error or a warning of the compiler, with the patch that it belongs to.
type Problem struct {
	// Patches has the one patch that wrote the line, or a line that led to it.
	// Failing that, it has those that touch the file, or else the source.
	Patches []string `json:"patches"`
	// Source is the file that was being compiled.
	Source string `json:"source"`
	File   string `json:"file"`
	Line   int    `json:"line"`
	// Severity is error or warning.
	Severity string `json:"severity"`
	Message  string `json:"message"`
}

// location is a line of a file, which is named from the root of the tree if it is in it.
type location struct {
	file string
	line int
}

// diagnostic is one message of the compiler. Its trail has its own place first,
// then those of its notes, then the includes that led to it.
type diagnostic struct {
	severity, message string
	trail             []location
}

func (d diagnostic) isError() bool { return d.severity == "error" }

var (
	diagnosticLine = regexp.MustCompile(`^(.+?):(\d+):\d+: (?:fatal )?(error|warning|note): (.*)`)
	includeLine    = regexp.MustCompile(`^In file included from (.+):(\d+):$`)
)

func parseDiagnostics(output string) []diagnostic {
	at := func(m []string) location {
		line, _ := strconv.Atoi(m[2]) // The pattern has only digits there.
		return location{strings.TrimPrefix(path.Clean(m[1]), "../../"), line}
	}
	var found []diagnostic
	var includes []location
	for text := range strings.SplitSeq(output, "\n") {
		if m := includeLine.FindStringSubmatch(text); m != nil {
			includes = slices.Insert(includes, 0, at(m))
		}
		m := diagnosticLine.FindStringSubmatch(text)
		if m == nil {
			continue
		}
		if m[3] != "note" {
			found = append(found, diagnostic{m[3], m[4], append([]location{at(m)}, includes...)})
		} else if len(found) > 0 {
			last := &found[len(found)-1]
			last.trail = slices.Insert(last.trail, 1, at(m))
		}
		includes = nil
	}
	return found
}

// authors finds the patch behind a line of the patched tree.
type authors struct {
	stack    *stack.Stack
	touchers map[string][]string
	blames   map[string]*stack.Blame
}

// of returns "" for a line that no patch of the project wrote.
func (a *authors) of(at location) (string, error) {
	if a.touchers[at.file] == nil {
		return "", nil
	}
	if a.blames[at.file] == nil {
		blame, err := a.stack.Blame(at.file)
		if err != nil {
			return "", err
		}
		a.blames[at.file] = blame
	}
	lines := a.blames[at.file].Lines
	if at.line < 1 || at.line > len(lines) || lines[at.line-1].Layer != "" {
		return "", nil
	}
	return lines[at.line-1].Patch, nil
}

// owners returns the patches that a diagnostic belongs to. A warning belongs to a
// patch only in that patch's own lines, since upstream's code has many.
func (a *authors) owners(d diagnostic, source string) ([]string, error) {
	trail := d.trail
	if !d.isError() {
		trail = trail[:1]
	}
	for _, at := range trail {
		if patch, err := a.of(at); patch != "" || err != nil {
			return []string{patch}, err
		}
	}
	if !d.isError() {
		return nil, nil
	}
	header := strings.TrimSuffix(source, path.Ext(source)) + ".h"
	for _, file := range []string{trail[0].file, source, header} {
		if patches := a.touchers[file]; patches != nil {
			return patches, nil
		}
	}
	return []string{}, nil
}

// problems reads the compiler's output for each source. An error in a header is given once.
func (b *builder) problems(outputs map[string]string) ([]Problem, error) {
	touchers, err := touchersOf(b.layers, nil)
	if err != nil {
		return nil, err
	}
	s, err := stack.Open(stack.Config{Root: b.project.Tree()})
	if err != nil {
		return nil, err
	}
	defer s.Close()
	a := &authors{s, touchers, map[string]*stack.Blame{}}
	problems, seen := []Problem{}, map[string]bool{}
	for _, source := range slices.Sorted(maps.Keys(outputs)) {
		for _, d := range parseDiagnostics(outputs[source]) {
			patches, err := a.owners(d, source)
			if err != nil {
				return nil, err
			}
			at := d.trail[0]
			if key := fmt.Sprint(at, d.message, patches); patches != nil && !seen[key] {
				seen[key] = true
				problems = append(problems, Problem{patches, source, at.file, at.line, d.severity, d.message})
			}
		}
	}
	return problems, nil
}

// Err returns an error if there is any problem.
func (c *Compiled) Err() error {
	if len(c.Problems) == 0 {
		return nil
	}
	return fmt.Errorf("the compiler found %d problems; mend them in the tree, save with 'crpatch refresh', and run this again",
		len(c.Problems))
}

// Summarize writes the problems under their patches, for people.
func (c *Compiled) Summarize(w io.Writer) {
	byPatch := map[string][]Problem{}
	for _, p := range c.Problems {
		owner := strings.Join(p.Patches, " or ")
		byPatch[owner] = append(byPatch[owner], p)
	}
	for _, owner := range slices.Sorted(maps.Keys(byPatch)) {
		fmt.Fprintf(w, "%s:\n", owner)
		for _, p := range byPatch[owner] {
			fmt.Fprintf(w, "  %s:%d: %s: %s\n", p.File, p.Line, p.Severity, p.Message)
		}
	}
	if len(c.Skipped) > 0 {
		fmt.Fprintf(w, "Skipped %d sources that this profile does not build:\n  %s\n", len(c.Skipped), strings.Join(c.Skipped, "\n  "))
	}
	fmt.Fprintf(w, "Compiled %d sources, with %d problems\n", len(c.Sources), len(c.Problems))
}
