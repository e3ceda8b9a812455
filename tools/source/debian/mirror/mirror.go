// Package mirror reads Debian's archive: its signed lists, and the files in its
// pool. It asks the user's mirrors first, then those of the host's apt, and last
// Debian's snapshot archive, which keeps every file that was ever published.
package mirror

import (
	"context"
	"io"
	"path"
	"slices"
	"strings"
	"sync"

	"pagelength/tools/source/fetch"
)

// Snapshot is the public address of Debian's snapshot archive.
const Snapshot = "https://snapshot.debian.org"

// Mirrors says where to look.
type Mirrors struct {
	// Own holds the user's mirrors: URLs, folders, or single files.
	Own []string
	// Snapshot is the address of the snapshot archive.
	Snapshot string
	// Log takes progress.
	Log io.Writer

	// hosts holds the mirrors of the host's apt, which is asked once.
	hosts []hostMirror
	ask   sync.Once
}

// isSecurity reports whether a suite or a path belongs to the security archive,
// which is apart from the main one.
func isSecurity(name string) bool {
	return strings.Contains(name, "-security") || strings.HasPrefix(name, "pool/updates/")
}

// places returns the addresses of paths on the user's mirrors and the host's.
func (m *Mirrors) places(ctx context.Context, paths ...string) []fetch.Place {
	m.ask.Do(func() { m.hosts = hostMirrors(ctx) })
	places := fetch.In(m.Own, paths...)
	for _, host := range m.hosts {
		for _, name := range paths {
			if strings.Contains(name, "/") && isSecurity(name) == host.security {
				places = append(places, fetch.Place{Address: host.uri + "/" + name, Via: aptDownload})
			}
		}
	}
	return places
}

// SourceFile is a file of a source package.
type SourceFile struct {
	Package, Version string
	Name, SHA256     string
}

// GetSource returns the path of the verified file in dir, which it downloads if
// need be. The error matches [fetch.ErrNotFound] if nobody has the file.
func (m *Mirrors) GetSource(ctx context.Context, dir string, file SourceFile) (string, error) {
	return m.getSource(ctx, dir, file, m.inSnapshot(file))
}

// GetSourceFromMirror is [Mirrors.GetSource] without the snapshot archive.
func (m *Mirrors) GetSourceFromMirror(ctx context.Context, dir string, file SourceFile) (string, error) {
	return m.getSource(ctx, dir, file)
}

func (m *Mirrors) getSource(ctx context.Context, dir string, file SourceFile, last ...fetch.Place) (string, error) {
	inPool := path.Join(file.Package[:1], file.Package, file.Name)
	from := slices.Concat(m.places(ctx, file.Name, "pool/updates/main/"+inPool, "pool/main/"+inPool), last)
	return fetch.Get(ctx, dir, fetch.File{Name: file.Name, SHA256: file.SHA256, From: from}, m.Log)
}
