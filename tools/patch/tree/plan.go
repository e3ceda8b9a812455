package tree

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"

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
	was  version
	new  *diff.Blob
	// discards is set if the old file holds edits that the new one lacks.
	discards bool
}

// file is one path while a plan is made.
type file struct {
	path   string
	disk   diskFile
	found  version
	record record
	// edited is set if the file is none of the versions that the tree knows.
	edited bool
}

func (t *Tree) plan(layers []Layer, steps []step, opts Options) (*plan, error) {
	p := &plan{next: newState(), objects: map[string][]byte{}}
	patched := touched(steps)
	files, pristine, err := t.survey(patched, steps, opts)
	if err != nil {
		return p, err
	}
	p.result = newResult(layers, steps, opts)
	targets := replay(pristine, steps, opts, p.result)
	if len(p.result.Conflicts) > 0 {
		return p, p.result.err()
	}
	t.recordLayers(p, layers, steps, opts)

	applied := sync.OnceValues(t.applied)
	for _, f := range files {
		want, keepsEdit, err := p.decide(f, targets[f.path], opts.policy(f.path), applied)
		if err != nil {
			return p, err
		}
		if keepsEdit {
			p.result.Edited = append(p.result.Edited, f.path)
		}
		watched := !patched[f.path] && (keepsEdit || f.record.Watched && len(layers) > 0)
		if patched[f.path] || watched {
			p.next.Files[f.path] = &record{Pristine: f.record.Pristine, Applied: want, Watched: watched}
			if original := pristine[f.path]; original != nil {
				p.objects[f.record.Pristine.ID] = original.Data
			}
			delete(p.next.Restored, f.path)
		} else if !want.absent() {
			p.next.Restored[f.path] = want.ID
		}
	}
	if err := p.result.err(); err != nil {
		return p, err
	}
	for _, w := range p.writes {
		p.result.Written = append(p.result.Written, w.path)
	}
	p.findUnpatched(files, pristine, steps)
	return p, t.checkWrites(p.writes, targets)
}

// decide plans one file: a write, a refusal or nothing. It returns the version
// of the target, and whether the file goes on to differ from it by an edit.
func (p *plan) decide(f *file, target *diff.Blob, policy Edits, applied func() (map[string]*diff.Blob, error)) (want version, keepsEdit bool, err error) {
	if runtime.GOOS == "windows" && target != nil && target.Mode == diff.Executable {
		target = &diff.Blob{Data: target.Data, Mode: diff.Regular}
	}
	if target.Equal(f.disk.blob) {
		return f.found, false, nil
	}
	want = versionOf(target)
	w := write{path: f.path, old: f.disk, was: f.found, new: target}
	if f.edited {
		// If the run is killed, the edit must not pass for our own work.
		w.was = f.record.Applied
	}
	switch settled := f.record.Was == nil; {
	case !f.edited, policy == Discard:
		w.discards = f.edited
		p.writes = append(p.writes, w)
		return want, false, nil
	case settled && want == f.record.Applied:
		return want, true, nil
	case settled && policy == Carry:
		bases, err := applied()
		if err != nil {
			return want, false, err
		}
		var ok bool
		if w.new, ok = diff.Carry(bases[f.path], f.disk.blob, target); ok && versionOf(bases[f.path]) == f.record.Applied {
			if !w.new.Equal(f.disk.blob) {
				p.writes = append(p.writes, w)
			}
			return want, !w.new.Equal(target), nil
		}
	}
	p.result.Blocked = append(p.result.Blocked, f.path)
	return want, false, nil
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
		if !after[path].Equal(edited[path]) && !slices.ContainsFunc(again.Conflicts, func(f diff.Failure) bool { return f.Path == path }) {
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

// survey reads the files that are patched now or were before, in path order,
// and finds their unpatched content.
func (t *Tree) survey(patched map[string]bool, steps []step, opts Options) ([]*file, map[string]*diff.Blob, error) {
	paths := slices.AppendSeq(slices.Collect(maps.Keys(patched)), maps.Keys(t.state.Files))
	slices.Sort(paths)
	var files []*file
	var faults []error
	pristine, disk := map[string]*diff.Blob{}, t.reader()
	for _, path := range slices.Compact(paths) {
		found, err := disk.read(path)
		f := &file{path: path, disk: found, found: versionOf(found.blob)}
		f.record = record{Pristine: f.found, Applied: f.found}
		pristine[path] = found.blob
		if r := t.state.Files[path]; r != nil && err == nil {
			// A file that is back to unpatched was reset, and is patched again.
			f.edited = f.found != r.Applied && (f.found != r.Pristine || opts.policy(path) == Carry && r.Was == nil)
			if f.edited && opts.policy(path) == Upstream {
				f.edited = false
			} else if f.record = *r; f.found != r.Pristine {
				pristine[path], err = t.original(path, r)
			}
		}
		files, faults = append(files, f), append(faults, err)
	}
	if err := errors.Join(faults...); err != nil {
		return nil, nil, err
	}
	if opts.Adopt || t.damaged {
		before := unapply(pristine, steps, opts.Adopt)
		for _, f := range files {
			if original, ok := before[f.path]; ok && t.state.Files[f.path] == nil {
				pristine[f.path], f.record.Pristine = original, versionOf(original)
			}
		}
	}
	return files, pristine, nil
}

func (t *Tree) recordLayers(p *plan, layers []Layer, steps []step, opts Options) {
	p.next.SkipMissing = opts.SkipMissing
	p.next.Folders = maps.Clone(t.state.Folders)
	if p.restarts = len(t.state.Files) == 0 || opts.Edits == Upstream; !p.restarts {
		p.next.Restored = maps.Clone(t.state.Restored)
	}
	for _, l := range layers {
		p.next.Layers = append(p.next.Layers, layerRecord{Name: l.Name})
	}
	names := map[string]bool{}
	for _, s := range steps {
		id, l := idOf(s.entry.Data), &p.next.Layers[s.layer]
		l.Patches = append(l.Patches, patchRecord{s.entry.Name, id, s.entry.Placement})
		p.objects[id], names[s.entry.Name] = s.entry.Data, true
	}
	if names[t.state.Focus.Patch] {
		p.next.Focus.Patch = t.state.Focus.Patch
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

// checkWrites refuses a file below another file or link, and a new link that
// points out of the tree.
func (t *Tree) checkWrites(writes []write, targets map[string]*diff.Blob) error {
	for _, w := range writes {
		if w.new == nil {
			continue
		}
		if r := t.state.Files[w.path]; w.new.Mode == diff.Symlink && (r == nil || r.Pristine != versionOf(w.new)) {
			link := string(w.new.Data)
			if path.IsAbs(link) || bytes.ContainsAny(w.new.Data, `\:`) || strings.HasPrefix(path.Join(path.Dir(w.path), link)+"/", "../") {
				return fmt.Errorf("refused to make %s a symbolic link to %q, outside the tree", w.path, link)
			}
		}
		for dir := path.Dir(w.path); dir != "." && w.old.blob == nil; dir = path.Dir(dir) {
			target, planned := targets[dir]
			if info, err := os.Lstat(t.path(dir)); target != nil || !planned && err == nil && !info.IsDir() {
				return fmt.Errorf("refused to create %s: %s is a file or a symbolic link, not a folder", w.path, dir)
			}
		}
	}
	return nil
}
