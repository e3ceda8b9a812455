package rebase

import (
	"context"
	"fmt"
	"io/fs"
	"sync"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

// An opener returns a version. It may download, so it is called only when the files are needed.
type opener func(context.Context) (version, error)

// once opens a version at the first call only.
func once(open opener) opener {
	var first sync.Once
	var v version
	var err error
	return func(ctx context.Context) (version, error) {
		first.Do(func() { v, err = open(ctx) })
		return v, err
	}
}

// pristine opens Chromium as the project's series finds it: unpatched, but pruned and with the
// archives that the project's steps unpack.
func (p *pinned) pristine(at *project.Project) opener {
	return once(func(ctx context.Context) (version, error) {
		snapshot, err := at.Source().Pristine(ctx, p.log)
		if err != nil {
			return version{}, err
		}
		fmt.Fprintf(p.log, "Reading the files that the patches touch in %s\n", at.Pin.Version)
		layers, err := at.OurLayers(ctx, "", p.log)
		if err != nil {
			return version{}, err
		}
		for _, l := range layers.Steps {
			upstream, err := l.Steps.Upstream()
			if err != nil {
				return version{}, err
			}
			snapshot = overlaid{snapshot, upstream.Overlay}
		}
		return version{Snapshot: snapshot}, nil
	})
}

// underSourceLayer opens Chromium with the source's own changes, which is what the project's patches
// for that source alone go on.
func (p *pinned) underSourceLayer(at *project.Project) opener {
	return once(func(ctx context.Context) (version, error) {
		if fork, isFork := at.Source().(source.Fork); isFork {
			snapshot, err := fork.Patched(ctx, p.log)
			return version{Snapshot: snapshot}, err
		}
		v, err := p.pristine(at)(ctx)
		if err != nil {
			return v, err
		}
		base, err := at.BaseLayers(ctx, p.log)
		if err != nil {
			return v, err
		}
		return withLayers(ctx, v, base)
	})
}

func withLayers(ctx context.Context, v version, layers []tree.Layer) (version, error) {
	paths, err := tree.Touched(layers...)
	if err != nil {
		return v, err
	}
	pristine, err := v.read(ctx, paths)
	if err != nil {
		return v, err
	}
	patched, _, err := tree.Check(pristine, layers, tree.Options{})
	return version{Snapshot: overlaid{v.Snapshot, func(found files, names []string) error {
		for _, name := range names {
			if blob, touched := patched[name]; touched {
				found[name] = blob
			}
		}
		return nil
	}}}, err
}

// overlaid is a snapshot whose files are changed as they are read. It lists only the snapshot's own,
// which is enough to find where upstream moved one.
type overlaid struct {
	source.Snapshot
	change func(found files, names []string) error
}

func (o overlaid) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	blobs, err := source.ReadBlobs(ctx, o.Snapshot, names)
	if err != nil {
		return nil, err
	}
	if err := o.change(blobs, names); err != nil {
		return nil, err
	}
	modes := map[diff.Mode]fs.FileMode{diff.Regular: 0o644, diff.Executable: 0o755, diff.Symlink: fs.ModeSymlink}
	found := map[string]source.File{}
	for name, blob := range blobs {
		if blob != nil {
			found[name] = source.File{Data: blob.Data, Mode: modes[blob.Mode]}
		}
	}
	return found, nil
}
