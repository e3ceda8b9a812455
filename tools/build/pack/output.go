package pack

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
)

const (
	sumsName      = "SHA256SUMS"
	partialSuffix = ".partial"
)

// output is a set of files that take their names together, once all are whole.
type output struct {
	dir string
	// digests maps each name to its SHA-256.
	digests map[string]string
}

// add writes one file, and returns the path that it will have.
func (o *output) add(name string, fill func(*os.File) error) (string, error) {
	if err := os.MkdirAll(o.dir, 0o777); err != nil {
		return "", err
	}
	path := filepath.Join(o.dir, name)
	f, err := os.Create(path + partialSuffix)
	if err != nil {
		return "", err
	}
	if o.digests == nil {
		o.digests = map[string]string{}
	}
	o.digests[name] = ""
	hash := sha256.New()
	if err = fill(f); err == nil {
		_, err = io.Copy(hash, io.NewSectionReader(f, 0, 1<<62))
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return "", fmt.Errorf("writing %s: %w", path, err)
	}
	o.digests[name] = fmt.Sprintf("%x", hash.Sum(nil))
	return path, nil
}

// discard removes whatever was not published.
func (o *output) discard() {
	for name := range o.digests {
		os.Remove(filepath.Join(o.dir, name+partialSuffix))
	}
}

// publish returns the path of SHA256SUMS. That keeps its lines for other files
// that are still there, so a browser and the tools can share a folder.
func (o *output) publish() (string, error) {
	path := filepath.Join(o.dir, sumsName)
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	sums := map[string]string{}
	for line := range strings.Lines(string(old)) {
		digest, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		info, err := os.Stat(filepath.Join(o.dir, name))
		if err == nil && info.Mode().IsRegular() && len(digest) == 2*sha256.Size {
			sums[name] = digest
		}
	}
	for name, digest := range o.digests {
		if err := os.Rename(filepath.Join(o.dir, name+partialSuffix), filepath.Join(o.dir, name)); err != nil {
			return "", err
		}
		sums[name] = digest
	}
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		text = fmt.Appendf(text, "%s  %s\n", sums[name], name)
	}
	return path, safefile.Write(path, text)
}
