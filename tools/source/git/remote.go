package git

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/git"
	"pagelength/tools/source"
	"pagelength/tools/source/deps"
)

// Open returns the files of a revision. If the source has checked it out in dir, they are read
// there. Else only the list of files is fetched, and then each file that is asked for, and both
// are kept among the downloads.
func (r Revision) Open(ctx context.Context, config source.Config, dir string, log io.Writer) (source.Snapshot, error) {
	marker, err := config.Marker()
	if err != nil {
		return nil, err
	}
	if marker.Done && git.IsRoot(dir) {
		// The pin may have moved on since the checkout.
		head, err := git.In(dir).Resolve(ctx, "HEAD")
		if err == nil && (head == r.Commit || r.Commit == "") {
			return Snapshot(dir), nil
		}
	}
	return r.openRemote(ctx, filepath.Join(config.Downloads(), "git"), log)
}

// remote is a snapshot of a partial clone, and of those of the sub-repositories in its DEPS.
type remote struct {
	// cache holds the clones, one for each address, which all versions share.
	cache  string
	log    io.Writer
	repo   git.Repo
	commit string
	// pinned holds the sub-repositories by folder. It is nil until a name is missed.
	pinned map[string]deps.Dep
	// opened holds those of them that have been read.
	opened map[string]*remote
}

func (r Revision) openRemote(ctx context.Context, cache string, log io.Writer) (*remote, error) {
	name := strings.TrimSuffix(path.Base(filepath.ToSlash(r.URL)), ".git")
	address := sha256.Sum256([]byte(r.URL))
	dir := filepath.Join(cache, fmt.Sprintf("%s-%x", name, address[:6]))
	unlock, err := source.Await(ctx, dir, log)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := r.prepare(ctx, dir); err != nil {
		return nil, err
	}
	s := &remote{cache: cache, log: log, repo: git.In(dir), opened: map[string]*remote{}}
	s.commit, err = s.repo.Resolve(ctx, r.ref())
	if err == nil && (s.commit == r.Commit || r.Commit == "") {
		return s, nil
	}
	fmt.Fprintf(log, "fetching the list of files in %s\n", name)
	s.commit, err = r.fetch(ctx, s.repo, "--depth=1", "--filter=blob:none")
	return s, err
}

// Names implements [source.Snapshot]. It leaves out the sub-repositories of which nothing has
// been read, since Chromium has hundreds.
func (s *remote) Names(ctx context.Context) ([]string, error) {
	entries, err := s.repo.List(ctx, s.commit)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(entries, func(_ string, entry git.Entry) bool { return entry.Mode == git.Submodule })
	names := slices.Collect(maps.Keys(entries))
	for folder, inner := range s.opened {
		more, err := inner.Names(ctx)
		if err != nil {
			return nil, err
		}
		for _, name := range more {
			names = append(names, folder+"/"+name)
		}
	}
	slices.Sort(names)
	return names, nil
}

// Read implements [source.Snapshot].
func (s *remote) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !fs.ValidPath(name) })
	files, err := s.readOwn(ctx, names)
	if err != nil {
		return nil, err
	}
	missed := slices.DeleteFunc(names, func(name string) bool {
		_, found := files[name]
		return found
	})
	byFolder, err := s.groupBySubRepository(ctx, missed)
	if err != nil {
		return nil, err
	}
	for folder, names := range byFolder {
		inner, err := s.open(ctx, folder)
		if err != nil {
			return nil, err
		}
		more, err := inner.Read(ctx, names)
		if err != nil {
			return nil, err
		}
		for name, file := range more {
			files[folder+"/"+name] = file
		}
	}
	return files, nil
}

// readOwn reads those of the files that lie in this repository itself.
func (s *remote) readOwn(ctx context.Context, names []string) (map[string]source.File, error) {
	files := map[string]source.File{}
	entries, err := listFiles(ctx, s.repo, s.commit, names)
	if err != nil || len(entries) == 0 {
		return files, err
	}
	unlock, err := source.Await(ctx, s.repo.Dir, s.log)
	if err != nil {
		return nil, err
	}
	defer unlock()
	// Left to itself, git would make one request for each file. This asks for all at once,
	// and for nothing if all are here.
	var ids strings.Builder
	for _, entry := range entries {
		ids.WriteString(entry.ID + "\n")
	}
	fetching := s.repo
	fetching.Stdin = strings.NewReader(ids.String())
	_, err = fetching.Output(ctx, "-c", "fetch.negotiationAlgorithm=noop", "fetch", "--quiet", "--no-tags",
		"--no-write-fetch-head", "--no-auto-gc", "--no-recurse-submodules", "--filter=blob:none", "--stdin", "origin")
	if err != nil {
		return nil, fmt.Errorf("%w\nRun this again to retry", err)
	}
	return files, readInto(ctx, files, "", s.repo, entries)
}

// groupBySubRepository sorts names by the folders that DEPS fills, and drops the other names.
func (s *remote) groupBySubRepository(ctx context.Context, names []string) (map[string][]string, error) {
	if len(names) > 0 && s.pinned == nil {
		files, err := s.readOwn(ctx, []string{"DEPS"})
		if err != nil {
			return nil, err
		}
		file, err := deps.Parse("the DEPS of "+s.commit, files["DEPS"].Data, nil)
		if err != nil {
			return nil, err
		}
		s.pinned = file.Repositories()
	}
	byFolder := map[string][]string{}
	for _, name := range names {
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			if _, ok := s.pinned[dir]; ok {
				byFolder[dir] = append(byFolder[dir], strings.TrimPrefix(name, dir+"/"))
				break
			}
		}
	}
	return byFolder, nil
}

func (s *remote) open(ctx context.Context, folder string) (*remote, error) {
	if inner := s.opened[folder]; inner != nil {
		return inner, nil
	}
	dep := s.pinned[folder]
	inner, err := Revision{URL: dep.URL, Commit: dep.Commit}.openRemote(ctx, s.cache, s.log)
	if err != nil {
		return nil, fmt.Errorf("read the sub-repository %s: %w", folder, err)
	}
	if !dep.Recursive {
		inner.pinned = map[string]deps.Dep{}
	}
	s.opened[folder] = inner
	return inner, nil
}
