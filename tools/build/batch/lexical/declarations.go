package lexical

import (
	"slices"
	"strings"
)

// kind says what a declaration introduces, as far as renaming cares.
type kind int

const (
	fixed    kind = iota // other files or a macro may know it by this name
	value                // a type, an alias or a variable
	function             // it may overload, and macros often quote its name
	public               // a function that other files call, and so no local at all
)

type declaration struct {
	name, meaning string
	kind          kind
}

// readDeclarations walks the namespace level of code, skipping every body.
func (f *File) readDeclarations(code, macroBodies []string) {
	var (
		open  []string // the enclosing namespaces; "" is an anonymous one
		head  []string // the declaration so far
		kinds []kind
		// Qualifying a name by one of these still means the file's own.
		ownScopes = map[string]bool{}
		foreign   = map[string]bool{}
	)
	add := func(found ...declaration) {
		scope := ""
		for _, name := range open {
			if isIdentifier(name) {
				scope += name + "::"
			}
		}
		for _, d := range found {
			f.Alone = f.Alone || d.name == "main" && scope == ""
			if d.kind == public {
				// A local may overload it, and renaming one would rename both.
				foreign[d.name] = true
			} else if isIdentifier(d.name) {
				f.Locals = append(f.Locals, Local{Name: d.name, Scope: scope, Meaning: d.meaning})
				kinds = append(kinds, d.kind)
			}
		}
		head = nil
	}
	for i := 0; i < len(code); i++ {
		anonymous := slices.Contains(open, "")
		switch token := code[i]; {
		case token == "{" && slices.Contains(head, "namespace"):
			name := strings.Join(head[slices.Index(head, "namespace")+1:], "")
			if outer, _, _ := strings.Cut(name, "::"); len(open) == 0 && isIdentifier(outer) && !slices.Contains(f.Namespaces, outer) {
				f.Namespaces = append(f.Namespaces, outer)
			}
			ownScopes[name] = ownScopes[name] || anonymous
			open, head = append(open, name), nil
		case token == "{" && slices.Equal(head, []string{"extern", `"`}):
			open, head = append(open, `"`), nil
		case token == "{":
			end := closing(code, i, "{", "}")
			add(append(enumerators(head, code[i:end], anonymous), declared(head, anonymous, true))...)
			i = end
		case token == "(":
			// Parameters may hold braces and semicolons. Keep only the first word.
			end := closing(code, i, "(", ")")
			isMacroCall := len(head) == 1 && isMacroName(head[0])
			head = append(head, code[i:min(i+3, end+1, len(code))]...)
			if i = end; isMacroCall && i+1 < len(code) && isIdentifier(code[i+1]) {
				add(declared(head, anonymous, false))
			}
		case token == "[" && i+1 < len(code) && code[i+1] == "[":
			i = closing(code, i, "[", "]") // an attribute
		case token == "}":
			open, head = open[:max(0, len(open)-1)], nil
		case token == ";":
			add(declared(head, anonymous, false))
		default:
			head = append(head, token)
		}
	}
	// Both branches of an #if may open a brace. Then any name may be public after all.
	if len(open) > 0 {
		return
	}
	f.markRenamable(kinds, slices.Concat(code, macroBodies), ownScopes, foreign)
}

