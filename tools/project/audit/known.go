package audit

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/base/textfile"
)

const knownVersion = "version 1"

// Known counts the hits that a maintainer has accepted, by their keys.
type Known map[string]int

// key names a hit without its line number or its indentation, which change with
// the code round it. It holds a digest, so that no upstream code is copied.
func (h Hit) key() string {
	digest := sha256.Sum256([]byte(h.Text))
	return fmt.Sprintf("%s %x %s", h.Rule, digest[:4], h.Path)
}

// LoadKnown reads a KnownFile. If there is none, nothing is known.
func LoadKnown(file string) (Known, error) {
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return Known{}, nil
	}
	if err != nil {
		return nil, err
	}
	known := Known{}
	sawVersion := false
	for i, line := range strings.Split(textfile.Text(data), "\n") {
		line = strings.TrimSpace(line)
		switch {
		case line == "" || strings.HasPrefix(line, "#"):
		case !sawVersion && line == knownVersion:
			sawVersion = true
		case !sawVersion:
			return nil, fmt.Errorf("%s:%d: expected %q; use a newer crpatch, or restore the file",
				file, i+1, knownVersion)
		case len(strings.Fields(line)) < 3:
			return nil, fmt.Errorf("%s:%d: expected a rule, a digest and a path; delete the line", file, i+1)
		default:
			known[line]++
		}
	}
	if !sawVersion {
		return nil, fmt.Errorf("%s has no line %q; restore the file, or delete it to start again", file, knownVersion)
	}
	return known, nil
}

// New returns the hits that are not known. Of equal lines in one file, the later
// ones count as the new ones.
func (k Known) New(hits []Hit) []Hit {
	fresh := []Hit{}
	seen := map[string]int{}
	for _, hit := range hits {
		key := hit.key()
		seen[key]++
		if seen[key] > k[key] {
			fresh = append(fresh, hit)
		}
	}
	return fresh
}

// SaveKnown writes a KnownFile that lists exactly these hits.
func SaveKnown(file string, hits []Hit) error {
	var keys []string
	for _, hit := range hits {
		keys = append(keys, hit.key()+"\n")
	}
	slices.Sort(keys)
	header := "# The lines that match " + RulesFile + ". 'crpatch audit --accept' writes this file.\n"
	return safefile.Write(file, []byte(header+knownVersion+"\n"+strings.Join(keys, "")))
}
