// Package existing uses a Chromium checkout that the user already has. It never
// syncs, resets or cleans it.
package existing

import (
	"context"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"

	"pagelength/tools/base/host"
	"pagelength/tools/patch/tree"
	"pagelength/tools/source"
)

// Name is the source's word in crpatch.json.
const Name = "existing"

// Source is the user's own tree.
type Source struct{ config source.Config }

// New returns the source for the tree that config names.
func New(config source.Config) *Source { return &Source{config} }

// Name implements [source.Source].
func (*Source) Name() string { return Name }

// Suits implements [source.Source].
func (*Source) Suits(host.Info) error { return nil }

// Diagnose implements [source.Source].
func (s *Source) Diagnose(context.Context, io.Writer) []host.Finding {
	_, err := source.Bundled(s.config.Tree)
	return []host.Finding{
		host.Found("tree's version", s.config.Pin.Version, s.config.CheckVersion()),
		host.Found("gn and ninja", "found", err),
	}
}

// Disk implements [source.Source].
func (*Source) Disk() uint64 { return 0 }

// Resolve implements [source.Source]. The user vouches for the tree.
func (*Source) Resolve(context.Context, io.Writer) (map[string]string, error) { return nil, nil }

// Pristine implements [source.Source].
func (s *Source) Pristine(context.Context, io.Writer) (source.Snapshot, error) {
	return Snapshot(s.config.Tree), s.config.CheckVersion()
}

// Base implements [source.Source].
func (*Source) Base(context.Context, io.Writer) (fs.FS, error) { return nil, nil }

// Checkout implements [source.Source]. It only checks the tree's version.
func (s *Source) Checkout(context.Context, io.Writer) error { return s.config.CheckVersion() }

// SetUp implements [source.Source].
func (s *Source) SetUp(context.Context, source.Want, io.Writer) (*source.Toolchain, error) {
	return source.Bundled(s.config.Tree)
}

// Snapshot is the tree in a folder, as it was before crpatch patched it.
type Snapshot string

// Read implements [source.Snapshot].
func (s Snapshot) Read(_ context.Context, names []string) (map[string]source.File, error) {
	t, err := tree.Open(string(s))
	if err != nil {
		return nil, err
	}
	defer t.Close()
	blobs, err := t.Pristine(names)
	files := map[string]source.File{}
	for name, blob := range blobs {
		if blob != nil {
			files[name] = source.FileOf(blob)
		}
	}
	return files, err
}

// Names implements [source.Snapshot].
func (s Snapshot) Names(ctx context.Context) ([]string, error) {
	t, err := tree.Open(string(s))
	if err != nil {
		return nil, err
	}
	defer t.Close()
	layers, err := t.Layers()
	if err != nil {
		return nil, err
	}
	touched, err := tree.Touched(layers...)
	if err != nil {
		return nil, err
	}
	before, err := t.Pristine(touched)
	if err != nil {
		return nil, err
	}
	names := map[string]bool{}
	err = fs.WalkDir(os.DirFS(string(s)), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (name == "out" || name == tree.StateDir || entry.Name() == ".git"):
			return fs.SkipDir
		case !entry.IsDir():
			names[name] = true
		}
		return ctx.Err()
	})
	// The patches may have created files, or deleted some.
	for name, blob := range before {
		if names[name] = true; blob == nil {
			delete(names, name)
		}
	}
	return slices.Sorted(maps.Keys(names)), err
}
