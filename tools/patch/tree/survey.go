package tree

import (
	"errors"
	"maps"
	"slices"

	"pagelength/tools/base/parallel"
	"pagelength/tools/patch/diff"
)

// file is one path while a plan is made.
type file struct {
	path  string
	disk  diskFile
	found version
	// pristine is the file before any patch.
	pristine *diff.Blob
	record   record
	// target is the file after all patches, and want is its version.
	target *diff.Blob
	want   version
	// edited is set if the file is none of the versions that the tree knows.
	edited bool
	// fresh is set if the tree did not track the file before.
	fresh bool
	// adopted is set if the file is taken to hold its patches, with edits on top.
	adopted bool
	// unknown is why there is no telling whether a fresh file holds edits.
	unknown error
}

// contents returns one blob of each file, by path.
func contents(files []*file, pick func(*file) *diff.Blob) map[string]*diff.Blob {
	blobs := make(map[string]*diff.Blob, len(files))
	for _, f := range files {
		blobs[f.path] = pick(f)
	}
	return blobs
}

// survey reads the files that are patched now or were before, in path order,
// and finds their unpatched content.
func (t *Tree) survey(patched map[string]bool, steps []step, opts Options) ([]*file, error) {
	paths := slices.AppendSeq(slices.Collect(maps.Keys(patched)), maps.Keys(t.state.Files))
	slices.Sort(paths)
	paths = slices.Compact(paths)
	files, err := t.lookAtAll(paths, opts)
	if err != nil {
		return nil, err
	}
	fresh := map[string]*diff.Blob{}
	for _, f := range files {
		if f.fresh && f.disk.blob != nil && opts.policy(f.path) != Upstream {
			fresh[f.path] = f.disk.blob
		}
	}
	origins, err := t.origins(fresh, opts.Adopt)
	if err != nil {
		return nil, err
	}
	if opts.Adopt || t.damaged {
		adopt(files, origins, steps, opts.Adopt)
		return files, nil
	}
	for _, f := range files {
		if o, ok := origins[f.path]; ok {
			f.unknown = o.unknown
			f.editedFrom(o.blob)
		}
	}
	return files, nil
}

// lookAtAll reads and hashes the files on all processors.
func (t *Tree) lookAtAll(paths []string, opts Options) ([]*file, error) {
	files, faults := make([]*file, len(paths)), make([]error, len(paths))
	if len(t.state.Files) > 0 {
		// Once it is open, the store can be read by several at once.
		t.store.open()
	}
	disk := t.reader(paths...)
	parallel.Each(len(paths), func(i int) { files[i], faults[i] = t.look(disk, paths[i], opts.policy(paths[i])) })
	return files, errors.Join(faults...)
}

// look reads one file. Unless the tree tracks it, it starts out as its own unpatched self.
func (t *Tree) look(disk *reader, path string, policy Edits) (*file, error) {
	found, err := disk.read(path)
	r := t.state.Files[path]
	f := &file{path: path, disk: found, found: versionOf(found.blob), pristine: found.blob, fresh: r == nil}
	f.record = record{Pristine: f.found, Applied: f.found}
	if r == nil || err != nil {
		return f, err
	}
	// A file that is back to unpatched was reset, and is patched again.
	edited := f.found != r.Applied && (f.found != r.Pristine || policy == Carry && r.Was == nil)
	if edited && policy == Upstream {
		return f, nil
	}
	f.record, f.edited = *r, edited
	if f.found != r.Pristine {
		f.pristine, err = t.original(path, r)
	}
	return f, err
}

// editedFrom gives a fresh file its unpatched content. The rest of it is an edit.
func (f *file) editedFrom(pristine *diff.Blob) {
	if pristine.Equal(f.disk.blob) {
		return
	}
	f.pristine, f.edited = pristine, true
	f.record = record{Pristine: versionOf(pristine), Applied: versionOf(pristine)}
}

// adopt finds the unpatched content of fresh files that hold patches already.
// Where upstream's content is known, what the patches do not explain is an edit.
// Elsewhere it is what remains once the patches are taken out.
func adopt(files []*file, origins map[string]origin, steps []step, patched bool) {
	asTheyStand := contents(files, func(f *file) *diff.Blob { return f.pristine })
	upstream := maps.Clone(asTheyStand)
	for path, o := range origins {
		upstream[path] = o.blob
	}
	beforeDisk := unapply(asTheyStand, steps, patched)
	// Git's HEAD holds the patches too, if they were applied as commits.
	beforeUpstream := unapply(upstream, steps, patched)
	for _, f := range files {
		if !f.fresh {
			continue
		}
		base := upstream[f.path]
		before, holdsPatches := beforeDisk[f.path]
		unedited := base.Equal(f.disk.blob) || holdsPatches && before.Equal(base)
		if unedited && holdsPatches {
			f.pristine, f.record.Pristine = before, versionOf(before)
		}
		if unedited {
			continue
		}
		if before, ok := beforeUpstream[f.path]; ok {
			base = before
		}
		f.editedFrom(base)
		f.adopted = true
	}
}
