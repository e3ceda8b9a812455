package build

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

// Layers returns all that a profile's tree gets, in order: the source's own
// series, the project's patches, and the profile's.
func Layers(p *project.Project, profileName string) ([]tree.Layer, error) {
	chosen, err := profile.Load(p.Dir, profileName)
	if err != nil {
		return nil, err
	}
	layers, err := p.Layers()
	if err != nil {
		return nil, err
	}
	above, err := chosen.Layers()
	return append(layers, above...), err
}

// Check is [project.Project.Check] with the profile's own patches on top.
func Check(ctx context.Context, p *project.Project, profileName string, log io.Writer) (*project.CheckResult, error) {
	chosen, err := profile.Load(p.Dir, profileName)
	if err != nil {
		return nil, err
	}
	above, err := chosen.Layers()
	if err != nil {
		return nil, err
	}
	return p.Check(ctx, project.CheckOptions{Extra: above}, log)
}

// Patch does the first two steps of Run: it checks out, and applies the patches.
func Patch(ctx context.Context, p *project.Project, opts Options) error {
	b, err := newBuilder(p, opts)
	if err != nil {
		return err
	}
	unlock, err := p.Lock()
	if err != nil {
		return err
	}
	defer unlock()
	if err := p.Checkout(ctx, b.Log); err != nil {
		return err
	}
	return b.apply(ctx)
}

func (b *builder) apply(context.Context) error {
	layers, err := Layers(b.project, b.profile.Name)
	if err != nil {
		return err
	}
	b.layers = layers[slices.IndexFunc(layers, func(l tree.Layer) bool { return l.Name == project.PatchesLayer }):]
	result, err := tree.Apply(b.project.Tree(), layers, tree.Options{Edits: b.Edits})
	if err != nil {
		return err
	}
	// A browser that silently lacks a patch would pass for a patched one.
	if len(result.Unpatched) > 0 {
		return fmt.Errorf("these files lack their patches: %s; if the tree was synced, run 'crpatch apply --edits=upstream', and else 'crpatch apply --edits=discard'",
			strings.Join(result.Unpatched, ", "))
	}
	if len(result.Written) > 0 {
		fmt.Fprintf(b.Log, "Applied %d patches, and wrote %d files\n", result.Patches, len(result.Written))
	}
	if len(result.Edited) > 0 {
		fmt.Fprintf(b.Log, "Building with your edits to %s; 'crpatch refresh' saves them in a patch\n", strings.Join(result.Edited, ", "))
	}
	return nil
}

// touchedSources maps the files in the project's and the profile's patches to
// whether a patch creates them. Those are the files that people edit.
func (b *builder) touchedSources() (map[string]bool, error) {
	touched := map[string]bool{}
	for _, layer := range b.layers {
		for _, entry := range layer.Series.Entries {
			parsed, err := entry.Parse()
			if err != nil {
				return nil, err
			}
			for _, file := range parsed.Files {
				touched[file.Path] = touched[file.Path] || file.Create
			}
		}
	}
	return touched, nil
}
