package project

import (
	"fmt"
	"slices"

	"pagelength/tools/patch/tree"
)

// AsLaid returns the project with the layers that its tree has now in the place of its own. That is
// how a half-done rebase is built: its patches exist only in the tree.
func (p *Project) AsLaid() *Project {
	q := *p
	q.laid = true
	return &q
}

// IsLaid reports whether the project comes from [Project.AsLaid].
func (p *Project) IsLaid() bool { return p.laid }

func (p *Project) laidLayers() (Layers, error) {
	t, err := tree.Open(p.Tree())
	if err != nil {
		return Layers{}, err
	}
	defer t.Close()
	all, err := t.Layers()
	if err != nil {
		return Layers{}, err
	}
	own := slices.IndexFunc(all, func(l tree.Layer) bool { return l.Name == PatchesLayer })
	if own < 0 {
		return Layers{}, fmt.Errorf("%s no longer has the rebase; 'crpatch rebase --continue' lays it again", p.Tree())
	}
	return Layers{Base: all[:own], Own: all[own], Profile: all[own+1:]}, nil
}
