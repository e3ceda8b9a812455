// Package source says what every place that Chromium comes from must provide.
// Its sub-packages archive, deps, download and git are shared parts, and each of
// the others is one such place.
package source

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"pagelength/tools/base/host"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/source/pin"
)

// Source gives one version of Chromium. Every method may be killed and called
// again, and writes its progress to log.
type Source interface {
	// Name is the source's word in crpatch.json and in the pin's keys.
	Name() string
	// Suits returns an error, which names the source to use instead, if this
	// one cannot build on the host. Reading files needs no suitable host.
	Suits(host.Info) error
	// Diagnose checks that the host has the programs that this source needs.
	Diagnose(ctx context.Context, log io.Writer) []host.Finding
	// Disk returns the bytes that Checkout has yet to write.
	Disk() uint64
	// Resolve asks the source's publisher what identifies the version, and
	// returns it as entries for the pin.
	Resolve(ctx context.Context, log io.Writer) (map[string]string, error)
	// Pristine gives the unpatched files. An archive is downloaded but not
	// unpacked, and of a git repository only the files that are read are fetched.
	Pristine(ctx context.Context, log io.Writer) (Snapshot, error)
	// Base returns a folder with the source's own quilt series, which goes
	// under the project's patches, or nil if the tree needs none from us.
	Base(ctx context.Context, log io.Writer) (fs.FS, error)
	// Checkout makes the tree.
	Checkout(ctx context.Context, log io.Writer) error
	// SetUp readies the toolchain and the patched tree for a build. Once done it
	// takes under a second and uses no network.
	SetUp(ctx context.Context, want Want, log io.Writer) (*Toolchain, error)
}

// Rooted is a source that builds in a private root.
type Rooted interface {
	// Root returns the root of the checked-out tree. SetUp makes it.
	Root() rootfs.Root
}

// Lister is a source that holds only some of Chromium's releases.
type Lister interface {
	// Versions lists them, oldest first.
	Versions(ctx context.Context, log io.Writer) ([]string, error)
}

// Snapshot is a read-only view of a tree. Names are relative and use slashes.
type Snapshot interface {
	// Names lists every file and symbolic link, sorted.
	Names(ctx context.Context) ([]string, error)
	// Read returns those of the named files that exist. Ask for many at once.
	Read(ctx context.Context, names []string) (map[string]File, error)
}

// File is a file's content, or a symbolic link's target.
type File struct {
	Data []byte
	Mode fs.FileMode
}

// Want is what a build profile asks of the set-up.
type Want struct {
	// Release asks for the distribution's hardening flags.
	Release bool
}

// Toolchain is what a build takes from the source.
type Toolchain struct {
	// GN and Ninja are absolute paths.
	GN    string `json:"gn"`
	Ninja string `json:"ninja"`
	// Env holds NAME=value pairs to append to the environment of both.
	Env []string `json:"env"`
	// Args holds GN arguments, each as name=value. A profile's go after them.
	Args []string `json:"args"`
	// Versions maps a tool's name to its version, for a provenance statement.
	Versions map[string]string `json:"versions"`
	// Root is the system that GN, Ninja and the built programs run in. The zero
	// value is the host.
	Root rootfs.Root `json:"root,omitzero"`
	// Packages is a digest of the versions of all that Root holds.
	Packages string `json:"-"`
	// PreGen is set if the source brings the outputs of some build steps with it.
	PreGen *PreGen `json:"-"`
}

// PreGen describes build steps that copy a file made elsewhere, and so ignore their inputs.
type PreGen struct {
	// Hook is the command that turns those steps into copies. It runs in the
	// build folder after every gn gen.
	Hook []string
	// Mark is a word that the command of each such step then has.
	Mark string
	// Folders hold the ready files, each under its path in the build folder.
	Folders []string
}

// Config is what a source is made from. Its paths are absolute.
type Config struct {
	Pin *pin.Pin
	// Before is the pin that Pin is to replace, or Pin itself. It may be nil.
	Before *pin.Pin
	// Work is the folder that all projects share.
	Work string
	// Home holds this checkout's markers, and Tree unless the user brought it.
	Home, Tree string
	// Mirrors are URLs, folders or archives to try before the publisher.
	Mirrors []string
	// Remotes replaces publishers' addresses, by name.
	Remotes map[string]string
}

// Downloads returns the folder of verified archives.
func (c Config) Downloads() string { return filepath.Join(c.Work, "downloads") }

// Remote returns the address set for name, or else the publisher's.
func (c Config) Remote(name, publisher string) string {
	if remote := c.Remotes[name]; remote != "" {
		return remote
	}
	return publisher
}

// Pinned returns one of a source's entries in the pin, or an error that names
// the command that records it.
func (c Config) Pinned(source, key string) (string, error) {
	if value := c.Pin.Get(source + "." + key); value != "" {
		return value, nil
	}
	return "", fmt.Errorf("%s has no %s.%s to verify Chromium %s with; record what its publisher lists today with 'crpatch pin --source %s', and commit that",
		pin.FileName, source, key, c.Pin.Version, source)
}
