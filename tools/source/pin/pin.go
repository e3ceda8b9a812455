// Package pin reads and writes chromium.version, which names one Chromium
// version and the digests or commits that identify it at each source.
//
//	150.0.7871.100
//	format = 1
//	debian.orig.sha256 = 2d39…
//
// The version stands first and alone, so a file that holds nothing else is a
// pin too, and a script can take the version with head -1.
package pin

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/textfile"
)

// FileName is the pin's name in a project's folder.
const FileName = "chromium.version"

// bareName is where ungoogled-chromium and its forks keep their version.
const bareName = "chromium_version.txt"

const (
	format  = 1
	maxSize = 64 << 10
)

// Pin is the content of a chromium.version file.
type Pin struct {
	// Version is Chromium's, such as 150.0.7871.100.
	Version string

	// lines holds all but the version, so that a rewrite keeps comments and order.
	lines []line
}

// line is an entry, or a comment if it has no key.
type line struct{ key, value, comment string }

// New returns a pin of version that has no entries.
func New(version string) (*Pin, error) {
	if err := CheckVersion(version); err != nil {
		return nil, err
	}
	return &Pin{Version: version}, nil
}

// Load reads the pin of the project in dir. If there is none, the error
// matches [fs.ErrNotExist].
func Load(dir string) (*Pin, error) {
	f, err := os.Open(filepath.Join(dir, FileName))
	if errors.Is(err, fs.ErrNotExist) {
		if bare, bareErr := os.Open(filepath.Join(dir, bareName)); bareErr == nil {
			f, err = bare, nil
		}
	}
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return nil, err
	}
	return Parse(f.Name(), data)
}

// Parse reads a pin. The name is for error messages.
func Parse(name string, data []byte) (*Pin, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s: larger than %d KiB, so not a pin", name, maxSize>>10)
	}
	text := textfile.Text(data)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	if strings.Contains(text, "\x00") {
		return nil, fmt.Errorf("%s: holds NUL bytes, as UTF-16 does; save it as UTF-8", name)
	}
	if version, ok := ParseAssignments(text); ok {
		return New(version)
	}
	p := &Pin{}
	for i, text := range strings.Split(text, "\n") {
		if err := p.parseLine(text); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
	}
	if p.Version == "" {
		return nil, fmt.Errorf("%s: names no version; its first line must be one, such as 150.0.7871.100", name)
	}
	return p, nil
}

func (p *Pin) parseLine(text string) error {
	text, comment, commented := strings.Cut(text, "#")
	if commented {
		comment = "#" + strings.TrimRight(comment, " \t")
	}
	key, value, isEntry := strings.Cut(text, "=")
	key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
	switch {
	case strings.HasPrefix(key, "<<<<<<<"):
		return errors.New("a merge conflict marker; resolve the conflict first")
	case isEntry:
		value, err := checkEntry(key, value)
		if err != nil {
			return err
		}
		if p.Get(key) != "" {
			return fmt.Errorf("%s is set twice; remove one", key)
		}
		p.lines = append(p.lines, line{key, value, comment})
		return nil
	case key != "" && p.Version != "":
		return fmt.Errorf("%.60q follows the version, where each line must be 'key = value' or a # comment", strings.TrimSpace(text))
	case key != "":
		p.Version = key
		if err := CheckVersion(strings.TrimSpace(text)); err != nil {
			return err
		}
	}
	if commented {
		p.lines = append(p.lines, line{comment: comment})
	}
	return nil
}

var (
	keyPattern = regexp.MustCompile(`^[a-z][a-z0-9_.-]*$`)
	// Values become parts of file names, URLs and command lines.
	valuePattern  = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.+~-]*$`)
	sha256Pattern = regexp.MustCompile(`^[0-9a-f]{64}$`)
	commitPattern = regexp.MustCompile(`^[0-9a-f]{40}$`)
)

// checkEntry returns the value in its normal form.
func checkEntry(key, value string) (string, error) {
	switch {
	case !keyPattern.MatchString(key):
		return "", fmt.Errorf("%.60q is not a key such as debian.orig.sha256", key)
	case key == "format":
		if n, err := strconv.Atoi(value); err != nil || n < 1 {
			return "", fmt.Errorf("the format must be a number, such as %d", format)
		} else if n > format {
			return "", fmt.Errorf("format %d is newer than this crpatch reads (%d); upgrade crpatch", n, format)
		}
	case strings.HasSuffix(key, ".sha256"):
		if value = strings.ToLower(value); !sha256Pattern.MatchString(value) {
			return "", fmt.Errorf("%s must be 64 hexadecimal digits, not %.80q", key, value)
		}
	case strings.HasSuffix(key, ".commit"):
		if value = strings.ToLower(value); !commitPattern.MatchString(value) {
			return "", fmt.Errorf("%s must be a full commit of 40 hexadecimal digits, not %.60q", key, value)
		}
	case !valuePattern.MatchString(value):
		return "", fmt.Errorf("%s must be one word of letters, digits and _.+~-, not %.60q", key, value)
	}
	return value, nil
}

// Get returns an entry's value, or "" if the pin lacks it.
func (p *Pin) Get(key string) string {
	if i := p.index(key); i >= 0 {
		return p.lines[i].value
	}
	return ""
}

func (p *Pin) index(key string) int {
	return slices.IndexFunc(p.lines, func(l line) bool { return l.key == key })
}

// Set adds or replaces entries. New ones go last, sorted by key.
func (p *Pin) Set(entries map[string]string) error {
	if p.Get("format") == "" && len(entries) > 0 {
		p.lines = slices.Insert(p.lines, 0, line{key: "format", value: strconv.Itoa(format)})
	}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		value, err := checkEntry(key, entries[key])
		if err != nil {
			return err
		}
		if i := p.index(key); i >= 0 {
			p.lines[i].value = value
		} else {
			p.lines = append(p.lines, line{key: key, value: value})
		}
	}
	return nil
}

// Digests returns the digests and commits that identify the version at one source.
func (p *Pin) Digests(source string) map[string]string {
	digests := map[string]string{}
	for _, l := range p.lines {
		if strings.HasPrefix(l.key, source+".") && (strings.HasSuffix(l.key, ".sha256") || strings.HasSuffix(l.key, ".commit")) {
			digests[l.key] = l.value
		}
	}
	return digests
}

// Bytes returns the pin as a file holds it.
func (p *Pin) Bytes() []byte {
	text := []byte(p.Version + "\n")
	for _, l := range p.lines {
		entry := ""
		if l.key != "" {
			entry = l.key + " = " + l.value
		}
		text = append(text, strings.TrimSpace(entry+" "+l.comment)+"\n"...)
	}
	return text
}
