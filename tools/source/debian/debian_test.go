package debian

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/testing/debiantest"
	"pagelength/testing/sourcetest"
	"pagelength/tools/base/command"
	"pagelength/tools/source"
	"pagelength/tools/source/pin"
)

type files = sourcetest.Files

var must, fails = sourcetest.Must, sourcetest.Fails

// serve gives the files an address on loopback.
func serve(t *testing.T, content files) string {
	server := httptest.NewServer(http.FileServer(http.Dir(content.Write(t, t.TempDir()))))
	t.Cleanup(server.Close)
	return server.URL
}

// newSource returns a source on a host whose apt has no mirrors.
func newSource(t *testing.T, pinText string, snapshot files, mirrors ...string) *Source {
	files{"apt-get": "#!/bin/sh\n"}.OnPath(t)
	pinned, err := pin.Parse("pin", []byte(pinText))
	must(t, err)
	home := t.TempDir()
	return New(source.Config{
		Pin: pinned, Work: t.TempDir(), Home: home, Tree: filepath.Join(home, "src"),
		Mirrors: mirrors, Remotes: map[string]string{"debian-snapshot": serve(t, snapshot)},
	})
}

func TestBuildDependsKeepTheirVersions(t *testing.T) {
	needs, err := buildDepends([]byte(`Source: chromium
Build-Depends:
 debhelper (>= 11),
# A comment.
 clang-22:native,
 rustc-web:any (>= 1.96.0),
 libstd-rust-dev (>= 1.84),
 rustfmt:any,
 gawk | awk,
 only-arm [armhf], not-arm [!armhf],
 cross-exe-wrapper <cross>, checker <!nocheck>,

Package: chromium
`))
	must(t, err)
	want := alsoNeeded + ", clang-22, rustc-web (>= 1.96.0), libstd-rust-web-dev (>= 1.84), rustfmt-web, gawk | awk, not-arm, checker"
	if got := needs.String(); got != want {
		t.Errorf("got %s", got)
	}
}

func TestTheArgumentsComeFromTheRules(t *testing.T) {
	sourcetest.NeedShell(t)
	tree := files{"debian/rules": "export CC=clang-23\nexport CXX=clang++-23\ndefines:=new_in_157=\\\"$(CC)\\\"\n" +
		"defines+=is_official_build=true \\\n  use_thin_lto=true \\\n  use_sysroot=false \\\n\n%:\n\tdh $@\n"}.Write(t, t.TempDir())
	r, err := readRules(t.Context(), command.Runner{Dir: tree})
	must(t, err)
	got := newToolchain(r, map[string]string{"clang-23": "1:23.1"}, source.Want{})
	if !slices.Equal(got.Args, []string{`new_in_157="clang-23"`, "use_sysroot=false"}) || !slices.Contains(got.Env, "CXX=clang++-23") || got.Versions["clang"] != "1:23.1" {
		t.Errorf("got %+v", got)
	}
	same, other := map[string]string{"clang-23": "1:23.1"}, map[string]string{"clang-23": "1:23.1", "libpng-dev": "1.6"}
	if newToolchain(r, same, source.Want{}).Packages != got.Packages || newToolchain(r, other, source.Want{}).Packages == got.Packages {
		t.Error("the digest does not follow the packages")
	}
	if hardened := newToolchain(r, nil, source.Want{Release: true}); !strings.Contains(strings.Join(hardened.Env, " "), "-z,now") {
		t.Errorf("a release has %q", hardened.Env)
	}
	files{"debian/rules": "CC=gcc\n"}.Write(t, tree)
	_, err = readRules(t.Context(), command.Runner{Dir: tree})
	fails(t, err, "sets no CC=clang-N")
}

func TestAKilledSetUpRunsAgain(t *testing.T) {
	sourcetest.NeedShell(t)
	s := newSource(t, "1.2.3.4", nil)
	files{"own": "upstream's", "system": "Debian's", "pre/amd64/x": "", "debian/rules": "override_dh_auto_configure:\n" +
		"\tmkdir lib && cp system lib/ && mv own own.upstream && ln -s system own\n\tln -sf amd64 pre/arch\n"}.Write(t, s.config.Tree)
	for range 2 {
		must(t, s.configure(t.Context(), command.Runner{Dir: s.config.Tree}, io.Discard))
	}
	sourcetest.Holds(t, filepath.Join(s.config.Tree, "own"), "Debian's")
	sourcetest.Holds(t, filepath.Join(s.config.Tree, "own.upstream"), "upstream's")
	if entries, _ := os.ReadDir(filepath.Join(s.config.Tree, "pre/amd64")); len(entries) != 1 {
		t.Errorf("the second run left %v", entries)
	}
}

