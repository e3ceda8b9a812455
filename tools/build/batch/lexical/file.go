// Package lexical guesses, without a preprocessor, what a C++ source file would
// leak into other files compiled in the same unit. A wrong guess costs time,
// as the compiler then rejects the unit.
package lexical

import (
	"regexp"
	"slices"
	"strings"
)

// File is what one pass learns of a source file.
type File struct {
	// Preamble holds the includes above the first code, with the conditionals
	// around them, balanced.
	Preamble []string
	// Macros holds the macros that the file defines or undefines.
	Macros []string
	// HeaderMacros holds those that it defines above an include.
	HeaderMacros []string
	// Locals holds the names that the file declares for itself.
	Locals []Local
	// Namespaces holds the outermost named namespaces that the file opens.
	Namespaces []string
	// Words holds every identifier, and Qualifiers those that start a
	// qualified name, as base does in base::Time.
	Words, Qualifiers map[string]bool
	// Alone is set when the file cannot share a unit: it has a main function, defines
	// a macro for its headers to see, or reads one of them again with other macros.
	Alone bool
}

// Local is a namespace-level name that no header declares.
type Local struct {
	Name string
	// Scope is the enclosing named namespaces, as in "a::b::".
	Scope string
	// Meaning is the same for declarations that may be repeated, such as two
	// of "using base::Time". It is empty for the rest.
	Meaning string
	// Renamable is set when a macro may replace the name throughout the file.
	Renamable bool
}

var directive = regexp.MustCompile(`^#\s*(\w+)\s*([\w"<./+-]*)`)

// Scan reads one source file.
func Scan(source string) *File {
	f := &File{Words: map[string]bool{}, Qualifiers: map[string]bool{}}
	tokens := tokenize(source)
	firstCode := slices.IndexFunc(tokens, func(t string) bool { return t[0] != '#' })
	if firstCode < 0 {
		firstCode = len(tokens)
	}
	f.readPreamble(tokens[:firstCode])
	f.Alone = f.Alone || slices.ContainsFunc(tokens[firstCode:], f.repeatsAnInclude)

	var code, macroBodies []string
	for _, token := range tokens {
		if token[0] != '#' {
			code = append(code, token)
		} else if m := directive.FindStringSubmatch(token); m != nil && (m[1] == "define" || m[1] == "undef") {
			f.Macros = append(f.Macros, m[2])
			macroBodies = append(macroBodies, tokenize(strings.ReplaceAll(token, "#", " "))...)
		}
	}
	slices.Sort(f.Macros)
	f.Macros = slices.Compact(f.Macros)
	for i, token := range code {
		if isIdentifier(token) {
			f.Words[token] = true
		} else if token == "::" && i > 1 && code[i-2] != "::" {
			f.Qualifiers[code[i-1]] = true
		}
	}
	f.readDeclarations(code, macroBodies)
	return f
}

func (f *File) readPreamble(directives []string) {
	var lines []string
	var defined []string
	depth, depthAtEnd := 0, 0
	for _, line := range directives {
		m := directive.FindStringSubmatch(line)
		switch {
		case m == nil:
		case m[1] == "define":
			defined = append(defined, m[2])
		case m[1] == "include" && isHeader(m[2]):
			f.Alone, f.HeaderMacros = f.Alone || defined != nil, defined
			lines = append(lines, line)
			f.Preamble, depthAtEnd = lines, depth
		case strings.HasPrefix(m[1], "if"):
			lines, depth = append(lines, line), depth+1
		case strings.HasPrefix(m[1], "el"):
			lines = append(lines, line)
		case m[1] == "endif":
			lines, depth = append(lines, line), depth-1
		}
	}
	f.Preamble = append(slices.Clone(f.Preamble), slices.Repeat([]string{"#endif"}, max(0, depthAtEnd))...)
}

// repeatsAnInclude reports whether a token includes a header that the preamble has.
// Chromium's IPC traits are made so, after headers that redefine the macros in it.
func (f *File) repeatsAnInclude(token string) bool {
	return strings.HasPrefix(token, "#include") && slices.Contains(f.Preamble, token)
}

// isHeader reports whether an include names a file that may be read twice.
// Fragments, such as .inc files, have no include guard.
func isHeader(name string) bool {
	return strings.HasPrefix(name, "<") || strings.HasSuffix(name, `.h"`) || strings.HasSuffix(name, `.hpp"`)
}
