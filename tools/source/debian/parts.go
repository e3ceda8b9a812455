package debian

import (
	"context"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"pagelength/tools/source"
	"pagelength/tools/source/archive"
)

// packagingFolder is where dpkg-source puts the packaging.
const packagingFolder = "debian"

// parts is the tree as dpkg-source lays it out. It maps each top folder that has
// an archive of its own, and "" for all the rest, to what fetches that archive.
type parts map[string]opener

type opener func(context.Context) (*archive.Archive, error)

// kept opens an archive once, so that its digest is checked once and it keeps what it has decoded.
func kept(open opener) opener {
	var mu sync.Mutex
	var opened *archive.Archive
	return func(ctx context.Context) (_ *archive.Archive, err error) {
		mu.Lock()
		defer mu.Unlock()
		if opened == nil {
			opened, err = open(ctx)
		}
		return opened, err
	}
}

func (s *Source) parts(log io.Writer) (parts, error) {
	orig := func(component, key string) opener {
		return func(ctx context.Context) (*archive.Archive, error) {
			return s.fetch(ctx, s.origName(component), key, log)
		}
	}
	p := parts{
		"":              orig("", "orig.sha256"),
		packagingFolder: func(ctx context.Context) (*archive.Archive, error) { return s.packaging(ctx, log) },
	}
	for key := range s.config.Pin.Digests(Name) {
		if component, ok := strings.CutPrefix(strings.TrimSuffix(key, ".sha256"), Name+".orig-"); ok {
			if strings.Contains(component, ".") || component == "" {
				return nil, fmt.Errorf("the pin's %s names no component of a source package", key)
			}
			p[component] = orig(component, "orig-"+component+".sha256")
		}
	}
	return p, nil
}

// fetchAll returns the archive of each folder.
func (p parts) fetchAll(ctx context.Context) (archives map[string]*archive.Archive, err error) {
	archives = map[string]*archive.Archive{}
	// The largest file goes last, so that a package that has left the mirror fails fast.
	for _, folder := range slices.Backward(slices.Sorted(maps.Keys(p))) {
		if archives[folder], err = p[folder](ctx); err != nil {
			return nil, err
		}
	}
	return archives, nil
}

// locate returns the folder whose archive holds a file, and the file's name in that archive.
func (p parts) locate(name string) (folder, inside string) {
	if folder, inside, ok := strings.Cut(name, "/"); ok && p[folder] != nil {
		return folder, inside
	}
	return "", name
}

// Names implements [source.Snapshot].
func (p parts) Names(ctx context.Context) ([]string, error) {
	archives, err := p.fetchAll(ctx)
	if err != nil {
		return nil, err
	}
	var all []string
	for folder, a := range archives {
		names, err := a.Names(ctx)
		if err != nil {
			return nil, err
		}
		for _, inside := range names {
			// A folder's own archive replaces whatever the main one has there.
			name := path.Join(folder, inside)
			if owner, _ := p.locate(name); owner == folder {
				all = append(all, name)
			}
		}
	}
	slices.Sort(all)
	return all, nil
}

// Read implements [source.Snapshot]. It fetches only the archives that it needs.
func (p parts) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	wanted := map[string][]string{}
	for _, name := range names {
		folder, inside := p.locate(name)
		wanted[folder] = append(wanted[folder], inside)
	}
	all := map[string]source.File{}
	for folder, names := range wanted {
		a, err := p[folder](ctx)
		if err != nil {
			return nil, err
		}
		files, err := a.Read(ctx, names)
		if err != nil {
			return nil, err
		}
		for inside, file := range files {
			all[path.Join(folder, inside)] = file
		}
	}
	return all, nil
}
