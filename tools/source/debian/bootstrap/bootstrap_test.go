package bootstrap

import (
	"archive/tar"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pault.ag/go/debian/control"
	"pault.ag/go/debian/dependency"

	"pagelength/testing/debiantest"
	"pagelength/testing/sourcetest"
)

var must = sourcetest.Must

const offer = `Package: shell
Version: 1
Essential: yes
Pre-Depends: awk

Package: mawk
Version: 1
Provides: awk

Package: rustc
Version: 1.96
Depends: libc

Package: rustc
Version: 1.85
Depends: libc

Package: rustfmt
Source: rustc
Version: 1.96

Package: rustfmt
Source: rustc (1.85)
Version: 1.85+b1

Package: libc
Version: 2

Package: libc
Version: 2+security1

Package: picky
Version: 1
Depends: missing | rustc (>= 1.90)
`

func choose(t *testing.T, wanted string) ([]*Package, error) {
	reader, err := control.NewParagraphReader(strings.NewReader(offer), nil)
	must(t, err)
	entries, err := reader.All()
	must(t, err)
	catalog, err := NewCatalog(entries)
	must(t, err)
	needs, err := dependency.Parse(wanted)
	must(t, err)
	return catalog.Choose(needs.Relations)
}

func TestChoose(t *testing.T) {
	for wanted, want := range map[string]string{
		"rustfmt, rustc (>= 1.84)": "libc=2+security1 mawk=1 rustc=1.85 rustfmt=1.85+b1 shell=1 ",
		"rustfmt, rustc (>= 1.96)": "libc=2+security1 mawk=1 rustc=1.96 rustfmt=1.96 shell=1 ",
		"picky":                    "libc=2+security1 mawk=1 picky=1 rustc=1.96 shell=1 ",
		"rustc (>= 2)":             "the build needs rustc (>= 2), which the mirror does not offer",
		"rustc (>= 1.84), picky":   "picky needs missing | rustc (>= 1.90), which the mirror does not offer",
	} {
		packages, err := choose(t, wanted)
		got := ""
		for _, p := range packages {
			got += p.Name + "=" + p.Version.String() + " "
		}
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %q", wanted, got)
		}
	}
}

// install gives every package the same data.
func install(t *testing.T, dir, data string) error {
	packages, err := choose(t, "mawk")
	must(t, err)
	debs := sourcetest.Files{"p.deb": debiantest.Deb(t, data)}.Write(t, t.TempDir())
	return Install(t.Context(), dir, packages[:1], func(context.Context, *Package) (string, error) { return filepath.Join(debs, "p.deb"), nil })
}

func TestInstall(t *testing.T) {
	dir := t.TempDir()
	must(t, install(t, dir, sourcetest.Files{"bin/mawk": "#!program"}.Tar(t, "./", tar.Header{Name: "./bin/su", Mode: 0o4755})))
	sourcetest.Holds(t, filepath.Join(dir, "usr/bin/awk"), "#!program")
	sourcetest.Holds(t, filepath.Join(dir, "var/lib/dpkg/info/mawk.shlibs"), "libtoy 1 toy\n")
	if info, err := os.Stat(filepath.Join(dir, "usr/bin/su")); err != nil || info.Mode() != 0o755 {
		t.Errorf("a setuid program became %v, %v", info, err)
	}
	if versions, err := Installed(dir); len(versions) != 1 || versions["mawk"] != "1" {
		t.Errorf("got %v, %v", versions, err)
	}
}

func TestNoPackageWritesOutside(t *testing.T) {
	outside := t.TempDir()
	for _, members := range [][]tar.Header{
		{{Name: "../x"}},
		{{Name: "link", Typeflag: tar.TypeSymlink, Linkname: outside}, {Name: "link/x"}},
		{{Name: "link", Typeflag: tar.TypeSymlink, Linkname: ".."}, {Name: "link/x"}},
	} {
		dir := filepath.Join(outside, "root")
		must(t, os.Mkdir(dir, 0o755))
		err := install(t, dir, sourcetest.Files{}.Tar(t, "", members...))
		must(t, os.RemoveAll(dir))
		if left, _ := os.ReadDir(outside); err == nil || len(left) > 0 {
			t.Errorf("%v: got %v, and %v outside", members, err, left)
		}
	}
}
