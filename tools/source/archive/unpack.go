package archive

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// A larger file is written straight from the stream, not handed to a worker.
const maxHandedOver = 1 << 20

// Stage makes the folder dest whole or not at all: fill makes a folder of
// another name, which then takes dest's.
func Stage(dest string, fill func(staging string) error) error {
	staging := dest + ".partial"
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	if err := fill(staging); err != nil {
		// After a full disk, this gives the room back.
		return errors.Join(err, os.RemoveAll(staging))
	}
	return os.Rename(staging, dest)
}

// Unpack writes the archive's files, with their times, to the new folder dest.
func (a *Archive) Unpack(ctx context.Context, dest string) error {
	if err := os.MkdirAll(filepath.Dir(dest), 0o777); err != nil {
		return err
	}
	if err := os.Mkdir(dest, 0o777); err != nil {
		return err
	}
	writers, ctx := errgroup.WithContext(ctx)
	writers.SetLimit(2 * runtime.GOMAXPROCS(0))
	made := map[string]bool{}
	var hard, symbolic []*tar.Header
	place := func(name string) string { return filepath.Join(dest, filepath.FromSlash(name)) }
	walkErr := a.walk(ctx, func(h *tar.Header, content io.Reader) error {
		path := place(h.Name)
		dir := filepath.Dir(path)
		if h.Typeflag == tar.TypeDir {
			dir = path
		}
		if !made[dir] {
			if err := os.MkdirAll(dir, 0o777); err != nil {
				return err
			}
			made[dir] = true
		}
		switch h.Typeflag {
		case tar.TypeLink:
			hard = append(hard, h)
		case tar.TypeSymlink:
			symbolic = append(symbolic, h)
		case tar.TypeReg:
			if h.Size > maxHandedOver {
				return writeFile(path, h, content)
			}
			buffer := buffers.Get().(*bytes.Buffer)
			buffer.Reset()
			if _, err := buffer.ReadFrom(content); err != nil {
				return err
			}
			spawn(writers, func() error {
				defer buffers.Put(buffer)
				return writeFile(path, h, buffer)
			})
		}
		return nil
	})
	if err := writers.Wait(); err != nil {
		return err
	} else if walkErr != nil {
		return walkErr
	}
	for _, h := range hard {
		if err := os.Link(place(h.Linkname), place(h.Name)); err != nil {
			return err
		}
	}
	// Symbolic links come last, when every folder is a real one, so that nothing
	// is written through a link.
	for _, h := range symbolic {
		if err := os.Symlink(h.Linkname, place(h.Name)); err != nil {
			return err
		}
	}
	return nil
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func writeFile(path string, h *tar.Header, content io.Reader) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fs.FileMode(h.Mode).Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	return os.Chtimes(path, h.ModTime, h.ModTime)
}
