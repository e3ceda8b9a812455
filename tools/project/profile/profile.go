// Package profile knows the ways to build a browser: which targets, with which
// GN arguments and which patches of the profile's own.
package profile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"pagelength/profiles"
	"pagelength/tools/base/host"
	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// Default is the profile that a build uses unless told otherwise.
const Default = "quick"

// LogFile is the log of every compile in a build folder.
const LogFile = "build.log"

const formatVersion = 1

// Profile is one folder under profiles/. Each of its files comes from the
// project if it has one, and else from the built-in profile of that name.
type Profile struct {
	Name string `json:"-"`
	// Args is the text of args.gn.
	Args string `json:"-"`

	Version int `json:"version"`
	// Targets holds GN labels. Load adds LinuxTargets to it on Linux.
	Targets      []string `json:"targets"`
	LinuxTargets []string `json:"linux_targets"`
	// Browser is the program's name in the build folder.
	Browser string `json:"browser"`
	// DiskGiB is the size of a finished build folder.
	DiskGiB         uint64 `json:"disk_gib"`
	MemoryGiBPerJob uint64 `json:"memory_gib_per_job"`
	// LinkMemoryGiB is what the largest link takes.
	LinkMemoryGiB uint64 `json:"link_memory_gib"`
	// Batch compiles C++ in batches. For AmbientSources, see [batch.Options].
	Batch          bool     `json:"batch"`
	AmbientSources []string `json:"ambient_sources"`
	// AloneSources never join a batch, nor do those below a name that ends in a
	// slash. Lessons cannot find a source whose headers change what the other
	// members mean without breaking them.
	AloneSources []string `json:"alone_sources"`
	// These two tell the source what to set up.
	Release bool `json:"release"`
	Debug   bool `json:"debug"`
	// WebUI changes nothing, but stored profiles have the key, and an unknown one is refused.
	WebUI bool `json:"web_ui"`

	dir string
}

var validName = regexp.MustCompile(`^\w[\w.-]*$`)

// Load reads the profile called name for the project in projectDir. An empty
// name means $CRPATCH_PROFILE, or else Default.
func Load(projectDir, name string) (*Profile, error) {
	for _, fallback := range []string{os.Getenv("CRPATCH_PROFILE"), Default} {
		if name == "" {
			name = fallback
		}
	}
	p := &Profile{Name: name, dir: filepath.Join(projectDir, "profiles", name)}
	settings, err := p.read("profile.json")
	if !validName.MatchString(name) || errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("no profile is called %q; use quick, desktop, release or debug, or write %s", name, filepath.Join(p.dir, "profile.json"))
	} else if err != nil {
		return nil, err
	}
	if err := p.decode(settings); err != nil {
		return nil, err
	}
	if runtime.GOOS == "linux" {
		p.Targets = append(p.Targets, p.LinuxTargets...)
	}
	if p.Args, err = p.read("args.gn"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return p, nil
}

func (p *Profile) decode(settings string) error {
	file := filepath.Join(p.dir, "profile.json")
	err := textfile.ParseJSON(file, settings, "docs/building.md", p)
	switch {
	case p.Version > formatVersion:
		return fmt.Errorf("%s has version %d, and this crpatch reads %d; update crpatch", file, p.Version, formatVersion)
	case err != nil:
		return err
	case len(p.Targets) == 0:
		return fmt.Errorf(`%s names nothing to build; add "targets", such as ["//chrome"]`, file)
	}
	return nil
}

func (p *Profile) read(name string) (string, error) {
	data, err := os.ReadFile(filepath.Join(p.dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		data, err = profiles.FS.ReadFile(path.Join(p.Name, name))
	}
	return textfile.LF(textfile.Text(data)), err
}

// Needs returns the room that the build folder out is still to take, with or
// without a compile. A build that has begun only needs some slack, as the size
// of its folder is too slow to measure.
func (p *Profile) Needs(out string, compile bool) host.Needs {
	needs := host.Needs{Disk: p.DiskGiB * host.GiB, Memory: max(p.MemoryGiBPerJob+1, p.LinkMemoryGiB) * host.GiB}
	if _, err := os.Stat(filepath.Join(out, LogFile)); err == nil || !compile {
		needs.Disk = min(needs.Disk, host.GiB)
	}
	return needs
}

// Layers returns the profile's own patches for a version of Chromium, which go
// above the project's: one layer, or none.
func (p *Profile) Layers(version string) ([]tree.Layer, error) {
	builtIn, err := fs.Sub(profiles.FS, p.Name)
	if err != nil {
		return nil, err
	}
	var patches *series.Series
	if name := patchFolder(os.DirFS(p.dir), version); name != "" {
		patches, err = series.Load(filepath.Join(p.dir, name))
	} else if name := patchFolder(builtIn, version); name != "" {
		folder, _ := fs.Sub(builtIn, name) // The name is that of a folder in it.
		patches, err = series.LoadFS(folder)
	}
	if err != nil || patches == nil {
		return nil, err
	}
	return []tree.Layer{{Name: "profile " + p.Name, Series: patches}}, nil
}

// patchFolder returns the profile's folder of patches for a version, if it has
// one. A folder such as patches-150 serves that major version and older ones.
func patchFolder(profile fs.FS, version string) string {
	text, _, _ := strings.Cut(version, ".")
	major, _ := strconv.Atoi(text)
	names, _ := fs.Glob(profile, "patches*") // The pattern is valid.
	found, foundLast := "", 0
	for _, name := range names {
		last, err := strconv.Atoi(strings.TrimPrefix(name, "patches-"))
		if name == "patches" && found == "" {
			found = name
		} else if err == nil && major <= last && (foundLast == 0 || last < foundLast) {
			found, foundLast = name, last
		}
	}
	return found
}

// Lessons returns where the project keeps what failed batches taught, and what
// that is so far.
func (p *Profile) Lessons() (file, text string, err error) {
	const name = "lessons.txt"
	if text, err = p.read(name); errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return filepath.Join(p.dir, name), text, err
}
