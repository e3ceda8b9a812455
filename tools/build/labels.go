package build

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

var labelSyntax = regexp.MustCompile(`^(?://)?([\w./+-]*?)/?(?::([\w.+-]+))?$`)

// labels spells GN labels in full, as //folder:name, and drops repeats.
func labels(names []string) ([]string, error) {
	var full []string
	for _, name := range names {
		m := labelSyntax.FindStringSubmatch(name)
		if m == nil || m[1] == "" && m[2] == "" || strings.Contains(name, "..") {
			return nil, fmt.Errorf("%q is not a GN label; write it as //folder:name, as in //url:url_unittests", name)
		}
		if m[2] == "" {
			m[2] = path.Base(m[1])
		}
		if label := "//" + m[1] + ":" + m[2]; !slices.Contains(full, label) {
			full = append(full, label)
		}
	}
	return full, nil
}

// ninjaTargets returns the aliases that GN gives full labels in its manifest.
func ninjaTargets(labels []string) []string {
	targets := make([]string, len(labels))
	for i, label := range labels {
		targets[i] = strings.TrimPrefix(label, "//")
	}
	return targets
}
