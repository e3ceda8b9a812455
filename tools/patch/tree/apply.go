package tree

import (
	"fmt"
	"slices"

	"pagelength/tools/base/safefile"
)

// Edits says what to do with the edits that the user made to tracked files.
type Edits string

// An edited file whose patched content stays the same is left alone, unless
// the policy is Discard or Upstream.
const (
	// Keep fails if an edited file would have to be written. It is the default.
	Keep Edits = "keep"
	// Carry moves edits onto the new content, and fails where they overlap.
	Carry Edits = "carry"
	// Discard takes edits out, and saves the edited files in the state's folder.
	Discard Edits = "discard"
	// Upstream takes edited files for new unpatched ones, as after a sync.
	Upstream Edits = "upstream"
)

// Options change how patches are applied. The zero value is the usual way.
type Options struct {
	// DryRun reports what would happen, and writes nothing.
	DryRun bool
	// Exact makes a hunk fail that is not at the line it states.
	Exact bool
	// SkipMissing leaves out the diffs of files that the tree lacks.
	SkipMissing bool
	// Adopt accepts files to which another tool has applied the patches.
	Adopt bool
	Edits Edits
	// Only limits Edits to these paths, if there are any. The rest get Keep.
	Only []string
	// Partial marks layers that stop short of the whole series: see [Focus].
	Partial bool
	// Focus, if set, names the patch that takes the edits from now on.
	Focus string
	// Unasked says that the user did not choose the policy Carry. It then leaves
	// out the files that are new to the tree, whose changes may not be the user's.
	Unasked bool
	// Hold writes no source file. Wherever one differs from what the layers make
	// of it, that becomes an edit.
	Hold bool
	// Source is [Tree.Source], for the function [Apply].
	Source Source
}

// Apply brings the tree at root to the state that the layers describe,
// whatever was applied before. With no layers, it restores the unpatched tree.
//
// It writes all or nothing, and the next run completes one that was killed.
// With a [*ConflictError] or an [*EditError], the result is there too.
func Apply(root string, layers []Layer, opts Options) (*Result, error) {
	t, err := Open(root)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	t.Source = opts.Source
	return t.Apply(layers, opts)
}

// Apply is the function [Apply] for an open tree.
func (t *Tree) Apply(layers []Layer, opts Options) (*Result, error) {
	if !slices.Contains([]Edits{"", Keep, Carry, Discard, Upstream}, opts.Edits) {
		return nil, fmt.Errorf("edits can be %s, %s, %s or %s, but not %q",
			Keep, Carry, Discard, Upstream, opts.Edits)
	}
	if t.steps.Present() || !stepsOf(layers).Empty() {
		return t.applyWithSteps(layers, opts)
	}
	return t.applyPatches(layers, opts)
}

func (t *Tree) applyPatches(layers []Layer, opts Options) (*Result, error) {
	steps, err := parse(layers)
	if err != nil {
		return nil, err
	}
	if t.damaged && len(steps) == 0 {
		return nil, t.errDamaged()
	}
	p, err := t.plan(layers, steps, opts)
	if t.journal == nil {
		// A first run plans without the lock, so that a failure leaves no trace
		// in the tree. Its plan holds unless another run has begun meanwhile.
		begun := safefile.Exists(t.own(""))
		if !begun && (err != nil || opts.DryRun || len(layers) == 0) {
			return p.result, err
		}
		if err := t.create(); err != nil {
			return nil, err
		}
		if begun || safefile.Exists(t.own(stateFiles[0])) {
			p, err = t.plan(layers, steps, opts)
		}
	}
	if err != nil || opts.DryRun {
		return p.result, err
	}
	if err := t.commit(p); err != nil {
		return nil, err
	}
	return p.result, nil
}