// closing returns the index of the bracket that matches the one at start.
func closing(tokens []string, start int, open, shut string) int {
	depth := 0
	for i := start; i < len(tokens); i++ {
		switch tokens[i] {
		case open:
			depth++
		case shut:
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return len(tokens)
}

// enumerators returns the names that an unscoped enum puts in its namespace.
func enumerators(head, body []string, anonymous bool) (found []declaration) {
	if !slices.Contains(head, "enum") || slices.Contains(head, "class") || slices.Contains(head, "(") {
		return nil
	}
	for i := 1; i < len(body); i++ {
		if (body[i-1] == "{" || body[i-1] == ",") && (i+1 == len(body) || body[i+1] != "(") {
			found = append(found, declaration{name: body[i], kind: kindIf(anonymous, value)})
		}
	}
	return found
}

func kindIf(private bool, k kind) kind {
	if private {
		return k
	}
	return fixed
}

// declared guesses the local name that head introduces, if any.
func declared(head []string, anonymous, hasBody bool) declaration {
	at := func(i int) string {
		if i < 0 || i >= len(head) {
			return ""
		}
		return head[i]
	}
	private, constant := anonymous, false
	variable := func(i int) declaration {
		if at(i-1) == "::" || i < 1 || !private && !constant {
			return declaration{}
		}
		// A constant in a named namespace may be declared extern in a header.
		return declaration{name: at(i), kind: kindIf(private, value)}
	}
	for i := 0; i < len(head); i++ {
		switch token := head[i]; token {
		case "operator", "static_assert", "extern":
			return declaration{}
		case "<":
			if at(i-1) == "template" && at(i+1) == ">" {
				return declaration{} // a specialisation
			}
			i = closing(head, i, "<", ">")
		case "static":
			private = true
		case "const", "constexpr":
			constant = true
		case "typedef":
			if !hasBody && !slices.Contains(head, "(") {
				return declaration{at(len(head) - 1), strings.Join(head, " "), value}
			}
		case "using", "namespace":
			meaning := strings.Join(head, " ")
			switch {
			case at(i+2) == "=":
				return declaration{at(i + 1), meaning, kindIf(token == "using", value)}
			case at(i+1) == "namespace" || at(i+1) == "enum":
				return declaration{}
			}
			return declaration{at(len(head) - 1), strings.Replace(meaning, "using :: ", "using ", 1), fixed}
		case "class", "struct", "enum", "union":
			if slices.Contains(head, "(") || slices.Contains(head, "=") && at(0) != "template" || at(i+1) == "class" {
				continue
			}
			if isMacroName(at(i+1)) && isIdentifier(at(i+2)) && at(i+2) != "final" {
				i++ // an attribute, as in "class BASE_EXPORT Name"
			}
			if !hasBody || at(i+2) == "::" || at(i+2) == "<" {
				return declaration{}
			}
			return declaration{name: at(i + 1), kind: kindIf(anonymous, value)}
		case "[", "=":
			return variable(i - 1)
		case "(":
			switch name := at(i - 1); {
			case isMacroName(name) && private && at(i+2) != "::" && (i == 1 || !hasBody):
				return declaration{name: at(i + 1)} // as in BASE_FEATURE(kName, ...)
			case name == "main":
				return declaration{name: name}
			case isMacroName(name) || i < 2 || at(i-2) == "::" || at(i-2) == "~":
				return declaration{}
			case !private:
				return declaration{name: name, kind: public}
			case name == "__attribute__" || name == "alignas" || name == "decltype" || at(i+1) == "*":
				return declaration{}
			default:
				return declaration{name: name, kind: function}
			}
		}
	}
	return variable(len(head) - 1)
}

// isHookName matches the hooks of the standard library, such as swap, and of Abseil and GoogleTest.
func isHookName(name string) bool {
	return name == strings.ToLower(name) && !strings.Contains(name, "_") ||
		strings.HasPrefix(name, "Absl") || name == "PrintTo" || name == "PrintToString"
}

// markRenamable decides which locals a macro may replace: those that the file
// never uses to name a member of some other class or namespace.
func (f *File) markRenamable(kinds []kind, tokens []string, ownScopes, foreign map[string]bool) {
	quoted := map[string]bool{}
	var calls []bool // for each open parenthesis, whether a macro takes it
	for i := 1; i < len(tokens)-1; i++ {
		switch token, before := tokens[i], tokens[i-1]; {
		case token == "(":
			calls = append(calls, isMacroName(before))
		case token == ")":
			calls = calls[:max(0, len(calls)-1)]
		case before == "." || before == "->":
			foreign[token] = true
		case before == "::" && i > 1 && tokens[i-2] != token && !ownScopes[tokens[i-2]]:
			foreign[token] = true
		case len(calls) > 0 && calls[len(calls)-1] && tokens[i+1] != "(":
			quoted[token] = true
		}
	}
	uses := map[string]int{}
	for _, token := range tokens {
		uses[token]++
	}
	for _, local := range f.Locals {
		uses[local.Name]--
	}
	for i, local := range f.Locals {
		name := local.Name
		// A header's template finds hooks by name, and may fall back to a default without an error.
		// A function that the file itself never names can only be such a hook.
		isHook := uses[name] == 0 || isHookName(name)
		// Histograms find an enum's range by name too.
		if kinds[i] == fixed || name == "kMaxValue" || name == "kMinValue" || kinds[i] == function && (quoted[name] || isHook) || slices.Contains(f.Macros, name) {
			foreign[name] = true
		}
	}
	for i, local := range f.Locals {
		f.Locals[i].Renamable = !foreign[local.Name]
	}
}
