package diff

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// heading returns the nearest line above that starts like a definition, which
// is how git and diff -p find a function's name.
func (t *text) heading(line int) []byte {
	if above := lastBefore(t.definitions(), line); above >= 0 {
		return t.line(above)
	}
	return nil
}

func (t *text) findDefinitions() []int {
	var lines []int
	for i := range t.len() {
		if startsName(t.data[t.starts[i]]) {
			lines = append(lines, i)
		}
	}
	return lines
}

func startsName(c byte) bool { return c == '_' || c == '$' || 'a' <= c|0x20 && c|0x20 <= 'z' }

// function is how a file defines the function that a hunk names.
type function struct {
	indent int
	// changed is set if the file has the function's name, but with other
	// parameters or another result than the hunk gives.
	changed bool
}

// otherFunction returns the line that opens the function in which the hunk
// would land at line, if the hunk names another function that the file has.
// Otherwise it returns -1.
//
// The name after @@ is only the nearest definition above the hunk. So it says
// nothing of a hunk whose changes lie after that function's end, and nothing if
// upstream has renamed the function. Nor does git always take the nearest.
func (t *text) otherFunction(h *Hunk, line int) int {
	heading := strings.TrimSpace(h.Heading)
	// A hunk that runs backwards names a function of its result.
	if h.backwards || functionName(heading) == "" || bytes.HasPrefix(t.heading(line), []byte(heading)) {
		return -1
	}
	named := t.function(heading)
	if named == nil {
		return -1
	}
	opening := lastBefore(t.outline(named.indent), line+h.Leading)
	if opening < 0 || opening >= line {
		return -1
	}
	here := strings.TrimSpace(string(t.line(opening)))
	switch {
	case functionName(here) == "", !t.opensBody(opening), h.objC && !plainC.MatchString(here):
		return -1
	case strings.HasPrefix(here, heading), named.changed && functionName(here) == functionName(heading):
		return -1
	}
	return opening
}

// plainC matches the head of a function in C. In Objective-C, git's attributes
// may pass over any other, such as a method of C++.
var plainC = regexp.MustCompile(`^(\w+[ *&]+)+\w+ *\(`)

// opensBody tells the head of a function from a declaration or a call.
func (t *text) opensBody(line int) bool {
	for ; line < t.len(); line++ {
		code, _, _ := bytes.Cut(t.line(line), []byte("//"))
		code = bytes.TrimSpace(code)
		if len(code) == 0 {
			return false
		}
		if last := code[len(code)-1]; strings.IndexByte("{:;}", last) >= 0 {
			return last == '{' || last == ':'
		}
	}
	return false
}

// functionName returns the name in a line that looks like the start of a
// function, or nothing. A macro such as TEST and a target of GN are named by
// their arguments, so for them it is the whole line.
func functionName(line string) string {
	before, after, found := strings.Cut(line, "(")
	switch {
	case line == "" || !startsName(line[0]):
		return ""
	case !found && len(line) == gnuHeading && strings.Contains(line, "::"):
		// GNU diff has cut the name short.
		return line
	case !found:
		return ""
	}
	before = strings.TrimSpace(before)
	name := before[strings.LastIndexAny(before, " *&")+1:]
	if slices.Contains([]string{"if", "for", "while", "switch", "foreach"}, name) {
		return ""
	}
	if name == strings.ToUpper(name) || strings.HasPrefix(after, `"`) {
		return line
	}
	return name
}

// function finds the function that a heading names, or returns nil.
func (t *text) function(heading string) *function {
	if t.functions == nil {
		t.functions = map[string]*function{}
		for _, line := range t.definitions() {
			t.functions[functionName(strings.TrimSpace(string(t.line(line))))] = &function{changed: true}
		}
	}
	// A newline keeps a heading's key apart from the names.
	key := heading + "\n"
	if _, known := t.functions[key]; !known {
		t.functions[key] = t.functions[functionName(heading)]
		if line := t.lineStarting(heading); line >= 0 {
			t.functions[key] = &function{indent: indentOf(t.line(line))}
		}
	}
	return t.functions[key]
}

// lineStarting returns a line that has the prefix after its indent, or -1. With
// git's attributes, a heading can be a method.
func (t *text) lineStarting(prefix string) int {
	best := -1
	for from := 0; from < t.len(); {
		n := bytes.Index(t.data[t.starts[from]:], []byte(prefix))
		if n < 0 {
			break
		}
		line := t.lineAt(t.starts[from] + n)
		starts := bytes.HasPrefix(bytes.TrimSpace(t.line(line)), []byte(prefix))
		if starts && (best < 0 || indentOf(t.line(line)) < indentOf(t.line(best))) {
			best = line
		}
		from = line + 1
	}
	return best
}

// outline lists the lines that open or close something at this indent or less.
// Labels, the preprocessor's lines and the rest of a function's head do neither.
func (t *text) outline(indent int) []int {
	if lines, known := t.outlines[indent]; known {
		return lines
	}
	var lines []int
	for i := range t.len() {
		line := bytes.TrimSpace(t.line(i))
		if len(line) == 0 || indentOf(t.line(i)) > indent || strings.IndexByte("#){", line[0]) >= 0 {
			continue
		}
		if isLabel := line[len(line)-1] == ':' && !bytes.ContainsAny(line, " ("); !isLabel {
			lines = append(lines, i)
		}
	}
	if t.outlines == nil {
		t.outlines = map[int][]int{}
	}
	t.outlines[indent] = lines
	return lines
}
