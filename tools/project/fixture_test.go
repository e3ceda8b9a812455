package project_test

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/host"
	"pagelength/tools/patch/tree"
	. "pagelength/tools/project"
	"pagelength/tools/project/check"
)

type files = sourcetest.Files

var must, fails, holds = sourcetest.Must, sourcetest.Fails, sourcetest.Holds

const (
	version  = "150.0.1.2"
	program  = "#!/bin/sh\n"
	ourPatch = "Why.\n\n--- a/net/cookie.cc\n+++ b/net/cookie.cc\n@@ -3,3 +3,3 @@\n c\n-d\n+ours\n e\n"
	// theirPatch moves the lines of ours, and does not overlap it.
	theirPatch = "--- a/net/cookie.cc\n+++ b/net/cookie.cc\n@@ -1,3 +1,4 @@\n a\n+theirs\n b\n c\n"
	oursOnly   = "a\nb\nc\nours\ne\nf\n"
	both       = "a\ntheirs\nb\nc\nours\ne\nf\n"
)

// chromium returns a tiny Chromium with further files.
func chromium(more files) files {
	all := files{"chrome/VERSION": "MAJOR=150\nMINOR=0\nBUILD=1\nPATCH=2\n", "net/cookie.cc": "a\nb\nc\nd\ne\nf\n"}
	maps.Copy(all, more)
	return all
}

// web serves the files on loopback, from the folder that it returns too.
func web(t *testing.T, content files) (url, dir string) {
	dir = content.Write(t, t.TempDir())
	server := httptest.NewServer(http.FileServer(http.Dir(dir)))
	t.Cleanup(server.Close)
	return server.URL, dir
}

// start makes a project on a Debian 12 host with no mirrors. Every publisher
// that the settings do not replace is a loopback server that holds nothing.
func start(t *testing.T, pinned string, settings Settings) *Project {
	for _, name := range []string{"CRPATCH_SOURCE", "CRPATCH_MIRROR", "CRPATCH_TREE", "CRPATCH_GN"} {
		t.Setenv(name, "")
	}
	t.Setenv("CRPATCH_SKIP_HOST_CHECKS", "1")
	files{"apt-get": program, "python3": program, "pkg-config": program, "curl": program, "xcodebuild": program}.OnPath(t)
	nothing, _ := web(t, nil)
	remotes := map[string]string{}
	for _, name := range strings.Fields("official community storage chromium depot_tools brave versions debian-snapshot") {
		remotes[name] = nothing
	}
	maps.Copy(remotes, settings.Remotes)
	settings.Remotes = remotes
	text, err := json.Marshal(settings)
	must(t, err)
	dir := files{"chromium.version": pinned, SettingsFile: string(text), "patches/series": "ours.patch\n", "patches/ours.patch": ourPatch}.Write(t, t.TempDir())
	return reopen(t, &Project{Dir: dir, Work: t.TempDir()})
}

// reopen returns the project as the next run sees it.
func reopen(t *testing.T, old *Project) *Project {
	p, err := Open(old.Dir, old.Work)
	must(t, err)
	p.Host = host.Info{OS: "linux", Arch: "amd64", Distro: "debian", Release: "12"}
	return p
}

func record(t *testing.T, p *Project, opts RecordOptions) *Project {
	t.Helper()
	_, _, err := p.Record(t.Context(), opts, io.Discard)
	must(t, err)
	return reopen(t, p)
}

// checkOutAndPatch also shows that a second checkout keeps the patched tree and
// the build folder, and that check sees through the patches.
func checkOutAndPatch(t *testing.T, p *Project, want string) *check.Result {
	t.Helper()
	must(t, p.Checkout(t.Context(), io.Discard))
	layers, err := p.LayersFor(t.Context(), "release", io.Discard)
	must(t, err)
	_, err = tree.Apply(p.Tree(), layers.All(), tree.Options{})
	must(t, err)
	files{"x.o": "built"}.Write(t, p.Out("quick"))

	p = reopen(t, p)
	must(t, p.Checkout(t.Context(), io.Discard))
	holds(t, filepath.Join(p.Tree(), "net/cookie.cc"), want)
	holds(t, filepath.Join(p.Out("quick"), "x.o"), "built")
	result, err := check.Run(t.Context(), p, check.Options{}, io.Discard)
	must(t, err)
	return result
}
