package batch

import (
	"slices"
	"strings"

	"pagelength/tools/build/ninja"
)

// parseCompile takes a C++ compile apart. The flags it returns start with the
// compiler, keep their shell quoting, and name no input or output.
func parseCompile(e *ninja.Edge) (compile, bool) {
	if !isRule(e, "cxx") || len(e.Ins) != 1 || len(e.Outs) != 1 || e.Get("deps") != "gcc" {
		return compile{}, false
	}
	c := compile{edge: e, source: e.Ins[0]}
	if strings.ContainsAny(c.source, "\"\\ ") {
		return compile{}, false
	}
	words := shellWords(e.Get("command"))
	for i := 0; i < len(words); i++ {
		switch word := words[i]; {
		case word == "-MF" || word == "-c" || word == "-o":
			i++
		case slices.Contains(takesValue, word) && i+1 < len(words):
			i++
			c.flags = append(c.flags, word+" "+words[i])
		default:
			c.flags = append(c.flags, word)
		}
	}
	return c, true
}

var takesValue = []string{"-D", "-I", "-isystem", "-include", "-mllvm", "-Xclang", "-x"}

// isRule reports whether e runs one of GN's tools. A second toolchain puts its
// own name in front.
func isRule(e *ninja.Edge, tools ...string) bool {
	return slices.ContainsFunc(tools, func(tool string) bool {
		return e.Rule == tool || strings.HasSuffix(e.Rule, "_"+tool)
	})
}

// isAdditive reports whether a batch can take flag on top of its other members' flags.
func isAdditive(flag string) bool {
	return strings.HasPrefix(flag, "-D") || strings.HasPrefix(flag, "-I") || strings.HasPrefix(flag, "-isystem")
}

// unionFlags returns the first member's flags, and the others' additive ones.
func unionFlags(members []compile) []string {
	flags := slices.Clone(members[0].flags)
	seen := map[string]bool{}
	for i, c := range members {
		for _, flag := range c.flags {
			if i > 0 && !seen[flag] && isAdditive(flag) {
				flags = append(flags, flag)
			}
			seen[flag] = true
		}
	}
	return flags
}

// shellWords splits a command at the spaces that the shell would, and unquotes nothing.
func shellWords(command string) []string {
	var words []string
	var quote byte
	start := 0
	for i := 0; i <= len(command); i++ {
		switch {
		case i == len(command) || command[i] == ' ' && quote == 0:
			if i > start {
				words = append(words, command[start:i])
			}
			start = i + 1
		case command[i] == '\\' && quote != '\'' && i+1 < len(command):
			i++
		case command[i] == quote:
			quote = 0
		case quote == 0 && (command[i] == '"' || command[i] == '\''):
			quote = command[i]
		}
	}
	return words
}
