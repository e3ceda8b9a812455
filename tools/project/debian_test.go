package project_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/exit"
	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	. "pagelength/tools/project"
	"pagelength/tools/project/check"
)

const origPath = "pool/updates/main/c/chromium/chromium_" + version + ".orig.tar.xz"

// startDebian returns a project and its mirror's folder.
func startDebian(t *testing.T) (*Project, string) {
	orig := sourcetest.XZ(t, chromium(nil).Tar(t, "chromium/"))
	generated := sourcetest.XZ(t, files{"x.h": "generated"}.Tar(t, "top/"))
	packaging := sourcetest.XZ(t, files{
		"patches/series":           "fix/theirs.patch\n#off.patch\ndistorts.patch\n",
		"patches/fix/theirs.patch": theirPatch,
		"patches/distorts.patch":   strings.Replace(ourPatch, "ours", "distorted", 1),
	}.Tar(t, "debian/"))
	url, mirror := web(t, files{
		origPath: orig,
		"chromium_" + version + ".orig-pre-gen.tar.xz":                    generated,
		"pool/main/c/chromium/chromium_" + version + "-1~x.debian.tar.xz": packaging,
	})
	pinned := fmt.Sprintf("%s\ndebian.revision = 1~x\ndebian.orig.sha256 = %s\ndebian.orig-pre-gen.sha256 = %s\ndebian.packaging.sha256 = %s\n",
		version, sourcetest.SHA256(orig), sourcetest.SHA256(generated), sourcetest.SHA256(packaging))
	return start(t, pinned, Settings{Source: "debian", Mirrors: []string{url}, SkipBasePatches: []string{"distorts.patch"}}), mirror
}

func TestDebianChecksOutPatchesAndResumes(t *testing.T) {
	p, mirror := startDebian(t)
	orig := filepath.Join(mirror, origPath)
	must(t, os.Rename(orig, orig+".away"))
	fails(t, p.Checkout(t.Context(), io.Discard), "404", "crpatch update", "snapshot")
	files{origPath: "other bytes"}.Write(t, mirror)
	if fails(t, p.Checkout(t.Context(), io.Discard), "wrong checksum"); safefile.Exists(p.Tree()) {
		t.Fatal("a tree was made")
	}
	must(t, os.Rename(orig+".away", orig))
	files{"left": "by a killed unpack"}.Write(t, p.Tree()+".partial")

	checkOutAndPatch(t, p, both)
	if holds(t, filepath.Join(p.Tree(), "pre-gen/x.h"), "generated"); safefile.Exists(filepath.Join(p.Tree(), "left")) {
		t.Error("the killed unpack's file is in the tree")
	}
}

func TestCheckNeedsNoTreeAndNoSuitableHost(t *testing.T) {
	p, _ := startDebian(t)
	p.Host = host.Info{OS: "darwin", Arch: "arm64"}
	result, err := check.Run(t.Context(), p, check.Options{}, io.Discard)
	must(t, err)
	if got := fmt.Sprint(result.Stacks); got != "[patches: 1 patches to 1 files apply exactly debian + patches: 2 patches to 1 files apply]" || safefile.Exists(p.Tree()) {
		t.Errorf("got %s, or a tree", got)
	}
	fails(t, p.Checkout(t.Context(), io.Discard), "only on Linux on amd64", "CRPATCH_SOURCE=gclient")
}

func TestCheckFails(t *testing.T) {
	p, _ := startDebian(t)
	conflicts := func(opts check.Options, pristine, onBase int) {
		t.Helper()
		result, err := check.Run(t.Context(), p, opts, io.Discard)
		if result == nil || len(result.Stacks[0].Conflicts) != pristine || len(result.Stacks[1].Conflicts) != onBase || (exit.Code(err) == exit.Conflicts) != (pristine+onBase > 0) {
			t.Errorf("got %+v, %v", result, err)
		}
	}
	extra := files{"q.patch": strings.Replace(ourPatch, "ours", "quick", 1)}.Write(t, t.TempDir())
	conflicts(check.Options{Also: []string{extra}}, 0, 1)

	files{"ours.patch": strings.Replace(ourPatch, "-3,3 +3,3", "-4,3 +4,3", 1)}.Write(t, p.Patches())
	conflicts(check.Options{}, 1, 0)
	conflicts(check.Options{Offsets: true}, 0, 0)

	// This one depends on Debian's.
	files{"ours.patch": "--- a/net/cookie.cc\n+++ b/net/cookie.cc\n@@ -1,3 +1,3 @@\n a\n-theirs\n+ours\n b\n"}.Write(t, p.Patches())
	conflicts(check.Options{}, 1, 0)

	p.Settings.SkipBasePatches = []string{"renamed.patch"}
	_, err := check.Run(t.Context(), p, check.Options{}, io.Discard)
	fails(t, err, "skips renamed.patch")
}

func TestDiskIsCheckedBeforeADownloadAndNotCountedTwice(t *testing.T) {
	p, _ := startDebian(t)
	free, err := host.FreeDisk(p.Work)
	must(t, err)
	// This fits only if the tree takes no more.
	build := host.Needs{Disk: free - min(free, 4*host.GiB)}
	t.Setenv("CRPATCH_SKIP_HOST_CHECKS", "")
	fails(t, p.CheckHost(build), "more of disk")
	t.Setenv("CRPATCH_SKIP_HOST_CHECKS", "1")
	must(t, p.Checkout(t.Context(), io.Discard))
	t.Setenv("CRPATCH_SKIP_HOST_CHECKS", "")
	must(t, p.CheckHost(build))
}

func TestATreeIsNeverReplaced(t *testing.T) {
	p, _ := startDebian(t)
	files{"mine": "edits"}.Write(t, p.Tree())
	fails(t, p.Checkout(t.Context(), io.Discard), "crpatch did not check it out")

	// These markers, of format 1, must stay readable in every release.
	marker := `{"format": 1, "source": "debian", "version": "150.0.1.2", "digests": {"debian.orig.sha256": "another"}, "done": true}`
	files{"checkout.json": marker, "setup.json": `{"format": 1, "steps": ["tools"]}`}.Write(t, p.Home())
	fails(t, p.Checkout(t.Context(), io.Discard), "has changed since", "save your edits")
	must(t, p.Config().Once("tools", func() error { return io.EOF }))

	files{"checkout.json": `{"format": 2, "done": "later"}`}.Write(t, p.Home())
	fails(t, p.Checkout(t.Context(), io.Discard), "upgrade crpatch")
	holds(t, filepath.Join(p.Tree(), "mine"), "edits")
}

func TestTwoRunsAtOnce(t *testing.T) {
	p, _ := startDebian(t)
	unlock, err := p.Lock()
	must(t, err)
	must(t, p.Checkout(t.Context(), io.Discard))
	fails(t, reopen(t, p).Checkout(t.Context(), io.Discard), "another run is using")
	unlock()
	must(t, reopen(t, p).Checkout(t.Context(), io.Discard))
}