func TestOnlyALaterPackagingGetsThePatchesForOldLibraries(t *testing.T) {
	const series = "a.patch\n#bookworm/dav1d-drop-hdr.patch\n#bookworm/other.patch\n"
	for revision, want := range map[string]string{"1~deb12u1": series, "1~deb13u1": strings.Replace(series, "#", "", 1)} {
		s := newSource(t, "1.2.3.4\ndebian.revision = "+revision, nil)
		files{"debian/patches/series": series}.Write(t, s.config.Tree)
		base, err := s.Base(t.Context(), io.Discard)
		must(t, err)
		if got, _ := fs.ReadFile(base, "series"); string(got) != want {
			t.Errorf("%s has the series %q", revision, got)
		}
	}
}

func entry(version, revision string) string {
	return fmt.Sprintf("Package: chromium\nVersion: %s-%s\nChecksums-Sha256:\n aa 1 chromium_%[1]s.orig.tar.xz\n"+
		" bb 1 chromium_%[1]s.orig-pre-gen.tar.xz\n %[3]s 1 chromium_%[1]s-%[2]s.debian.tar.xz\n dd 1 chromium_%[1]s-%[2]s.dsc\n\n",
		version, revision, sourcetest.SHA256(revision))
}

// archiveOf lists a new version for Debian 12 and 13, and serves the packaging of these revisions.
func archiveOf(t *testing.T, signer debiantest.Signer, newest string, revisions ...string) files {
	content := files{}
	signer.Sources(t, content, "bookworm", entry("1.0.0.1", "1~deb12u1")+"Package: other\nVersion: 9.9.9.9-1\n")
	signer.Sources(t, content, "bookworm-security", entry(newest, "1~deb12u1"))
	signer.Sources(t, content, "trixie-security", entry(newest, "1~deb13u1"))
	signer.Sources(t, content, "trixie", entry("1.1.0.1", "1~deb13u1"))
	for _, revision := range revisions {
		content["pool/updates/main/c/chromium/chromium_"+newest+"-"+revision+".debian.tar.xz"] = revision
	}
	return content
}

func TestResolveTakesThePackagingThatIsServed(t *testing.T) {
	signer := debiantest.Trusted(t)
	for want, served := range map[string][]string{"1~deb12u1": {"1~deb12u1", "1~deb13u1"}, "1~deb13u1": {"1~deb13u1"}} {
		got, err := newSource(t, "1.2.3.4", nil, serve(t, archiveOf(t, signer, "1.2.3.4", served...))).Resolve(t.Context(), io.Discard)
		if err != nil || !maps.Equal(got, map[string]string{
			"debian.revision": want, "debian.orig.sha256": "aa", "debian.orig-pre-gen.sha256": "bb", "debian.packaging.sha256": sourcetest.SHA256(want),
		}) {
			t.Errorf("with %s: got %v, %v", served, got, err)
		}
	}
	got, err := newSource(t, "1.1.0.1", nil, serve(t, archiveOf(t, signer, "1.2.3.4"))).Resolve(t.Context(), io.Discard)
	if got["debian.revision"] != "1~deb13u1" {
		t.Errorf("a version that only Debian 13 has: got %v, %v", got, err)
	}
	_, err = newSource(t, "9.9.9.9", nil, serve(t, archiveOf(t, signer, "1.2.3.4"))).Resolve(t.Context(), io.Discard)
	fails(t, err, "no Chromium 9.9.9.9, only 1.0.0.1, 1.1.0.1, 1.2.3.4;")
}

func TestAPointUpdateKeepsItsPackaging(t *testing.T) {
	signer := debiantest.Trusted(t)
	both, twelve := []string{"1~deb12u1", "1~deb13u1"}, []string{"1~deb12u1"}
	for _, c := range []struct {
		before string
		served []string
		want   string
	}{
		{"1.2.3.3\ndebian.revision = 2~deb13u1", both, "1~deb13u1"},
		{"1.2.3.4\ndebian.revision = 1~deb13u1", both, "1~deb13u1"},
		{"1.2.3.3\ndebian.revision = 1~deb13u1", twelve, "1~deb12u1"},
		{"1.2.3.3\ndebian.revision = 1~deb12u1", both, "1~deb12u1"},
		{"0.2.3.3\ndebian.revision = 1~deb13u1", both, "1~deb12u1"},
	} {
		s := newSource(t, "1.2.3.4", nil, serve(t, archiveOf(t, signer, "1.2.3.4", c.served...)))
		before, err := pin.Parse("pin", []byte(c.before))
		must(t, err)
		s.config.Before = before
		if got, err := s.Resolve(t.Context(), io.Discard); got["debian.revision"] != c.want {
			t.Errorf("from %q with %s: got %v, %v", c.before, c.served, got, err)
		}
	}
}

