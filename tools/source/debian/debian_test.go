package debian

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/tools/source"
	"pagelength/tools/source/fetch"
	"pagelength/tools/source/pin"
)

var must, fails = sourcetest.Must, sourcetest.Fails

const control = `Source: chromium
Build-Depends:
 debhelper (>= 11),
# A comment.
 clang-19:native,
 rustc-web:any (>= 1.84),
 libstd-rust-dev (>= 1.84),
 rollup,
 gawk | awk,
 cross-exe-wrapper <cross>,
Build-Conflicts: other
`

// withPackages returns a source on a host whose dpkg lists these, and whose
// apt-get only writes its arguments to the returned file.
func withPackages(t *testing.T, root bool, status string) (*Source, string) {
	work := t.TempDir()
	sourcetest.Files{
		"dpkg-query": "#!/bin/sh\nprintf '" + status + "'\n",
		"apt-get":    "#!/bin/sh\necho \"$@\" >>" + work + "/apt.log\n",
	}.OnPath(t)
	old := isRoot
	t.Cleanup(func() { isRoot = old })
	isRoot = func() bool { return root }
	pinned, err := pin.Parse("pin", []byte("1.2.3.4\ndebian.rust = 1.85"))
	must(t, err)
	return New(source.Config{Pin: pinned, Work: work, Tree: sourcetest.Files{"debian/control": control}.Write(t, t.TempDir())}), work + "/apt.log"
}

const mawk = `installed\tmawk\t1\tawk (= 1), other\nconfig-files\tclang-19\t19\t\n`

func TestAUserGetsTheOneCommand(t *testing.T) {
	s, log := withPackages(t, false, mawk)
	const command = "sudo apt-get update && sudo apt-get install --no-install-recommends clang-19 'rustc-web=1.85*' 'libstd-rust-web-dev=1.85*'"
	fails(t, s.installPackages(t.Context(), io.Discard), "3 build packages are missing", command)
	if found := s.Diagnose(t.Context(), io.Discard)[0]; found.OK || found.Fix != command || source.Exists(log) {
		t.Errorf("got %+v, or apt ran", found)
	}
}

func TestRootInstallsWithListsOfItsOwn(t *testing.T) {
	s, log := withPackages(t, true, mawk)
	must(t, s.installPackages(t.Context(), io.Discard))
	calls, _ := os.ReadFile(log)
	if !strings.HasSuffix(string(calls), "--no-remove clang-19 rustc-web=1.85* libstd-rust-web-dev=1.85*\n") || strings.Count(string(calls), "Lists="+s.config.Work) != 2 {
		t.Errorf("apt-get got:\n%s", calls)
	}
}

func TestAnotherRustIsNotReplacedUnasked(t *testing.T) {
	s, log := withPackages(t, true, `installed\trustc-web\t1.96.0\t\n`)
	if fails(t, s.installPackages(t.Context(), io.Discard), "only with Rust 1.85"); source.Exists(log) {
		t.Error("apt ran")
	}
}

func TestToolchainTakesInstalledVersions(t *testing.T) {
	have := map[string]string{"rustc-web": "1.85.0+dfsg3-1~deb12u3"}
	for _, release := range []bool{false, true} {
		got := toolchain(t.TempDir(), "gn", "19", have, source.Want{Release: release})
		if !slices.Contains(got.Args, `rustc_version="rustc-1.85.0"`) || !slices.Contains(got.Env, "CXX=clang++-19") ||
			strings.Contains(strings.Join(got.Env, " "), "-z,now") != release {
			t.Errorf("got %+v", got)
		}
	}
}

func TestEntriesFromTheMirrorsList(t *testing.T) {
	stanza := func(revision string) string {
		return "Package: chromium\nVersion: 1.2.3.4-" + revision + "\nChecksums-Sha256:\n aa 1 chromium_1.2.3.4.orig.tar.xz\n" +
			" bb 1 chromium_1.2.3.4.orig-pre-gen.tar.xz\n cc 1 chromium_1.2.3.4-" + revision + ".debian.tar.xz\n dd 1 chromium_1.2.3.4-" + revision + ".dsc\n\n"
	}
	packages := parseSources(stanza("1") + stanza("2"))
	for pinned, revision := range map[string]string{"": "2", "1": "1"} {
		want := map[string]string{"debian.revision": revision, "debian.orig.sha256": "aa", "debian.orig-pre-gen.sha256": "bb", "debian.packaging.sha256": "cc"}
		if got, err := entriesFor(packages, "1.2.3.4", pinned); err != nil || !maps.Equal(got, want) {
			t.Errorf("got %v, %v", got, err)
		}
	}
	_, err := entriesFor(packages, "9.9.9.9", "")
	fails(t, err, "no Chromium 9.9.9.9, only 1.2.3.4;")
}

func TestAptResumesACutDownloadAndTellsAbsence(t *testing.T) {
	if !source.Exists(aptHelper) {
		t.Skip("this host has no apt")
	}
	t.Setenv("no_proxy", "127.0.0.1")
	content, modified := strings.Repeat("x", 9000), time.Unix(1e9, 0).UTC()
	var resumed atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/f":
			http.NotFound(w, r)
		case r.Header.Get("Range") == "":
			w.Header().Set("Content-Length", fmt.Sprint(len(content)))
			w.Header().Set("Last-Modified", modified.Format(http.TimeFormat))
			fmt.Fprint(w, content[:5000])
		default:
			resumed.Store(true)
			http.ServeContent(w, r, "", modified, strings.NewReader(content))
		}
	}))
	defer server.Close()
	dest := filepath.Join(t.TempDir(), "f")
	must(t, aptDownload(t.Context(), server.URL+"/f", dest))
	if sourcetest.Holds(t, dest, content); !resumed.Load() {
		t.Error("apt started over")
	}
	if err := aptDownload(t.Context(), server.URL+"/gone", dest+"2"); !errors.Is(err, fetch.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}
