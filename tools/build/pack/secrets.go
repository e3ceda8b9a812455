package pack

import (
	"regexp"
	"strings"
)

// withheld stands for a value in the provenance that could be a secret.
const withheld = `"<withheld>"`

var (
	// gnToken matches a string with the name that it is given to, a comment, or the assignment of a number.
	gnToken = regexp.MustCompile(`(?:(\w+)\s*[=(]\s*)?("(?:[^"\\]|\\.)*")|#.*|(\w+)\s*=\s*(-?\d+)`)
	// publicStrings are the arguments whose strings only choose a platform, a tool or a feature.
	publicStrings = regexp.MustCompile(`^(import|(target|host|v8_target|deb_build)_(os|cpu)|` +
		`(custom|host|v8_snapshot)_toolchain|(clang|rustc)_version|clang_base_path|` +
		`rust_(sysroot_absolute|bindgen_root)|cc_wrapper|ffmpeg_branding|ozone_platform)$`)
	secretNames = regexp.MustCompile(`(?i)key|secret|token|pass|credential|auth|pin\b|_id\b`)
)

// publicArgs returns the lines of args.gn as they may be published. A fork can give a secret any
// name, so every string is withheld unless it is known to be harmless. Comments go too.
func publicArgs(text string) []string {
	text = gnToken.ReplaceAllStringFunc(text, func(token string) string {
		match := gnToken.FindStringSubmatch(token)
		name, literal, numberName, number := match[1], match[2], match[3], match[4]
		switch {
		case token[0] == '#':
			return ""
		case number != "" && secretNames.MatchString(numberName):
			return strings.TrimSuffix(token, number) + withheld
		case number != "" || literal == `""` || publicStrings.MatchString(name):
			return token
		}
		return strings.TrimSuffix(token, literal) + withheld
	})
	lines := []string{}
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}
