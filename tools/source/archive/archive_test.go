package archive

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/safefile"
)

var must, fails, holds = sourcetest.Must, sourcetest.Fails, sourcetest.Holds

// sample has files that end inside a block, span several, or are empty.
func sample() sourcetest.Files {
	random := rand.New(rand.NewPCG(1, 2))
	files := sourcetest.Files{"empty": "", "run.sh": "#!/bin/sh\n"}
	for i := range 12 {
		var text strings.Builder
		for range random.IntN(2000) {
			fmt.Fprintln(&text, random.Int32())
		}
		files[fmt.Sprintf("dir%d/file%02d", i%3, i)] = text.String()
	}
	return files
}

func save(t *testing.T, data string) *Archive {
	dir := sourcetest.Files{"a": data}.Write(t, t.TempDir())
	return &Archive{Path: filepath.Join(dir, "a"), Strip: 1, SHA256: sourcetest.SHA256(data)}
}

func eachDecoder(t *testing.T, test func(*testing.T)) {
	t.Run("program", test)
	t.Run("Go", func(t *testing.T) {
		t.Setenv("PATH", "")
		test(t)
	})
}

func TestUnpackAndReadAgreeInEveryFormat(t *testing.T) {
	sourcetest.NeedShell(t)
	files := sample()
	plain := files.Tar(t, "top/",
		tar.Header{Name: "top/link", Typeflag: tar.TypeSymlink, Linkname: "run.sh"},
		tar.Header{Name: "top/twin", Typeflag: tar.TypeLink, Linkname: "top/dir1/file01"})
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	fmt.Fprint(z, plain)
	must(t, z.Close())
	formats := []string{plain, zipped.String(), sourcetest.XZ(t, plain), sourcetest.XZ(t, plain[:999]) + sourcetest.XZ(t, plain[999:])}
	files["twin"] = files["dir1/file01"]

	eachDecoder(t, func(t *testing.T) {
		for _, data := range formats {
			dest := filepath.Join(t.TempDir(), "src")
			must(t, save(t, data).Unpack(t.Context(), dest))
			a := save(t, data)
			names, err := a.Names(t.Context())
			must(t, err)
			read, err := a.Read(t.Context(), append(names, "absent"))
			must(t, err)
			if len(read) != len(files)+1 || !slices.IsSorted(names) || string(read["link"].Data) != "run.sh" || read["link"].Mode&fs.ModeSymlink == 0 {
				t.Fatalf("read %d files of %q", len(read), names)
			}
			for name, want := range files {
				if holds(t, filepath.Join(dest, name), want); string(read[name].Data) != want {
					t.Errorf("read other bytes for %s", name)
				}
			}
			if info, err := os.Stat(filepath.Join(dest, "link")); err != nil || info.Mode()&0o100 == 0 || !info.ModTime().Equal(time.Unix(0, 0)) {
				t.Errorf("the link, its target's mode or its time is wrong: %v, %v", info, err)
			}
		}
	})
}

func TestLaterReadsDecodeOnlyTheirBlocks(t *testing.T) {
	files := sample()
	data := []byte(sourcetest.XZ(t, files.Tar(t, "top/")))
	first := save(t, string(data))
	_, err := first.Read(t.Context(), []string{"dir0/file00"})
	must(t, err)

	data[100] ^= 1
	must(t, os.WriteFile(first.Path, data, 0o666))
	later := &Archive{Path: first.Path, Strip: 1, SHA256: first.SHA256}
	read, err := later.Read(t.Context(), []string{"dir0/file00", "dir2/file11"})
	if err != nil || string(read["dir0/file00"].Data) != files["dir0/file00"] || string(read["dir2/file11"].Data) != files["dir2/file11"] {
		t.Errorf("the damaged first block was decoded: %v", err)
	}
	other := &Archive{Path: first.Path, Strip: 1, SHA256: "another"}
	if _, err := other.Read(t.Context(), []string{"dir2/file11"}); err == nil {
		t.Error("the cache of another archive was believed")
	}
}

func TestADamagedArchiveLeavesNoFolder(t *testing.T) {
	whole := sourcetest.XZ(t, sample().Tar(t, "top/"))
	flipped := []byte(whole)
	flipped[len(whole)/2] ^= 1
	eachDecoder(t, func(t *testing.T) {
		for _, data := range []string{whole[:len(whole)/2], string(flipped), strings.Repeat("<html>", 200)} {
			dest := filepath.Join(t.TempDir(), "src")
			err := Stage(dest, func(staging string) error { return save(t, data).Unpack(t.Context(), staging) })
			if err == nil || safefile.Exists(dest) || safefile.Exists(dest+".partial") {
				t.Errorf("got %v, or a folder was left", err)
			}
		}
	})
}

func TestNothingIsWrittenOutside(t *testing.T) {
	outside := t.TempDir()
	for _, members := range [][]tar.Header{
		{{Name: "top/../../x"}},
		{{Name: outside + "/x"}},
		{{Name: "top/a", Typeflag: tar.TypeSymlink, Linkname: outside}, {Name: "top/a/x"}},
		{{Name: "top/a", Typeflag: tar.TypeSymlink, Linkname: outside}, {Name: "top/a/x", Typeflag: tar.TypeSymlink, Linkname: "y"}},
		{{Name: "top/a", Typeflag: tar.TypeLink, Linkname: "top/../../y"}},
		{{Name: "top/a", Typeflag: tar.TypeFifo}},
	} {
		err := save(t, sourcetest.Files{}.Tar(t, "", members...)).Unpack(t.Context(), filepath.Join(t.TempDir(), "src"))
		if left, _ := os.ReadDir(outside); err == nil || len(left) > 0 {
			t.Errorf("%s: got %v, and %v outside", members[0].Name, err, left)
		}
	}
}

func TestAStopReportsItsCause(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errors.New("time is up"))
	fails(t, save(t, sourcetest.XZ(t, sample().Tar(t, "top/"))).Unpack(ctx, filepath.Join(t.TempDir(), "src")), "time is up")
}
