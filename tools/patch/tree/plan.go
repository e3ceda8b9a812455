package tree

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"runtime"
	"slices"
	"sync"

	"pagelength/tools/base/parallel"
	"pagelength/tools/patch/diff"
)

// plan is everything that a run will write.
type plan struct {
	result *Result
	next   *state
	writes []write
	// objects holds what the next state needs from the store.
	objects map[string][]byte
	// restarts is set if the files that are not tracked now count as unedited.
	restarts bool
}

type write struct {
	path string
	old  diskFile
	new  *diff.Blob
	// discards is set if the old file holds edits that the new one lacks.
	discards bool
	// carries is set if the new file holds edits.
	carries bool
}

func (t *Tree) plan(layers []Layer, steps []step, opts Options) (*plan, error) {
	p := &plan{next: newState(), objects: map[string][]byte{}}
	patched := touched(steps)
	files, err := t.survey(patched, steps, opts)
	if err != nil {
		return p, err
	}
	pristine := contents(files, func(f *file) *diff.Blob { return f.pristine })
	p.result = newResult(layers, steps, opts)
	targets := replay(pristine, steps, opts, p.result)
	if len(p.result.Conflicts) > 0 {
		p.blameEdits(files, steps, opts)
		return p, p.result.err()
	}
	t.recordLayers(p, layers, steps, opts)

	parallel.Each(len(files), func(i int) { files[i].aimAt(targets[files[i].path]) })
	applied := sync.OnceValues(t.applied)
	for _, f := range files {
		want, keepsEdit, err := p.decide(f, opts, applied)
		if err != nil {
			return p, err
		}
		if keepsEdit {
			p.result.Edited = append(p.result.Edited, f.path)
		}
		// The files of patches that are off for a while may be edited like any other.
		watched := !patched[f.path] && (keepsEdit || opts.Partial || f.record.Watched && len(layers) > 0)
		p.remember(f, want, patched[f.path], watched)
	}
	if err := p.result.err(); err != nil {
		return p, err
	}
	for _, w := range p.writes {
		p.result.Written = append(p.result.Written, w.path)
		if w.discards {
			p.result.Discarded = append(p.result.Discarded, w.path)
		}
	}
	p.findUnpatched(files, pristine, steps)
	if err := t.checkRoom(p.writes, targets); err != nil {
		return p, err
	}
	return p, t.checkLinks(pristine, targets)
}

// remember puts a file into the next state, with its unpatched content.
func (p *plan) remember(f *file, want version, patched, watched bool) {
	if f.pristine != nil {
		p.objects[f.record.Pristine.ID] = f.pristine.Data
	}
	delete(p.next.Restored, f.path)
	if patched || watched {
		p.next.Files[f.path] = &record{Pristine: f.record.Pristine, Applied: want, Watched: watched}
	} else if f.pristine != nil {
		p.next.Restored[f.path] = f.record.Pristine.ID
	}
}

// aimAt notes what the patches make of a file.
func (f *file) aimAt(target *diff.Blob) {
	if runtime.GOOS == "windows" && target != nil && target.Mode == diff.Executable {
		target = &diff.Blob{Data: target.Data, Mode: diff.Regular}
	}
	f.target, f.want = target, f.found
	if !target.Equal(f.disk.blob) {
		f.want = versionOf(target)
	}
}

// decide plans one file: a write, a refusal or nothing. It returns the version
// of the target, and whether the file goes on to differ from it by an edit.
func (p *plan) decide(
	f *file, opts Options, applied func() (map[string]*diff.Blob, error),
) (want version, keepsEdit bool, err error) {
	if f.unknown != nil {
		p.block(f)
		return want, false, nil //nolint:nilerr // The plan reports all blocked files together.
	}
	target, want := f.target, f.want
	if want == f.found {
		return want, false, nil
	}
	policy, settled := opts.policy(f.path), f.record.Was == nil
	switch {
	case opts.Hold && !f.fresh:
		return want, true, nil
	case !f.edited, policy == Discard:
		p.writes = append(p.writes, write{path: f.path, old: f.disk, new: target, discards: f.edited})
		return want, false, nil
	case f.adopted, settled && want == f.record.Applied:
		return want, true, nil
	case !settled, policy != Carry, f.fresh && opts.Unasked:
		p.block(f)
		return want, false, nil
	}
	keepsEdit, err = p.carry(f, target, applied)
	return want, keepsEdit, err
}

// carry plans to move a file's edits onto its target, or blocks it where they overlap.
func (p *plan) carry(f *file, target *diff.Blob, applied func() (map[string]*diff.Blob, error)) (bool, error) {
	base := f.pristine
	if f.record.Applied != f.record.Pristine {
		bases, err := applied()
		if err != nil {
			return false, err
		}
		base = bases[f.path]
	}
	carried, ok := diff.Carry(base, f.disk.blob, target)
	if !ok || versionOf(base) != f.record.Applied {
		p.block(f)
		return false, nil
	}
	if !carried.Equal(f.disk.blob) {
		p.writes = append(p.writes, write{path: f.path, old: f.disk, new: carried, carries: true})
	}
	return !carried.Equal(target), nil
}

