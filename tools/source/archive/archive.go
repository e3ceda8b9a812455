// Package archive reads tar archives, plain or compressed with xz or gzip, on
// all cores: it unpacks them, or takes single files out of them.
package archive

import (
	"archive/tar"
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// Archive is a tar file. It is a [source.Snapshot] of the files in it.
type Archive struct {
	Path string
	// Strip is how many leading folders to take off each name.
	Strip int
	// SHA256 is the file's verified digest. If it is set, the list of names and
	// the files read are cached beside the archive.
	SHA256 string

	entries []entry
}

// entry locates a file's bytes in the decoded tar stream.
type entry struct {
	Name        string
	Start, Size int64
	Mode        fs.FileMode
	// Link is a symbolic link's target.
	Link string
}

// decodeMemory bounds the blocks that are decoded but not yet consumed.
const decodeMemory = 1 << 30

func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, 1<<16) }

// spawn runs work in the group and turns its panic into an error, which would
// otherwise end the program with the exit code of conflicts.
func spawn(group *errgroup.Group, work func() error) {
	group.Go(func() (err error) {
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("internal error, please report it: %v\n%s", p, debug.Stack())
			}
		}()
		return work()
	})
}

// chunks gives use the decoded stream in order, in pieces. It may leave out a
// piece that need declines.
func (a *Archive) chunks(ctx context.Context, need func(start, end int64) bool, use func(start int64, data []byte) error) error {
	f, err := os.Open(a.Path)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	stream := func(r io.Reader) error {
		piece := make([]byte, 1<<20)
		for start := int64(0); ctx.Err() == nil; {
			n, err := r.Read(piece)
			if err := use(start, piece[:n]); err != nil {
				return err
			}
			if start += int64(n); err == io.EOF {
				return nil
			} else if err != nil {
				return err
			}
		}
		return context.Cause(ctx)
	}
	r := buffered(f)
	switch magic, _ := r.Peek(len(xzMagic)); {
	case string(magic) == xzMagic:
		if blocks := readBlocks(f, info.Size()); blocks != nil {
			return decodeInOrder(ctx, f, slices.DeleteFunc(blocks, func(b block) bool { return !need(b.start, b.start+b.size) }), use)
		}
		return unxz(ctx, r, stream)
	case strings.HasPrefix(string(magic), "\x1f\x8b"):
		z, err := gzip.NewReader(r)
		if err != nil {
			return err
		}
		return stream(z)
	}
	return stream(r)
}

func decodeInOrder(ctx context.Context, f io.ReaderAt, blocks []block, use func(int64, []byte) error) error {
	if len(blocks) == 0 {
		return nil
	}
	group, ctx := errgroup.WithContext(ctx)
	ahead := max(1, min(runtime.GOMAXPROCS(0), int(decodeMemory/(blocks[0].size+1))))
	results := make([]chan []byte, len(blocks))
	start := func(i int) {
		if i < len(blocks) {
			results[i] = make(chan []byte, 1)
			spawn(group, func() error {
				data, err := blocks[i].decode(ctx, f)
				if err == nil {
					results[i] <- data
				}
				return err
			})
		}
	}
	spawn(group, func() error {
		for i := range ahead {
			start(i)
		}
		for i, b := range blocks {
			select {
			case data := <-results[i]:
				start(i + ahead)
				if err := use(b.start, data); err != nil {
					return err
				}
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
		return nil
	})
	return group.Wait()
}

// counter tells where in the stream a file starts: a tar.Reader reads no further
// than it must.
type counter struct {
	io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.n += int64(n)
	return n, err
}

// walk calls visit for each member, whose names it has stripped and checked,
// and notes where each file lies.
func (a *Archive) walk(ctx context.Context, visit func(*tar.Header, io.Reader) error) error {
	r, w := io.Pipe()
	group, groupCtx := errgroup.WithContext(ctx)
	// Each side closes its end only after the group has its error, which keeps
	// the cause ahead of the other side's broken pipe.
	defer context.AfterFunc(groupCtx, func() { r.CloseWithError(context.Cause(groupCtx)) })()
	spawn(group, func() error {
		err := a.chunks(groupCtx, func(_, _ int64) bool { return true }, func(_ int64, data []byte) error {
			_, err := w.Write(data)
			return err
		})
		if err == nil {
			w.Close()
		}
		return err
	})
	files := map[string]entry{}
	spawn(group, func() error {
		return a.members(&counter{Reader: buffered(r)}, files, visit)
	})
	if err := group.Wait(); ctx.Err() != nil {
		return context.Cause(ctx)
	} else if err != nil {
		return fmt.Errorf("%s: %w", filepath.Base(a.Path), err)
	}
	a.keepIndex(files)
	return nil
}

func (a *Archive) members(stream *counter, files map[string]entry, visit func(*tar.Header, io.Reader) error) error {
	members := tar.NewReader(stream)
	for {
		h, err := members.Next()
		if errors.Is(err, io.EOF) {
			// Read on through the padding, to the compressor's last checksum.
			_, err = io.Copy(io.Discard, stream)
			return err
		} else if err != nil {
			return fmt.Errorf("not a whole tar archive: %w", err)
		}
		if h.Typeflag == tar.TypeXGlobalHeader {
			continue
		}
		if h.Name, err = a.local(h.Name); err != nil {
			return err
		} else if h.Name == "" {
			continue
		}
		e := entry{Name: h.Name, Start: stream.n, Size: h.Size, Mode: h.FileInfo().Mode() & (fs.ModePerm | fs.ModeSymlink)}
		switch h.Typeflag {
		case tar.TypeDir:
		case tar.TypeReg:
			files[h.Name] = e
		case tar.TypeSymlink:
			e.Link = h.Linkname
			files[h.Name] = e
		case tar.TypeLink:
			if h.Linkname, err = a.local(h.Linkname); err != nil {
				return err
			}
			target, ok := files[h.Linkname]
			if !ok {
				return fmt.Errorf("%s is a hard link to %s, which is not in the archive", h.Name, h.Linkname)
			}
			if target.Link != "" {
				h.Typeflag, h.Linkname = tar.TypeSymlink, target.Link
			}
			target.Name = h.Name
			files[h.Name] = target
		default:
			return fmt.Errorf("%s is not a file, folder or link", h.Name)
		}
		if err := visit(h, members); err != nil {
			return err
		}
	}
}

var errOutside = errors.New("would be written outside the tree")

// local returns a member's name in the tree, or "" for a stripped folder.
func (a *Archive) local(name string) (string, error) {
	parts := slices.DeleteFunc(strings.Split(name, "/"), func(part string) bool { return part == "" || part == "." })
	stripped := strings.Join(parts[min(a.Strip, len(parts)):], "/")
	if strings.HasPrefix(name, "/") || slices.Contains(parts, "..") || stripped != "" && !filepath.IsLocal(stripped) {
		return "", fmt.Errorf("%q %w", name, errOutside)
	}
	return stripped, nil
}
