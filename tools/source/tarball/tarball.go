// Package tarball takes Chromium from Google's source tarballs or the
// community's, and builds it on Linux with Chromium's own tools.
package tarball

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/fetch"
)

// The sources' words in crpatch.json and in the pin. The two tarballs are made
// apart, so their digests differ.
const (
	Official  = "official"
	Community = "community"
)

// Source is one of the two tarballs.
type Source struct {
	config source.Config
	name   string
	// path is the tarball's under root, the publisher's address.
	root, path string
	// other is the source to try if this one lacks the version.
	other string
}

// NewOfficial returns Google's tarball of the pin.
func NewOfficial(config source.Config) *Source {
	return &Source{config, Official, "https://commondatastorage.googleapis.com/chromium-browser-official",
		"chromium-" + config.Pin.Version + "-lite.tar.xz", Community}
}

// NewCommunity returns the chromium-linux-tarballs project's tarball of the pin.
func NewCommunity(config source.Config) *Source {
	return &Source{config, Community, "https://github.com/chromium-linux-tarballs/chromium-tarballs/releases/download",
		config.Pin.Version + "/chromium-" + config.Pin.Version + "-linux.tar.xz", Official}
}

// Name implements [source.Source].
func (s *Source) Name() string { return s.name }

// Suits implements [source.Source].
func (s *Source) Suits(h host.Info) error {
	switch {
	case h.OS != "linux":
		return fmt.Errorf("the %s tarball builds only on Linux, and this host is %s; "+
			"set CRPATCH_SOURCE=gclient", s.name, h)
	case h.Arch != "amd64":
		return fmt.Errorf("the compilers that Chromium publishes for Linux run only on amd64, "+
			"and this host is %s; use an amd64 host, or name your own tree in CRPATCH_TREE", h)
	}
	return nil
}

// Diagnose implements [source.Source].
func (*Source) Diagnose(context.Context, io.Writer) []host.Finding {
	// CIPD's launcher is a bash script that downloads with curl.
	return host.Programs("python3", "pkg-config", "bash", "curl")
}

// Disk implements [source.Source]. It is an estimate, with the tools.
func (*Source) Disk() uint64 { return 18 * host.GiB }

func (s *Source) places() []fetch.Place {
	paths := []string{path.Base(s.path)}
	if paths[0] != s.path {
		paths = append(paths, s.path)
	}
	return append(fetch.In(s.config.Mirrors, paths...), fetch.In([]string{s.config.Remote(s.name, s.root)}, s.path)...)
}

func (s *Source) explainAbsent(err error) error {
	return fmt.Errorf("%w\nA tarball can come days after its release, or never; "+
		"set CRPATCH_SOURCE to %s or gclient, or CRPATCH_MIRROR to a mirror that has it", err, s.other)
}

// Resolve implements [source.Source]. The .hashes file is not signed, so this is
// trust on first use.
func (s *Source) Resolve(ctx context.Context, log io.Writer) (map[string]string, error) {
	var failures []error
	for _, place := range s.places() {
		place.Address += ".hashes"
		text, err := place.Read(ctx, log)
		if err != nil {
			failures = append(failures, err)
			continue
		}
		for line := range strings.Lines(string(text)) {
			words := strings.Fields(line)
			if len(words) == 3 && words[0] == "sha256" && path.Base(words[2]) == path.Base(s.path) {
				return map[string]string{s.name + ".sha256": words[1]}, nil
			}
		}
		failures = append(failures, fmt.Errorf("%s has no sha256 line for the tarball", path.Base(place.Address)))
	}
	err := errors.Join(failures...)
	if errors.Is(failures[len(failures)-1], fetch.ErrNotFound) {
		err = s.explainAbsent(err)
	}
	return nil, fmt.Errorf("cannot learn the digest of %s:\n%w", path.Base(s.path), err)
}

func (s *Source) fetch(ctx context.Context, log io.Writer) (*archive.Archive, error) {
	digest, err := s.config.Pinned(s.name, "sha256")
	if err != nil {
		return nil, err
	}
	wanted := fetch.File{Name: path.Base(s.path), SHA256: digest, From: s.places()}
	file, err := fetch.Get(ctx, s.config.Downloads(), wanted, log)
	if errors.Is(err, fetch.ErrNotFound) {
		err = s.explainAbsent(err)
	}
	return &archive.Archive{Path: file, Strip: 1, SHA256: digest}, err
}

// Pristine implements [source.Source].
func (s *Source) Pristine(ctx context.Context, log io.Writer) (source.Snapshot, error) {
	return s.fetch(ctx, log)
}

// Base implements [source.Source].
func (*Source) Base(context.Context, io.Writer) (fs.FS, error) { return nil, nil }

// Checkout implements [source.Source].
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	// The tree appears whole or not at all.
	if safefile.Exists(s.config.Tree) {
		return nil
	}
	tarball, err := s.fetch(ctx, log)
	if err != nil {
		return err
	}
	fmt.Fprintf(log, "unpacking %s\n", path.Base(s.path))
	return archive.Stage(s.config.Tree, func(staging string) error { return tarball.Unpack(ctx, staging) })
}
