// Package debian takes Chromium from Debian 12's source package, and builds it
// with Debian's compilers and libraries. It needs no host but an apt mirror.
package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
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
	if h.IsDebian12() {
		return nil
	}
	other := "gclient"
	if h.OS == "linux" {
		other = "official"
	}
	return fmt.Errorf("the debian source builds only on Debian 12, and this host is %s; set CRPATCH_SOURCE=%s, or build in a debian:12 container", h, other)
}

// Disk implements [source.Source]. Version 150 unpacks to 7 GiB of disk blocks.
func (s *Source) Disk() uint64 {
	if source.Exists(filepath.Join(s.config.Downloads(), s.origName(""))) {
		return 8 * host.GiB
	}
	return 9 * host.GiB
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
	a, err := s.fromPool(ctx, "c/chromium", name, digest, log)
	if errors.Is(err, fetch.ErrNotFound) {
		err = fmt.Errorf("%w\nDebian drops a version from its mirrors when a newer one replaces it. Move to a current one with 'crpatch rebase' "+
			"('crpatch pin --list' names them), or set CRPATCH_MIRROR to a dated mirror of Debian's snapshot archive, or to a folder that holds the file", err)
	}
	return a, err
}

var errNoMirror = errors.New("this host's apt has no Debian 12 mirror; set CRPATCH_MIRROR to the URL of a Debian mirror, or to a folder that holds the source package")

// fromPool downloads a file of Debian's archive: from the mirrors in the
// settings, then from those of the host's apt.
func (s *Source) fromPool(ctx context.Context, dir, name, digest string, log io.Writer) (*archive.Archive, error) {
	file := fetch.File{Name: name, SHA256: digest}
	paths := []string{"pool/main/" + dir + "/" + name, "pool/updates/main/" + dir + "/" + name}
	get := func(from []fetch.Place) (string, error) {
		file.From = from
		return fetch.Get(ctx, s.config.Downloads(), file, log)
	}
	// The first try has no places: a cached file must not need apt.
	path, err := get(nil)
	if err != nil {
		places := fetch.In(s.config.Mirrors, append([]string{name}, paths...)...)
		places = append(places, s.apt().places(ctx, paths[0], paths[1], log)...)
		if len(places) == 0 && errors.Is(err, fetch.ErrNotFound) {
			return nil, fmt.Errorf("cannot download %s: %w", name, errNoMirror)
		}
		path, err = get(places)
	}
	if err != nil {
		return nil, err
	}
	return &archive.Archive{Path: path, Strip: 1, SHA256: digest}, nil
}

// Pristine implements [source.Source].
func (s *Source) Pristine(ctx context.Context, log io.Writer) (source.Snapshot, error) {
	orig, err := s.fetch(ctx, s.origName(""), "orig.sha256", log)
	if err != nil {
		return nil, err
	}
	return orig, nil
}

// Base implements [source.Source].
func (s *Source) Base(ctx context.Context, log io.Writer) (fs.FS, error) {
	if dir := filepath.Join(s.config.Tree, "debian", "patches"); source.Exists(dir) {
		return os.DirFS(dir), nil
	}
	packaging, err := s.packaging(ctx, log)
	if err != nil {
		return nil, err
	}
	return packaging.Folder(ctx, "patches")
}

// Checkout implements [source.Source]. It lays the tree out as dpkg-source does,
// but applies no patch.
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	// The tree appears whole or not at all.
	if source.Exists(s.config.Tree) {
		return nil
	}
	// The small file goes first, so that a package that has left the mirror fails fast.
	packaging, err := s.packaging(ctx, log)
	if err != nil {
		return err
	}
	folders := map[string]*archive.Archive{"debian": packaging}
	if folders[""], err = s.fetch(ctx, s.origName(""), "orig.sha256", log); err != nil {
		return err
	}
	for key := range s.config.Pin.Digests(Name) {
		if component, ok := strings.CutPrefix(strings.TrimSuffix(key, ".sha256"), Name+".orig-"); ok {
			if strings.Contains(component, ".") || component == "" {
				return fmt.Errorf("the pin's %s names no component of a source package", key)
			}
			if folders[component], err = s.fetch(ctx, s.origName(component), "orig-"+component+".sha256", log); err != nil {
				return err
			}
		}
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
