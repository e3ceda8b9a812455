package debian

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing/fstest"

	"pagelength/tools/base/safefile"
)

// oldLibraryPatches are what Debian 12's libraries need. A packaging for a later
// Debian carries them, but has them turned off in its series.
var oldLibraryPatches = []string{"bookworm/freetype-COLRV1.patch", "bookworm/dav1d-drop-hdr.patch"}

// oldLibraryArgs are the GN arguments that they need. Debian 12's OpenH264 cannot measure picture quality.
var oldLibraryArgs = []string{"rtc_video_psnr=false"}

// isPackagedForTheRoot reports whether the pin has Debian 12's packaging, and not a later Debian's.
func (s *Source) isPackagedForTheRoot() bool {
	return strings.Contains(s.config.Pin.Get(Name+".revision"), "deb12")
}

// Base implements [source.Source].
func (s *Source) Base(ctx context.Context, log io.Writer) (fs.FS, error) {
	patches, err := s.packagedPatches(ctx, log)
	if err != nil || s.isPackagedForTheRoot() {
		return patches, err
	}
	series, err := fs.ReadFile(patches, "series")
	if err != nil {
		return nil, err
	}
	for _, name := range oldLibraryPatches {
		series = bytes.Replace(series, []byte("\n#"+name+"\n"), []byte("\n"+name+"\n"), 1)
	}
	return withSeries{patches, series}, nil
}

func (s *Source) packagedPatches(ctx context.Context, log io.Writer) (fs.FS, error) {
	if dir := filepath.Join(s.config.Tree, "debian", "patches"); safefile.Exists(dir) {
		return os.DirFS(dir), nil
	}
	packaging, err := s.packaging(ctx, log)
	if err != nil {
		return nil, err
	}
	return packaging.Folder(ctx, "patches")
}

// withSeries is a folder of patches with another series file.
type withSeries struct {
	patches fs.FS
	series  []byte
}

func (w withSeries) Open(name string) (fs.File, error) {
	if name == "series" {
		return fstest.MapFS{name: {Data: w.series}}.Open(name)
	}
	return w.patches.Open(name)
}
