package source

import (
	"os"
	"path/filepath"
	"slices"
	"time"

	"pagelength/tools/base/stored"
	"pagelength/tools/patch/tree"
)

// The markers lie beside the tree, where no tool that walks it meets them.
const (
	checkoutFile = "checkout.json"
	setUpFile    = "setup.json"
	markerFormat = 1
)

// Marker records what a tree was made from.
type Marker struct {
	Format  int               `json:"format"`
	Source  string            `json:"source"`
	Version string            `json:"version"`
	Digests map[string]string `json:"digests"`
	// Done is false from the start of a checkout until its end.
	Done bool `json:"done"`
}

// Marker returns the checkout's marker, whose Format is 0 if there is none.
func (c Config) Marker() (Marker, error) {
	var m Marker
	err := readMarker(filepath.Join(c.Home, checkoutFile), &m)
	return m, err
}

// Mark records that a checkout from source starts, or is done. A start forgets
// the set-up of any earlier tree.
func (c Config) Mark(source string, done bool) error {
	if !done {
		if err := os.RemoveAll(filepath.Join(c.Home, setUpFile)); err != nil {
			return err
		}
	}
	marker := Marker{markerFormat, source, c.Pin.Version, c.Pin.Digests(source), done}
	return stored.Write(filepath.Join(c.Home, checkoutFile), marker)
}

// Once runs a step of the tree's set-up, unless an earlier run finished it.
// What the step writes to the tree is not taken for the user's edits.
func (c Config) Once(step string, run func() error) error {
	path := filepath.Join(c.Home, setUpFile)
	marker := struct {
		Format int      `json:"format"`
		Steps  []string `json:"steps"`
	}{Format: markerFormat}
	if err := readMarker(path, &marker); err != nil || slices.Contains(marker.Steps, step) {
		return err
	}
	if err := tree.Prepare(c.Tree, run); err != nil {
		return err
	}
	marker.Steps = append(marker.Steps, step)
	return stored.Write(path, marker)
}

// SetUpAt returns when the last step of the set-up finished, or the zero time.
func (c Config) SetUpAt() time.Time {
	info, err := os.Stat(filepath.Join(c.Home, setUpFile))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

func readMarker(path string, marker any) error {
	_, err := stored.Read(path, markerFormat, marker, "save your edits to the tree, then remove "+filepath.Dir(path))
	return err
}
