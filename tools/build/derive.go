package build

import (
	"fmt"
	"path/filepath"
	"slices"

	"pagelength/tools/build/batch"
	"pagelength/tools/build/ninja"
)

// loadGraph reads GN's own manifest.
func (b *builder) loadGraph() (*ninja.Graph, error) { return ninja.Load(b.result.Out, "build.ninja") }

// derive checks GN's manifest against the patches, and forms the batches, if
// either has changed.
func (b *builder) derive(state *generated, main []string) error {
	if !b.profile.Batch && b.toolchain.PreGen == nil {
		return nil
	}
	opts, err := b.batchOptions(state, main)
	if err != nil {
		return err
	}
	inputs := digest(batch.Format, b.profile.Batch, opts, modified(filepath.Join(b.result.Out, "build.ninja.stamp")).UnixNano())
	missing := b.profile.Batch && modified(filepath.Join(b.result.Out, batch.Manifest)).IsZero()
	if inputs == state.Batches && !missing {
		return nil
	}
	state.Batches = ""
	graph, err := b.loadGraph()
	if err != nil {
		return err
	}
	if err := b.refuseHidden(graph, opts.Extras, opts.Patched); err != nil {
		return err
	}
	if b.profile.Batch {
		fmt.Fprintln(b.Log, "Forming batches")
		if err := batch.Derive(graph, b.result.Out, opts); err != nil {
			return err
		}
	}
	state.Batches = inputs
	return nil
}

func (b *builder) batchOptions(state *generated, main []string) (batch.Options, error) {
	patched, err := b.touchedSources()
	if err != nil {
		return batch.Options{}, err
	}
	// A fork's further targets count as extras, so that they leave the profile's batches as they are.
	own, err := labels(b.profile.Targets)
	return batch.Options{
		Targets: ninjaTargets(own),
		Extras:  ninjaTargets(slices.Concat(main, state.Extras)),
		Patched: patched,
		Apart:   b.profile.AloneSources,
		Ambient: b.profile.AmbientSources,
	}, err
}
