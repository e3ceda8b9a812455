package project

import (
	"context"
	"fmt"
	"io"
	"slices"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// PatchesLayer is the name of the layer that holds the project's own series.
const PatchesLayer = "patches"

// Layers returns what a checked-out tree gets, in order: the source's base layer
// if it has one, then the project's patches.
func (p *Project) Layers() ([]tree.Layer, error) {
	base, err := p.BaseLayers(context.Background(), io.Discard)
	if err != nil {
		return nil, err
	}
	own, err := p.ownLayer()
	return append(base, own), err
}

func (p *Project) ownLayer() (tree.Layer, error) {
	// Until then, the series may be for one version and the pin for another.
	if (journal.Folder{Root: p.Dir}).Pending() {
		return tree.Layer{}, fmt.Errorf("a rebase was killed while it wrote to %s; complete it with 'crpatch rebase --continue'", p.Dir)
	}
	own, err := series.Load(p.Patches())
	return tree.Layer{Name: PatchesLayer, Series: own}, err
}

// BaseLayers returns the source's own series less the patches that the settings
// skip, or nothing if it has none. With no tree, it may download the series.
func (p *Project) BaseLayers(ctx context.Context, log io.Writer) ([]tree.Layer, error) {
	folder, err := p.source.Base(ctx, log)
	if folder == nil || err != nil {
		return nil, err
	}
	base, err := series.LoadFS(folder)
	if err != nil {
		return nil, fmt.Errorf("read the %s source's series: %w", p.source.Name(), err)
	}
	// A skipped patch that its authors rename would else come back unseen.
	for _, name := range p.Settings.SkipBasePatches {
		if !slices.ContainsFunc(base.Entries, func(e *series.Entry) bool { return e.Name == name }) {
			return nil, fmt.Errorf("%s skips %s, which is not in the %s source's series for %s; correct or remove it in \"skip_base_patches\"",
				SettingsFile, name, p.source.Name(), p.Pin.Version)
		}
	}
	kept := base.Filter(func(e *series.Entry) bool { return !slices.Contains(p.Settings.SkipBasePatches, e.Name) })
	return []tree.Layer{{Name: p.source.Name(), Series: kept}}, nil
}
