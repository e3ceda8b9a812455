package tree

import (
	"cmp"
	"errors"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"pagelength/tools/patch/diff"
)

// Source is what a tree was unpacked from. Any part may be missing.
type Source struct {
	// Read returns those of the files that upstream has. It may take a minute.
	Read func(paths []string) (map[string]*diff.Blob, error)
	// Names lists all of upstream's files.
	Names func() ([]string, error)
	// SetUpAt is when the tree was last set up for a build. The first release
	// did not record which files that changed.
	SetUpAt time.Time
}

// origin is what a file held before the user touched it.
type origin struct {
	// blob is nil if upstream has no such file.
	blob *diff.Blob
	// certain is set if the blob rests on a copy, and not just on the file's times.
	certain bool
	// unknown is why there is no telling. The blob is then the file as it is.
	unknown error
}

var (
	errNoCopy  = errors.New("it has changed since the first run, and neither git nor an archive holds it")
	errIgnored = errors.New("it has changed since the first run, and git ignores it")
)

// origins is the one place that decides what is upstream's and what is the
// user's. It is given untracked files as they are now, and asks in turn:
//
//  1. the tree's own record of the files that it has left or set up, or that steps have;
//  2. the file's times, if the tree is known to have started out clean;
//  3. git's HEAD;
//  4. the tree's copy from when it last tracked the file;
//  5. the file's times;
//  6. the source.
//
// With thorough, it trusts the times only if nothing else can tell, and it also
// reads quilt's backups.
func (t *Tree) origins(now map[string]*diff.Blob, thorough bool) (map[string]origin, error) {
	found := make(map[string]origin, len(now))
	if len(now) == 0 {
		return found, nil
	}
	clock := t.clock()
	asksSource := thorough && t.Source.Read != nil
	fromSteps := t.fromSteps
	if !t.steps.Present() {
		// That spares two looks at the disk for each file.
		fromSteps = t.pending.Read
	}
	open := map[string]*diff.Blob{}
	for name, blob := range now {
		_, kept := t.state.Restored[name]
		laid, bySteps, err := fromSteps(name)
		switch {
		case err != nil:
			return nil, err
		case bySteps:
			found[name] = origin{blob: laid, certain: true}
		case t.left(name, blob):
			found[name] = origin{blob: blob, certain: true}
		case blob != nil && !kept && !asksSource && clock.vouched() && !clock.changed(name):
			found[name] = origin{blob: blob}
		default:
			open[name] = blob
		}
	}
	committed, doubts := t.committed(open)
	var backups []string
	if thorough {
		backups = t.quiltBackups()
	}
	var fetch []string
	for name, blob := range open {
		original, ok := committed[name]
		if !ok {
			original, ok = t.kept(name, blob)
		}
		if !ok {
			original, ok = t.backedUp(backups, name, blob)
		}
		_, differs := t.state.Restored[name]
		switch {
		case ok:
			found[name] = origin{blob: original, certain: true}
		case !asksSource && (blob == nil || !differs && !clock.changed(name)):
			found[name] = origin{blob: blob}
		case t.Source.Read != nil:
			fetch = append(fetch, name)
		default:
			found[name] = origin{blob: blob, unknown: cmp.Or(doubts[name], errNoCopy)}
		}
	}
	if err := t.fetch(fetch); err != nil {
		return nil, err
	}
	for _, name := range fetch {
		found[name] = origin{blob: t.fetched[name], certain: true}
		if t.fetched[name] != nil || doubts[name] == nil {
			continue
		}
		// A source in git lacks the files that hooks download, so this one need not be new.
		found[name] = origin{blob: now[name]}
		if now[name] != nil && clock.changed(name) {
			found[name] = origin{blob: now[name], unknown: doubts[name]}
		}
	}
	return found, nil
}

// left reports whether a file is as a run or a set-up left it.
func (t *Tree) left(name string, now *diff.Blob) bool {
	restored, prepared := t.state.Restored[name], t.state.Prepared[name]
	if now == nil || restored == "" && prepared == "" {
		return false
	}
	id := idOf(now.Data)
	return id == restored || id == prepared
}

// kept returns the tree's copy of a file that it tracked once.
func (t *Tree) kept(name string, now *diff.Blob) (*diff.Blob, bool) {
	id, ok := t.state.Restored[name]
	if !ok {
		return nil, false
	}
	data, err := t.store.get(id)
	return withModeOf(now, data), err == nil
}

func withModeOf(now *diff.Blob, data []byte) *diff.Blob {
	if now == nil {
		return &diff.Blob{Data: data, Mode: diff.Regular}
	}
	return &diff.Blob{Data: data, Mode: now.Mode}
}

// quiltBackups returns the folders in which quilt and dpkg-source keep the files
// as they were before each patch, in the order of the patches.
func (t *Tree) quiltBackups() []string {
	// A tree that quilt never patched has no such list.
	list, _ := os.ReadFile(t.path(".pc/applied-patches"))
	var folders []string
	for line := range strings.Lines(string(list)) {
		folders = append(folders, path.Join(".pc", strings.TrimSpace(line)))
	}
	return folders
}

func (t *Tree) backedUp(folders []string, name string, now *diff.Blob) (*diff.Blob, bool) {
	for _, folder := range folders {
		backup, err := t.Read(path.Join(folder, name))
		if err != nil || backup == nil {
			continue
		}
		// An empty backup stands for a file that the patch creates.
		if len(backup.Data) == 0 && now != nil {
			return nil, true
		}
		return backup, true
	}
	return nil, false
}

func (t *Tree) fetch(paths []string) error {
	paths = slices.DeleteFunc(slices.Clone(paths), func(name string) bool {
		_, done := t.fetched[name]
		return done
	})
	if len(paths) == 0 {
		return nil
	}
	slices.Sort(paths)
	blobs, err := t.Source.Read(paths)
	if err != nil {
		return err
	}
	if t.fetched == nil {
		t.fetched = map[string]*diff.Blob{}
	}
	for _, name := range paths {
		t.fetched[name] = blobs[name]
	}
	return nil
}
