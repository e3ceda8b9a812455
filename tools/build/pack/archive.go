package pack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"
)

// file is a member of an archive. It holds nothing of the machine that packs it:
// no owner, no time, and one of a few modes.
type file struct {
	name string
	mode int64
	// The content is head, then the bytes from skip up to length of the file at path, then tail.
	head, tail   []byte
	path         string
	skip, length int64
	// link makes the member a symbolic link.
	link string
	// needs names the shared libraries that a program is linked to.
	needs []string
}

const (
	modeData    = 0o644
	modeProgram = 0o755
	modeSetuid  = 0o4755
)

func textFile(name string, mode int64, text string) file {
	return file{name: name, mode: mode, head: []byte(text)}
}

func diskFile(name, path string, mode int64) (file, error) {
	info, err := os.Stat(path)
	if err != nil {
		return file{}, err
	}
	return file{name: name, mode: mode, path: path, length: info.Size()}, nil
}

func (f file) size() int64 { return int64(len(f.head)+len(f.tail)) + f.length - f.skip }

// copyTo streams the content, which may be larger than memory.
func (f file) copyTo(ctx context.Context, w io.Writer) error {
	var middle io.Reader = strings.NewReader("")
	if f.path != "" {
		disk, err := os.Open(f.path)
		if err != nil {
			return err
		}
		defer disk.Close()
		middle = io.NewSectionReader(disk, f.skip, f.length-f.skip)
	}
	content := io.MultiReader(bytes.NewReader(f.head), middle, bytes.NewReader(f.tail))
	for left := f.size(); left > 0 && ctx.Err() == nil; {
		n, err := io.CopyN(w, content, min(left, 16<<20))
		if left -= n; err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	return context.Cause(ctx)
}

func under(folder string, files []file) []file {
	moved := slices.Clone(files)
	for i := range moved {
		moved[i].name = folder + "/" + moved[i].name
	}
	return moved
}

func sorted(files []file) []file {
	return slices.SortedFunc(slices.Values(files), func(a, b file) int { return strings.Compare(a.name, b.name) })
}

// earliest is the first time that a zip file can hold.
var earliest = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)

// sourceDate returns the time of every member: $SOURCE_DATE_EPOCH, else the
// seconds in fallback, else a fixed one.
func sourceDate(fallback string) (time.Time, error) {
	seconds, _ := strconv.ParseInt(strings.TrimSpace(fallback), 10, 64)
	if text := strings.TrimSpace(os.Getenv("SOURCE_DATE_EPOCH")); text != "" {
		given, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return time.Time{}, fmt.Errorf("SOURCE_DATE_EPOCH is %q; set it to a count of seconds since 1970, "+
				"or unset it", text)
		}
		seconds = int64(given)
	}
	return time.Unix(max(seconds, earliest.Unix()), 0).UTC(), nil
}

// writeTar gives each folder a member before its first file, as dpkg needs.
func writeTar(ctx context.Context, w io.Writer, files []file, when time.Time) error {
	archive := tar.NewWriter(w)
	add := func(h tar.Header) error {
		h.ModTime, h.Uname, h.Gname, h.Format = when, "root", "root", tar.FormatGNU
		return archive.WriteHeader(&h)
	}
	made := map[string]bool{}
	for _, f := range sorted(files) {
		for i, c := range f.name {
			if folder := f.name[:i+1]; c == '/' && !made[folder] {
				made[folder] = true
				if err := add(tar.Header{Name: folder, Typeflag: tar.TypeDir, Mode: modeProgram}); err != nil {
					return err
				}
			}
		}
		h := tar.Header{Name: f.name, Typeflag: tar.TypeReg, Mode: f.mode, Size: f.size()}
		if f.link != "" {
			h.Typeflag, h.Mode, h.Linkname = tar.TypeSymlink, 0o777, f.link
		}
		if err := add(h); err != nil {
			return err
		}
		if err := f.copyTo(ctx, archive); err != nil {
			return err
		}
	}
	return archive.Close()
}

func writeTarGz(ctx context.Context, w io.Writer, files []file, when time.Time) error {
	compressor := gzip.NewWriter(w)
	compressor.ModTime = when
	return errors.Join(writeTar(ctx, compressor, files, when), compressor.Close())
}

func writeZip(ctx context.Context, w io.Writer, files []file, when time.Time) error {
	archive := zip.NewWriter(w)
	for _, f := range sorted(files) {
		h := &zip.FileHeader{Name: path.Clean(f.name), Method: zip.Deflate, Modified: when}
		h.SetMode(fs.FileMode(f.mode))
		member, err := archive.CreateHeader(h)
		if err != nil {
			return err
		}
		if err := f.copyTo(ctx, member); err != nil {
			return err
		}
	}
	return archive.Close()
}
