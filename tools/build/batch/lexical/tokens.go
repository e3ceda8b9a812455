package lexical

import "strings"

func isWordByte(c byte) bool {
	return c == '_' || c >= '0' && c <= '9' || c|32 >= 'a' && c|32 <= 'z'
}

func isIdentifier(token string) bool {
	return token != "" && isWordByte(token[0]) && token[0] > '9'
}

// isMacroName reports whether token is spelt as a macro is, by convention.
func isMacroName(token string) bool {
	return isIdentifier(token) && len(token) > 1 && token == strings.ToUpper(token)
}

// tokenize splits C++ into words, punctuation and whole directives. It drops
// comments, and leaves one quote mark in place of a literal.
func tokenize(s string) []string {
	var tokens []string
	through := func(from int, end string) int {
		if n := strings.Index(s[from:], end); n >= 0 {
			return from + n + len(end)
		}
		return len(s)
	}
	for i, next := 0, 0; i < len(s); i = next {
		c := s[i]
		next = i + 1
		switch {
		case c <= ' ' || c >= 0x80 || c == '\\':
		case strings.HasPrefix(s[i:], "//"):
			next = through(i, "\n")
		case strings.HasPrefix(s[i:], "/*"):
			next = through(i+2, "*/")
		case c == '#':
			next = endOfDirective(s, i)
			tokens = append(tokens, strings.TrimSpace(s[i:next]))
		case c == '"' && i > 0 && s[i-1] == 'R':
			open := through(i, "(")
			next = through(open, ")"+s[i+1:max(i+1, open-1)]+`"`)
			tokens = append(tokens, `"`)
		case c == '"' || c == '\'':
			for ; next < len(s) && s[next] != c && s[next] != '\n'; next++ {
				if s[next] == '\\' {
					next++
				}
			}
			next++
			tokens = append(tokens, `"`)
		case isWordByte(c):
			for next < len(s) && (isWordByte(s[next]) || c <= '9' && s[next] == '\'') {
				next++
			}
			tokens = append(tokens, s[i:next])
		case strings.HasPrefix(s[i:], "::") || strings.HasPrefix(s[i:], "->"):
			next++
			fallthrough
		default:
			tokens = append(tokens, s[i:next])
		}
	}
	return tokens
}

// endOfDirective returns where the directive at start ends: at the end of its
// last line, or at a comment that runs on past that.
func endOfDirective(s string, start int) int {
	end := start
	for end < len(s) && (s[end] != '\n' || s[end-1] == '\\' || strings.HasSuffix(s[:end], "\\\r")) {
		end++
	}
	line := s[start:end]
	if open := strings.LastIndex(line, "/*"); open > strings.LastIndex(line, "*/") && !strings.Contains(line[:open], "//") {
		return start + open
	}
	return end
}
