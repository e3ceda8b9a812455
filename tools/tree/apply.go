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

	"pagelength/tools/patch"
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
	return t.Apply(layers, opts)
}

// Apply is the function [Apply] for an open tree.
func (t *Tree) Apply(layers []Layer, opts Options) (*Result, error) {
	steps, err := parse(layers)
	if err != nil {
		return nil, err
	}
	p, err := t.plan(layers, steps, opts)
	if t.lock == nil {
		// A first run plans without the lock, so that a failure leaves no trace
		// in the tree. Its plan holds unless another run has begun meanwhile.
		_, statErr := os.Lstat(t.own(""))
		if statErr == nil || err == nil && !opts.DryRun && len(steps) > 0 {
			if err := t.create(); err != nil {
				return nil, err
			}
			if statErr == nil || len(t.state.Files) > 0 {
				p, err = t.plan(layers, steps, opts)
			}
		}
	}
	if err != nil || opts.DryRun || t.lock == nil {
		return p.result, err
	}
	if err := t.commit(p); err != nil {
		return nil, err
	}
	return p.result, nil
}

// plan is everything that a run will write.
type plan struct {
	result *Result
	next   *state
	writes []write
	// objects holds what the next state needs from the store.
	objects map[string][]byte
}

type write struct {
	path string
	old  diskFile
	was  version
	new  *patch.Blob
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

	var applied map[string]*patch.Blob
	for _, f := range files {
		target := targets[f.path]
		if runtime.GOOS == "windows" && target != nil && target.Mode == patch.Executable {
			target = &patch.Blob{Data: target.Data, Mode: patch.Regular}
		}
		want := f.found
		if !target.Equal(f.disk.blob) {
			want = versionOf(target)
		}
		w := write{path: f.path, old: f.disk, was: f.found, new: target}
		keepsEdit := false
		switch policy := opts.policy(f.path); {
		case want == f.found:
		case !f.edited:
			p.writes = append(p.writes, w)
		case policy == Discard:
			w.discards = true
			p.writes = append(p.writes, w)
		case want == f.record.Applied && f.record.Was == nil:
			keepsEdit = true
		case policy == Carry:
			if applied == nil {
				if applied, err = t.applied(); err != nil {
					return p, err
				}
			}
			base := applied[f.path]
			if w.new, keepsEdit = patch.Carry(base, f.disk.blob, target); !keepsEdit || versionOf(base) != f.record.Applied || f.record.Was != nil {
				p.result.Blocked = append(p.result.Blocked, f.path)
			} else if !w.new.Equal(f.disk.blob) {
				// If the run is killed here, the old file must still count as edited.
				w.was = f.record.Applied
				p.writes = append(p.writes, w)
			}
		default:
			p.result.Blocked = append(p.result.Blocked, f.path)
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
		}
	}
	if err := p.result.err(); err != nil {
		return p, err
	}
	for _, w := range p.writes {
		p.result.Written = append(p.result.Written, w.path)
	}
	return p, t.checkWrites(p.writes, targets)
}

func (o Options) policy(path string) Edits {
	if len(o.Only) > 0 && !slices.Contains(o.Only, path) {
		return Keep
	}
	return o.Edits
}

// survey reads the files that are patched now or were before, in path order,
// and finds their unpatched content.
func (t *Tree) survey(patched map[string]bool, steps []step, opts Options) ([]*file, map[string]*patch.Blob, error) {
	paths := slices.AppendSeq(slices.Collect(maps.Keys(patched)), maps.Keys(t.state.Files))
	slices.Sort(paths)
	var files []*file
	var faults []error
	pristine, disk := map[string]*patch.Blob{}, t.reader()
	for _, path := range slices.Compact(paths) {
		found, err := disk.read(path)
		f := &file{path: path, disk: found, found: versionOf(found.blob)}
		f.record = record{Pristine: f.found, Applied: f.found}
		pristine[path] = found.blob
		if r := t.state.Files[path]; r != nil && err == nil {
			// A file that is back to unpatched was reset, not edited.
			f.edited = f.found != r.Applied && f.found != r.Pristine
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
		before := unapply(pristine, steps)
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
func (t *Tree) checkWrites(writes []write, targets map[string]*patch.Blob) error {
	for _, w := range writes {
		if w.new == nil {
			continue
		}
		if r := t.state.Files[w.path]; w.new.Mode == patch.Symlink && (r == nil || r.Pristine != versionOf(w.new)) {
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