func (p *plan) block(f *file) {
	p.result.Blocked = append(p.result.Blocked, f.path)
	if f.fresh {
		p.result.doubts[f.path] = f.unknown
	}
}

// blameEdits turns conflicts into a question, if the patches do fit the files as
// they stand. They may be meant for a newer upstream, or for another tool's work.
func (p *plan) blameEdits(files []*file, steps []step, opts Options) {
	doubted := func(f *file) bool { return f.fresh && f.edited }
	if !slices.ContainsFunc(files, doubted) {
		return
	}
	asTheyStand := contents(files, func(f *file) *diff.Blob {
		if doubted(f) {
			return f.disk.blob
		}
		return f.pristine
	})
	var again Result
	replay(asTheyStand, steps, opts, &again)
	if len(again.Conflicts) > 0 {
		return
	}
	p.result.Conflicts = []diff.Failure{}
	for _, f := range files {
		if doubted(f) {
			p.block(f)
		}
	}
}

// findUnpatched looks for edited files that would take their patches afresh.
func (p *plan) findUnpatched(files []*file, pristine map[string]*diff.Blob, steps []step) {
	if len(p.result.Edited) == 0 {
		return
	}
	edited := maps.Clone(pristine)
	for _, f := range files {
		if f.edited {
			edited[f.path] = f.disk.blob
		}
	}
	var again Result
	after := replay(edited, steps, Options{}, &again)
	for _, path := range p.result.Edited {
		fails := slices.ContainsFunc(again.Conflicts, func(f diff.Failure) bool { return f.Path == path })
		if !fails && !after[path].Equal(edited[path]) {
			p.result.Unpatched = append(p.result.Unpatched, path)
		}
	}
}

func (o Options) policy(path string) Edits {
	if len(o.Only) > 0 && !slices.Contains(o.Only, path) {
		return Keep
	}
	return o.Edits
}

func (t *Tree) recordLayers(p *plan, layers []Layer, steps []step, opts Options) {
	p.next.SkipMissing = opts.SkipMissing
	p.next.Folders = maps.Clone(t.state.Folders)
	p.next.Prepared = maps.Clone(t.state.Prepared)
	p.restarts = opts.Edits == Upstream
	if !p.restarts {
		p.next.Restored = maps.Clone(t.state.Restored)
		p.next.Suspects, p.next.Retiming = t.state.Suspects, t.state.Retiming
	}
	for _, l := range layers {
		p.next.Layers = append(p.next.Layers, layerRecord{Name: l.Name})
	}
	names := map[string]bool{}
	for _, s := range steps {
		l := &p.next.Layers[s.layer]
		l.Patches = append(l.Patches, patchRecord{s.entry.Name, s.id, s.entry.Placement})
		p.objects[s.id], names[s.entry.Name] = s.entry.Data, true
	}
	if focus := cmp.Or(opts.Focus, t.state.Focus.Patch); names[focus] {
		p.next.Focus.Patch = focus
	}
	p.next.Focus.Partial = opts.Partial
	for _, l := range t.state.Layers {
		for _, old := range l.Patches {
			if !names[old.Name] {
				p.result.Removed = append(p.result.Removed, old.Name)
			}
		}
	}
}

// checkRoom refuses a new file below another file or link, and one in the place
// of a folder that keeps some of its files.
func (t *Tree) checkRoom(writes []write, targets map[string]*diff.Blob) error {
	// New files come in crowds, which share their folders.
	fileAt := map[string]bool{}
	for _, w := range writes {
		if w.new == nil || w.old.blob != nil {
			continue
		}
		replacesLink := false
		for dir := path.Dir(w.path); dir != "."; dir = path.Dir(dir) {
			target, planned := targets[dir]
			isFile, known := fileAt[dir]
			if !known {
				info, err := os.Lstat(t.path(dir))
				isFile = err == nil && !info.IsDir()
				fileAt[dir] = isFile
			}
			if target != nil || isFile && !planned {
				return fmt.Errorf("refused to create %s: %s is a file or a symbolic link, not a folder", w.path, dir)
			}
			replacesLink = replacesLink || isFile
		}
		if replacesLink || !isFolder(t.path(w.path)) {
			continue
		}
		err := fs.WalkDir(os.DirFS(t.root), w.path, func(name string, d fs.DirEntry, err error) error {
			if target, planned := targets[name]; err == nil && !d.IsDir() && (!planned || target != nil) {
				return fmt.Errorf("refused to create %s: it is a folder, and holds %s; move that away", w.path, name)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
