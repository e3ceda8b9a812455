package project

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/bisect"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project/profile"
)

// PatchesLayer is the name of the layer that holds the project's own series.
const PatchesLayer = "patches"

// Layers is every patch that a project's tree gets, from the bottom up.
type Layers struct {
	// Steps stands for the changes that are not patches, if the project declares any.
	Steps []tree.Layer
	// Base is the source's own series, such as Debian's, if it has one.
	Base []tree.Layer
	// Source holds the project's patches for this source alone, if it has any.
	Source []tree.Layer
	// Own is the project's series.
	Own tree.Layer
	// Profile holds the patches of the build profile, if it has any.
	Profile []tree.Layer
}

// Below returns the layers under the project's series.
func (l Layers) Below() []tree.Layer { return slices.Concat(l.Steps, l.Base, l.Source) }

// Ours returns the patches that the project maintains, which is all but those of the base.
func (l Layers) Ours() []tree.Layer { return slices.Concat(l.Source, []tree.Layer{l.Own}, l.Profile) }

// All returns every layer, in the order in which they apply.
func (l Layers) All() []tree.Layer { return slices.Concat(l.Steps, l.Base, l.Ours()) }

// LayersFor puts together the layers of a build with the named profile. It is the only
// place that does so. An empty name selects the default profile. If there is no tree
// yet, it may download the source's own series.
func (p *Project) LayersFor(ctx context.Context, profileName string, log io.Writer) (Layers, error) {
	if p.laid {
		return p.laidLayers()
	}
	layers, err := p.OurLayers(ctx, profileName, log)
	if err != nil {
		return layers, err
	}
	layers.Base, err = p.BaseLayers(ctx, log)
	return layers, err
}

// OurLayers is [Project.LayersFor] without the base, so it downloads nothing.
func (p *Project) OurLayers(ctx context.Context, profileName string, log io.Writer) (Layers, error) {
	var layers Layers
	chosen, err := profile.Load(p.Dir, profileName)
	if err != nil {
		return layers, err
	}
	if layers.Source, err = p.sourceLayers(); err != nil {
		return layers, err
	}
	if layers.Own, err = p.ownLayer(); err != nil {
		return layers, err
	}
	if layers.Profile, err = chosen.Layers(p.Pin.Version); err != nil {
		return layers, err
	}
	plan, err := p.stepsPlan(ctx, log)
	if !plan.Empty() {
		layers.Steps = []tree.Layer{tree.StepsLayer(plan)}
	}
	return layers, err
}

// OwnsProfile reports whether the project has its own patches for the named profile.
// An empty name selects the default profile.
func (p *Project) OwnsProfile(name string) bool {
	name = cmp.Or(name, os.Getenv("CRPATCH_PROFILE"), profile.Default)
	// A folder such as patches-150 serves older versions. A valid pattern cannot fail.
	folders, _ := fs.Glob(os.DirFS(filepath.Join(p.Dir, "profiles", name)), "patches*")
	return len(folders) > 0
}

// SourcePatches returns the folder of the patches that apply only with the project's
// present source. The folder need not exist.
func (p *Project) SourcePatches() string {
	return filepath.Join(p.Dir, "sources", p.source.Name(), "patches")
}

func (p *Project) sourceLayers() ([]tree.Layer, error) {
	if !safefile.Exists(p.SourcePatches()) {
		return nil, nil
	}
	patches, err := series.Load(p.SourcePatches())
	if err != nil {
		return nil, err
	}
	return []tree.Layer{{Name: "source " + p.source.Name(), Series: patches}}, nil
}

func (p *Project) ownLayer() (tree.Layer, error) {
	own, err := series.Load(p.Patches())
	if err != nil {
		return tree.Layer{}, err
	}
	// A build that a bisect runs must not put the later patches back.
	return tree.Layer{Name: PatchesLayer, Series: bisect.Limit(own)}, nil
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
	// Without this check, a skipped patch that its authors rename would come back unseen.
	for _, name := range p.Settings.SkipBasePatches {
		if !slices.ContainsFunc(base.Entries, func(e *series.Entry) bool { return e.Name == name }) {
			return nil, fmt.Errorf("%s skips %s, which is not in the %s source's series for %s; "+
				"correct or remove it in \"skip_base_patches\"", SettingsFile, name, p.source.Name(), p.Pin.Version)
		}
	}
	kept := base.Filter(func(e *series.Entry) bool { return !slices.Contains(p.Settings.SkipBasePatches, e.Name) })
	return []tree.Layer{{Name: p.source.Name(), Series: kept}}, nil
}
