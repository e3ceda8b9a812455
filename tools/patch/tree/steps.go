package tree

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/steps"
)

// This file joins the steps to the tree. Pruning and unpacking change what counts as
// upstream's, and every read takes the substitution out again. So the rest of the package
// sees a tree that has only patches and the user's edits.

const (
	stepsFolder = "steps"
	// stepsPrefix starts the name of the layer that stands for the steps.
	stepsPrefix = "steps "
	// vouchBatch is how many files are held in memory while their origin is looked up.
	vouchBatch = 500
)

// StepsLayer returns the layer that stands for a plan. Its name changes with the plan.
func StepsLayer(plan *steps.Plan) Layer {
	return Layer{Name: stepsPrefix + plan.ID()[:12], Series: &series.Series{}, Steps: plan}
}

// stepsOf returns the plan among the layers, which is empty if they have none. It returns
// nil for the layer that the tree remembers, since the tree has those steps already.
func stepsOf(layers []Layer) *steps.Plan {
	for _, l := range layers {
		if strings.HasPrefix(l.Name, stepsPrefix) {
			return l.Steps
		}
	}
	return &steps.Plan{}
}

// overlaid returns upstream's files as the layers' steps leave them for the patches.
func overlaid(files map[string]*diff.Blob, layers []Layer, paths map[string]bool) (map[string]*diff.Blob, error) {
	plan := stepsOf(layers)
	if plan.Empty() {
		return files, nil
	}
	upstream, err := plan.Upstream()
	if err != nil {
		return nil, err
	}
	changed := map[string]*diff.Blob{}
	maps.Copy(changed, files)
	return changed, upstream.Overlay(changed, slices.Collect(maps.Keys(paths)))
}

// StepsResult is what the steps did in a run. The lists can be very long, so it counts.
type StepsResult struct {
	// Changed counts the files that were pruned, unpacked or put back.
	Changed int `json:"changed"`
	// Substituted counts the files that the substitution wrote or restored. A dry run does not count them.
	Substituted int `json:"substituted"`
	// Missing lists the files to prune that upstream does not have.
	Missing []string `json:"missing,omitempty"`
}

// Summary describes the result in a line, which is empty if the steps did nothing.
func (r *StepsResult) Summary() string {
	if r == nil || r.Changed+r.Substituted+len(r.Missing) == 0 {
		return ""
	}
	line := fmt.Sprintf("Steps: %d pruned, unpacked or put back; %d substituted or restored", r.Changed, r.Substituted)
	if len(r.Missing) > 0 {
		line += fmt.Sprintf("; %d to prune not in this source, such as %s", len(r.Missing), r.Missing[0])
	}
	return line + "."
}

// applyWithSteps prunes and unpacks, applies the patches, and substitutes.
func (t *Tree) applyWithSteps(layers []Layer, opts Options) (*Result, error) {
	if !opts.DryRun {
		if err := t.create(); err != nil {
			return nil, err
		}
	}
	plan := stepsOf(layers)
	done := &StepsResult{}
	first := &Result{}
	if plan != nil && !opts.Hold {
		pending, err := t.steps.Compare(plan, opts.Edits == Upstream)
		if err != nil {
			return nil, err
		}
		done.Changed, done.Missing = len(pending.Paths()), pending.Missing
		result, err := t.changeUpstream(pending, layers, opts)
		if result != nil {
			result.Steps, first = done, result
		}
		if err != nil || result != nil && opts.DryRun {
			return result, err
		}
	}

	result, err := t.applyPatches(layers, opts)
	if err != nil || opts.DryRun {
		return result, err
	}
	result.Steps, result.Saved = done, cmp.Or(result.Saved, first.Saved)
	result.Discarded = slices.Compact(slices.Sorted(slices.Values(append(first.Discarded, result.Discarded...))))
	var written []string
	if plan == nil {
		written, err = t.steps.Resubstitute()
	} else {
		written, err = t.steps.Substitute(plan.Substitute)
	}
	if err != nil {
		return nil, err
	}
	done.Substituted = len(written)
	return result, nil
}

// changeUpstream carries out the pending pruning and unpacking. If that changes any file, it
// first tries the whole run in memory, and returns the result of that.
func (t *Tree) changeUpstream(pending *steps.Pending, layers []Layer, opts Options) (*Result, error) {
	paths := pending.Paths()
	if len(paths) == 0 && opts.DryRun {
		return nil, nil
	}
	if len(paths) == 0 {
		return nil, pending.Do()
	}
	result, failure := t.preview(pending, layers, opts)
	if result == nil {
		return nil, failure
	}
	release, err := t.planRelease(pending, opts, result)
	if err != nil {
		return nil, err
	}
	if len(result.Blocked) > 0 {
		return result, result.err()
	}
	// A patch that does not fit the steps' new files can be mended only once the tree has them.
	toMend := slices.ContainsFunc(result.Conflicts, func(f diff.Failure) bool {
		_, changes := slices.BinarySearch(paths, f.Path)
		return changes
	})
	if opts.DryRun || failure != nil && !toMend {
		return result, failure
	}

	if err := t.commit(release); err != nil {
		return nil, err
	}
	if err := pending.Do(); err != nil {
		return nil, err
	}
	if failure != nil {
		return result, fmt.Errorf("%w\nOnly the steps have run, so that you can mend the patches on their files",
			failure)
	}
	return result, nil
}