func TestADatedSnapshotHidesNoNewVersion(t *testing.T) {
	signer, old := debiantest.Trusted(t), files{}
	for name, text := range archiveOf(t, signer, "1.2.3.4") {
		old["archive/debian/20260101T000000Z/"+name] = text
	}
	dated := serve(t, old) + "/archive/debian/20260101T000000Z"
	for want, mirrors := range map[string][]string{"1.2.3.4": {dated}, "1.2.3.5": {dated, serve(t, archiveOf(t, signer, "1.2.3.5"))}} {
		if got, err := newSource(t, "1.2.3.4", nil, mirrors...).Versions(t.Context(), io.Discard); !slices.Equal(got, []string{"1.0.0.1", want}) {
			t.Errorf("got %v, %v; want %s", got, err, want)
		}
	}
}

func TestAListThatDebianDidNotSignIsRefused(t *testing.T) {
	signer := debiantest.Trusted(t)
	const release, list = "dists/bookworm-security/InRelease", "dists/bookworm-security/main/source/Sources.xz"
	for want, spoil := range map[string]func(files){
		"signature is not Debian's":  func(f files) { maps.Copy(f, archiveOf(t, debiantest.NewSigner(t), "1.2.3.4")) },
		"invalid signature":          func(f files) { f[release] = strings.Replace(f[release], "SHA256:", "X: y\nSHA256:", 1) },
		"it is not signed":           func(f files) { f[release] = "Codename: bookworm-security\n" },
		"it is the list of bookworm": func(f files) { f[release] = f["dists/bookworm/InRelease"] },
		"wrong checksum":             func(f files) { f[list] = sourcetest.XZ(t, entry("6.6.6.6", "1")) },
	} {
		content := archiveOf(t, signer, "1.2.3.4")
		spoil(content)
		_, err := newSource(t, "1.2.3.4", nil, serve(t, content)).Versions(t.Context(), io.Discard)
		fails(t, err, want)
	}
}

func TestADroppedVersionComesFromTheSnapshotArchive(t *testing.T) {
	orig := sourcetest.XZ(t, files{"a.cc": "source"}.Tar(t, "chromium/"))
	pinned := "1.2.3.4\ndebian.revision = 1~deb12u1\ndebian.orig.sha256 = " + sourcetest.SHA256(orig)
	snapshot := files{
		"mr/package/chromium/1.2.3.4-1~deb12u1/srcfiles": `{"result": [{"hash": "01"}, {"hash": "02"}], "fileinfo": {
			"01": [{"name": "chromium_1.2.3.4-1~deb12u1.dsc"}],
			"02": [{"name": "chromium_1.2.3.4.orig.tar.xz", "archive_name": "debian-security", "size": 1}]}}`,
		"file/02": orig,
	}
	pristine, err := newSource(t, pinned, snapshot, serve(t, nil)).Pristine(t.Context(), io.Discard)
	must(t, err)
	if got, err := pristine.Read(t.Context(), []string{"a.cc"}); string(got["a.cc"].Data) != "source" {
		t.Errorf("got %v, %v", got, err)
	}
	snapshot["file/02"] = "other bytes"
	_, err = newSource(t, pinned, snapshot).Pristine(t.Context(), io.Discard)
	fails(t, err, "wrong checksum")
}

func TestThePristineSourceIsAllThatACheckoutUnpacks(t *testing.T) {
	pinned, mirror := "1.2.3.4\ndebian.revision = 1\n", files{}
	for _, part := range []struct {
		name, key string
		content   files
	}{
		{".orig", "orig", files{"a.cc": "source", "debian/old": "replaced"}},
		{".orig-pre-gen", "orig-pre-gen", files{"page.js": "ready"}},
		{"-1.debian", "packaging", files{"rules": "packaging"}},
	} {
		packed := sourcetest.XZ(t, part.content.Tar(t, "top/"))
		mirror["chromium_1.2.3.4"+part.name+".tar.xz"] = packed
		pinned += "debian." + part.key + ".sha256 = " + sourcetest.SHA256(packed) + "\n"
	}
	s := newSource(t, pinned, nil, mirror.Write(t, t.TempDir()))
	must(t, s.Checkout(t.Context(), io.Discard))
	pristine, err := s.Pristine(t.Context(), io.Discard)
	must(t, err)
	names, err := pristine.Names(t.Context())
	must(t, err)
	if want := []string{"a.cc", "debian/rules", "pre-gen/page.js"}; !slices.Equal(names, want) {
		t.Fatalf("got %q, want %q", names, want)
	}
	read, err := pristine.Read(t.Context(), append(names, "debian/old"))
	must(t, err)
	for _, name := range append(names, "debian/old") {
		if onDisk, _ := os.ReadFile(filepath.Join(s.config.Tree, name)); string(onDisk) != string(read[name].Data) {
			t.Errorf("%s is %q in the tree, and %q in the source", name, onDisk, read[name].Data)
		}
	}
}
