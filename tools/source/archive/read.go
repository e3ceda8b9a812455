package archive

import (
	"archive/tar"
	"context"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing/fstest"

	"pagelength/tools/source"
)

// maxFile bounds a file that is read into memory.
const maxFile = 512 << 20

// Names lists every file and symbolic link, sorted.
func (a *Archive) Names(ctx context.Context) ([]string, error) {
	if !a.loadIndex() {
		if err := a.walk(ctx, func(*tar.Header, io.Reader) error { return nil }); err != nil {
			return nil, err
		}
	}
	names := make([]string, len(a.entries))
	for i, e := range a.entries {
		names[i] = e.Name
	}
	return names, nil
}

// Read returns those of the named files that exist. The first use of an archive
// decodes all of it; later ones decode only the blocks that hold new files.
func (a *Archive) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	contents := map[string][]byte{}
	a.loadCache(contentsSuffix, &contents)
	cached := len(contents)
	if !a.loadIndex() {
		wanted := map[string]bool{}
		for _, name := range names {
			wanted[name] = true
		}
		err := a.walk(ctx, func(h *tar.Header, content io.Reader) (err error) {
			if wanted[h.Name] && h.Typeflag == tar.TypeReg && h.Size <= maxFile {
				contents[h.Name], err = io.ReadAll(content)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	files := map[string]source.File{}
	var unread []entry
	for _, name := range names {
		i, found := slices.BinarySearchFunc(a.entries, name, func(e entry, name string) int { return strings.Compare(e.Name, name) })
		if !found {
			continue
		}
		e := a.entries[i]
		if e.Size > maxFile {
			return nil, fmt.Errorf("%s is larger than %d MiB, too large to read out of an archive", name, maxFile>>20)
		}
		if _, known := contents[name]; e.Mode&fs.ModeSymlink != 0 {
			contents[name] = []byte(e.Link)
		} else if !known {
			contents[name] = make([]byte, e.Size)
			unread = append(unread, e)
		}
		files[name] = source.File{Data: contents[name], Mode: e.Mode}
	}
	if err := a.fill(ctx, unread, contents); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Base(a.Path), err)
	}
	if len(contents) > cached {
		a.keepContents(contents)
	}
	return files, nil
}

// fill copies the entries' bytes into their slices in contents.
func (a *Archive) fill(ctx context.Context, entries []entry, contents map[string][]byte) error {
	if len(entries) == 0 {
		return nil
	}
	need := func(start, end int64) bool {
		return slices.ContainsFunc(entries, func(e entry) bool { return e.Start < end && start < e.Start+e.Size })
	}
	return a.chunks(ctx, need, func(start int64, data []byte) error {
		for _, e := range entries {
			if from, to := max(start, e.Start), min(start+int64(len(data)), e.Start+e.Size); from < to {
				copy(contents[e.Name][from-e.Start:], data[from-start:to-start])
			}
		}
		return nil
	})
}

// Folder returns one folder of a small archive, held in memory.
func (a *Archive) Folder(ctx context.Context, dir string) (fs.FS, error) {
	names, err := a.Names(ctx)
	if err != nil {
		return nil, err
	}
	files, err := a.Read(ctx, slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, dir+"/") }))
	folder := fstest.MapFS{}
	for name, file := range files {
		folder[strings.TrimPrefix(name, dir+"/")] = &fstest.MapFile{Data: file.Data, Mode: file.Mode}
	}
	return folder, err
}