// preview makes a dry run on the tree as it will be after the pending changes.
func (t *Tree) preview(pending *steps.Pending, layers []Layer, opts Options) (*Result, error) {
	before := t.state
	t.state, t.pending = before.clone(), pending
	defer func() { t.state, t.pending = before, nil }()
	for _, name := range pending.Paths() {
		delete(t.state.Files, name)
	}
	wasDry := opts.DryRun
	opts.DryRun = true
	result, err := t.applyPatches(layers, opts)
	if result != nil {
		result.DryRun = wasDry
	}
	return result, err
}

// planRelease plans to take the patches off the files that the steps are about to change,
// and to forget those files. It blocks, in result, each that holds an edit of the user's.
func (t *Tree) planRelease(pending *steps.Pending, opts Options, result *Result) (*plan, error) {
	p := &plan{next: t.state.clone(), result: result}
	disk := t.reader()
	for _, name := range pending.Paths() {
		r := t.state.Files[name]
		delete(p.next.Files, name)
		delete(p.next.Restored, name)
		_, edited := slices.BinarySearch(pending.Edited, name)
		if r == nil && !edited {
			continue
		}
		found, err := disk.read(name)
		if err != nil {
			return nil, err
		}
		unpatched, laid, err := t.steps.Upstream(name)
		if r != nil && err == nil {
			edited = versionOf(found.blob) != r.Applied && versionOf(found.blob) != r.Pristine
			unpatched, err = t.original(name, r)
		}
		if err != nil {
			return nil, err
		}
		if !laid && unpatched != nil {
			p.next.Prepared[name] = idOf(unpatched.Data)
		}
		switch policy := opts.policy(name); {
		case edited && policy == Upstream, unpatched.Equal(found.blob):
		case edited && policy != Discard:
			result.Blocked = append(result.Blocked, name)
		default:
			p.writes = append(p.writes, write{path: name, old: found, new: unpatched, discards: edited})
			if edited {
				result.Discarded = append(result.Discarded, name)
			}
		}
	}
	return p, nil
}

// fromSteps returns what pruning and unpacking make of a file, and whether they touch it.
func (t *Tree) fromSteps(name string) (*diff.Blob, bool, error) {
	if blob, changes, err := t.pending.Read(name); changes || err != nil {
		return blob, changes, err
	}
	return t.steps.Upstream(name)
}

// asStepsLeftIt reports whether a file was pruned and is still gone, or was unpacked and is unchanged.
func (t *Tree) asStepsLeftIt(name string) bool {
	left, touched, err := t.fromSteps(name)
	if !touched || err != nil {
		return false
	}
	now, err := t.Read(name)
	return err == nil && now.Equal(left)
}

// stepsHost is the tree as the steps see it.
type stepsHost struct{ *Tree }

func (t stepsHost) Made(name string, data []byte) bool {
	r := t.state.Files[name]
	return r != nil && r.Applied.ID == idOf(data)
}

func (t stepsHost) Created(name string) bool {
	r := t.state.Files[name]
	return r != nil && r.Pristine.absent()
}

// BeforeWriting records which of the files are still upstream's. The steps are about to give
// them new times, and they would then all pass for the user's work.
func (t stepsHost) BeforeWriting(names []string) error {
	clock, disk := t.clock(), t.reader()
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return t.Tracks(name) || t.state.Prepared[name] != "" || clock.changed(name)
	})
	unedited := map[string]string{}
	for batch := range slices.Chunk(names, vouchBatch) {
		now := map[string]*diff.Blob{}
		for _, name := range batch {
			// Nobody can vouch for a file that cannot be read.
			if f, err := disk.read(name); err == nil && f.blob != nil {
				now[name] = f.blob
			}
		}
		origins, err := t.origins(now, false)
		if err != nil {
			return err
		}
		for name, o := range origins {
			if o.unknown == nil && o.blob.Equal(now[name]) {
				unedited[name] = idOf(o.blob.Data)
			}
		}
	}
	if len(unedited) == 0 {
		return nil
	}
	return t.update(nil, func(s *state) { maps.Copy(s.Prepared, unedited) })
}
