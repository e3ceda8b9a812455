package project

import (
	"context"
	"io"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
	"pagelength/tools/source/existing"
)

// TreeSource lets the project's tree ask the source what upstream's files hold.
func (p *Project) TreeSource(ctx context.Context, log io.Writer) tree.Source {
	// A tree that the user brought is its own source, edits and all.
	if p.source.Name() == existing.Name {
		return tree.Source{}
	}
	return tree.Source{
		SetUpAt: p.config.SetUpAt(),
		Read:    func(paths []string) (map[string]*diff.Blob, error) { return p.ReadPristine(ctx, paths, log) },
		Names: func() ([]string, error) {
			snapshot, err := p.source.Pristine(ctx, log)
			if err != nil {
				return nil, err
			}
			return snapshot.Names(ctx)
		},
	}
}

// Unsaved finds every edit in the project's tree that no patch records.
func (p *Project) Unsaved(ctx context.Context, log io.Writer) (*tree.Unsaved, error) {
	t, err := tree.Open(p.Tree())
	if err != nil {
		return nil, err
	}
	defer t.Close()
	t.Source = p.TreeSource(ctx, log)
	return t.Unsaved()
}
