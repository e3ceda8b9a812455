package tree

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/git"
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

var errNoCopy = errors.New("it has changed since the first run, and neither git nor an archive holds it")

// origins is the one place that decides what is upstream's and what is the
// user's. It is given untracked files as they are now, and asks in turn:
//
//  1. the tree's own record of the files that it has left or set up;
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
	open := map[string]*diff.Blob{}
	for name, blob := range now {
		_, kept := t.state.Restored[name]
		switch {
		case t.left(name, blob):
			found[name] = origin{blob: blob, certain: true}
		case blob != nil && !kept && !asksSource && clock.vouched() && !clock.changed(name):
			found[name] = origin{blob: blob}
		default:
			open[name] = blob
		}
	}
	committed, refusals := t.committed(open)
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
		case t.Source.Read != nil && refusals[name] == nil:
			fetch = append(fetch, name)
		case refusals[name] != nil:
			found[name] = origin{blob: blob, unknown: fmt.Errorf("git failed %w", refusals[name])}
		default:
			found[name] = origin{blob: blob, unknown: errNoCopy}
		}
	}
	if err := t.fetch(fetch); err != nil {
		return nil, err
	}
	for _, name := range fetch {
		found[name] = origin{blob: t.fetched[name], certain: true}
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

// committed returns the files of which a repository in the tree can tell what
// they were, with nil for new ones. For a file whose repository git refuses to
// read, it returns git's reason.
func (t *Tree) committed(now map[string]*diff.Blob) (map[string]*diff.Blob, map[string]error) {
	byRepo, repos := map[string]map[string]*diff.Blob{}, map[string]string{}
	for name, blob := range now {
		repo := t.repoOf(path.Dir(name), repos)
		if repo == "" {
			continue
		}
		if byRepo[repo] == nil {
			byRepo[repo] = map[string]*diff.Blob{}
		}
		byRepo[repo][strings.TrimPrefix(name, repo+"/")] = blob
	}
	originals, refusals := map[string]*diff.Blob{}, map[string]error{}
	for repo, files := range byRepo {
		found, err := atHead(git.In(t.path(repo)), files)
		for name := range files {
			if blob, ok := found[name]; ok {
				originals[path.Join(repo, name)] = blob
			} else if err != nil {
				refusals[path.Join(repo, name)] = err
			}
		}
	}
	return originals, refusals
}

// repoOf returns the innermost work tree that holds dir, or "" if there is none.
func (t *Tree) repoOf(dir string, known map[string]string) string {
	if repo, ok := known[dir]; ok {
		return repo
	}
	known[dir] = ""
	if git.IsRoot(t.path(dir)) {
		known[dir] = dir
	} else if dir != "." {
		known[dir] = t.repoOf(path.Dir(dir), known)
	}
	return known[dir]
}

// atHead returns files as a checkout of HEAD has them. It leaves out those that
// git ignores, since hooks download many of upstream's files.
func atHead(repo git.Repo, now map[string]*diff.Blob) (map[string]*diff.Blob, error) {
	ctx := context.Background()
	head, err := repo.Resolve(ctx, "HEAD")
	if errors.Is(err, git.ErrNoRevision) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(now))
	entries, err := repo.List(ctx, head, names...)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(entries, func(name string, e git.Entry) bool {
		_, asked := now[name]
		return !asked || e.Mode == git.Submodule
	})
	blobs, err := repo.Read(ctx, entries)
	if err != nil {
		return nil, err
	}
	for name, blob := range blobs {
		if blobs[name], err = asCheckedOut(repo, name, entries[name], blob, now[name]); err != nil {
			return nil, err
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return blobs[name] != nil })
	ignored, err := repo.Ignored(ctx, names)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !slices.Contains(ignored, name) {
			blobs[name] = nil
		}
	}
	return blobs, nil
}

// asCheckedOut gives a stored file the line ends and the mode of this checkout.
func asCheckedOut(repo git.Repo, name string, entry git.Entry, stored, now *diff.Blob) (*diff.Blob, error) {
	if stored.Equal(now) || stored.Mode == diff.Symlink {
		return stored, nil
	}
	blob, err := repo.AsCheckedOut(context.Background(), name, entry)
	if err != nil || now == nil || now.Mode == blob.Mode || now.Mode == diff.Symlink {
		return blob, err
	}
	// Some file systems have no executable bit, or set it on every file.
	trusted, err := repo.Line(context.Background(), "config", "--type=bool", "--default=true", "core.fileMode")
	if trusted == "false" || runtime.GOOS == "windows" {
		blob.Mode = now.Mode
	}
	return blob, err
}
