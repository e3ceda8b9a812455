// Package debian takes Chromium from Debian's source package, and builds it with
// Debian 12's compilers and libraries, in a private root in the work folder. It
// needs no host but a Debian mirror, and installs nothing on this one.
package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/debian/mirror"
	"pagelength/tools/source/fetch"
)

// Name is the source's word in crpatch.json and in the pin.
const Name = "debian"

// Source is Debian's source package.
type Source struct{ config source.Config }

// New returns the source for a pin.
func New(config source.Config) *Source { return &Source{config} }

// Name implements [source.Source].
func (*Source) Name() string { return Name }

// Suits implements [source.Source].
func (*Source) Suits(h host.Info) error {
	if h.OS != "linux" || h.Arch != "amd64" {
		return fmt.Errorf("the debian source builds only on Linux on amd64, and this host is %s; set CRPATCH_SOURCE=gclient", h)
	}
	return rootfs.Check()
}

// Disk implements [source.Source]. The tree takes up to 7 GiB of disk blocks,
// the root 2 GiB, and the downloads the rest.
func (s *Source) Disk() uint64 {
	if safefile.Exists(filepath.Join(s.config.Downloads(), s.origName(""))) {
		return 10 * host.GiB
	}
	return 11 * host.GiB
}

func (s *Source) mirrors(log io.Writer) *mirror.Mirrors {
	return &mirror.Mirrors{Own: s.config.Mirrors, Snapshot: s.config.Remote("debian-snapshot", mirror.Snapshot), Log: log}
}

// origName names upstream's tarball, or a further one that unpacks into the
// folder named component.
func (s *Source) origName(component string) string {
	return "chromium_" + s.config.Pin.Version + "." + strings.TrimSuffix("orig-"+component, "-") + ".tar.xz"
}

func (s *Source) packaging(ctx context.Context, log io.Writer) (*archive.Archive, error) {
	revision, err := s.config.Pinned(Name, "revision")
	if err != nil {
		return nil, err
	}
	return s.fetch(ctx, "chromium_"+s.config.Pin.Version+"-"+revision+".debian.tar.xz", "packaging.sha256", log)
}

// fetch downloads one of the package's files, whose digest the pin has under key.
func (s *Source) fetch(ctx context.Context, name, key string, log io.Writer) (*archive.Archive, error) {
	digest, err := s.config.Pinned(Name, key)
	if err != nil {
		return nil, err
	}
	version := s.config.Pin.Version + "-" + s.config.Pin.Get(Name+".revision")
	a, err := s.fetchSource(ctx, mirror.SourceFile{Package: "chromium", Version: version, Name: name, SHA256: digest}, log)
	if errors.Is(err, fetch.ErrNotFound) {
		return nil, fmt.Errorf("%w\nNeither a mirror nor Debian's snapshot archive has it. Move to a current version with "+
			"'crpatch update', or set CRPATCH_MIRROR to a folder that holds the file", err)
	}
	return a, err
}

func (s *Source) fetchSource(ctx context.Context, file mirror.SourceFile, log io.Writer) (*archive.Archive, error) {
	path, err := s.mirrors(log).GetSource(ctx, s.config.Downloads(), file)
	if err != nil {
		return nil, err
	}
	return &archive.Archive{Path: path, Strip: 1, SHA256: file.SHA256}, nil
}

// Pristine implements [source.Source].
func (s *Source) Pristine(ctx context.Context, log io.Writer) (source.Snapshot, error) {
	parts, err := s.parts(log)
	if err != nil {
		return nil, err
	}
	for folder, open := range parts {
		parts[folder] = kept(open)
	}
	// Every reader needs the main archive, so a missing one is reported now.
	if _, err := parts[""](ctx); err != nil {
		return nil, err
	}
	return parts, nil
}

// Checkout implements [source.Source]. It lays the tree out as dpkg-source does,
// but applies no patch.
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	// The tree appears whole or not at all.
	if safefile.Exists(s.config.Tree) {
		return nil
	}
	parts, err := s.parts(log)
	if err != nil {
		return err
	}
	folders, err := parts.fetchAll(ctx)
	if err != nil {
		return err
	}
	return archive.Stage(s.config.Tree, func(staging string) error {
		for _, folder := range slices.Sorted(maps.Keys(folders)) {
			fmt.Fprintf(log, "unpacking %s\n", filepath.Base(folders[folder].Path))
			dest := filepath.Join(staging, folder)
			if err := os.RemoveAll(dest); err != nil {
				return err
			}
			if err := folders[folder].Unpack(ctx, dest); err != nil {
				return err
			}
		}
		return nil
	})
}
