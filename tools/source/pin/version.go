package pin

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var versionPattern = regexp.MustCompile(`^\d{1,9}(\.\d{1,9}){3}$`)

// CheckVersion returns an error unless version is four numbers with dots.
func CheckVersion(version string) error {
	if !versionPattern.MatchString(version) {
		return fmt.Errorf("%.60q is not a Chromium version: write all four numbers, as in 150.0.7871.100", version)
	}
	return nil
}

// Compare orders two versions by their numbers, as [cmp.Compare] does.
func Compare(a, b string) int {
	return slices.Compare(numbers(a), numbers(b))
}

// SameRelease reports whether two versions of Chromium differ by point updates
// alone, so that a build of one is a good start for the other.
func SameRelease(a, b string) bool {
	major, _, _ := strings.Cut(a, ".")
	return strings.HasPrefix(b, major+".")
}

func numbers(version string) []int {
	var parts []int
	for part := range strings.SplitSeq(version, ".") {
		n, _ := strconv.Atoi(part)
		parts = append(parts, n)
	}
	return parts
}

// ParseAssignments reads a version in the form of Chromium's chrome/VERSION:
// the lines MAJOR=150, MINOR=0, BUILD=7871 and PATCH=100.
func ParseAssignments(text string) (version string, ok bool) {
	values := map[string]string{}
	for line := range strings.Lines(text) {
		if key, value, found := strings.Cut(line, "="); found {
			values[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	version = values["MAJOR"] + "." + values["MINOR"] + "." + values["BUILD"] + "." + values["PATCH"]
	return version, CheckVersion(version) == nil
}
