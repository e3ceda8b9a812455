package build

import (
	"context"
	"fmt"
	"strings"

	"pagelength/tools/patch/tree"
)

func (b *builder) apply(ctx context.Context) error {
	layers, err := b.project.LayersFor(ctx, b.profile.Name, b.Log)
	if err != nil {
		return err
	}
	b.layers = layers.Ours()
	if b.recipe, err = recipe(b.project, b.profile, layers); err != nil {
		return err
	}
	opts := tree.Options{Edits: b.Edits, Source: b.project.TreeSource(ctx, b.Log)}
	result, err := tree.Apply(b.project.Tree(), layers.All(), opts)
	if err != nil {
		return err
	}
	// A browser that silently lacks a patch would pass for a patched one.
	if len(result.Unpatched) > 0 {
		return fmt.Errorf("these files lack their patches: %s; if the tree was synced, run "+
			"'crpatch apply --edits=upstream', and else 'crpatch apply --edits=discard'",
			strings.Join(result.Unpatched, ", "))
	}
	if len(result.Written) > 0 {
		fmt.Fprintf(b.Log, "Applied %d patches, and wrote %d files\n", result.Patches, len(result.Written))
	}
	if summary := result.Steps.Summary(); summary != "" {
		fmt.Fprintln(b.Log, summary)
	}
	if len(result.Edited) > 0 {
		saver := "crpatch refresh"
		if b.project.IsLaid() {
			saver = "crpatch rebase --continue"
		}
		fmt.Fprintf(b.Log, "Building with your edits to %s; '%s' saves them in a patch\n",
			strings.Join(result.Edited, ", "), saver)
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
