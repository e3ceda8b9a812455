package rebase

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/debiantest"
	"pagelength/testing/sourcetest"
	"pagelength/tools/base/safefile"
	"pagelength/tools/project"
)

func TestUpdateFindsTheNewestVersion(t *testing.T) {
	clearEnvironment(t)
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"releases": [{"version": %q, "fraction": 1}]}`, newVersion)
	}))
	defer service.Close()
	f := setUpFork(t, t.TempDir())
	settings := strings.Replace(readAll(t, f.dir)["crpatch.json"], `"remotes": {`, `"remotes": {"versions": "`+service.URL+`", `, 1)
	texts{"crpatch.json": settings, "patches/series": "p2.patch\n"}.write(t, f.dir)
	must(t, os.RemoveAll(filepath.Join(f.dir, "profiles")))
	// The patches for one source alone, and those of a profile for old versions, are two further kinds.
	seriesOf(twoFiles, texts{"b.txt": numbered("b", 12, "for this source")}).write(t, filepath.Join(f.dir, "sources/official/patches"))
	old := seriesOf(twoFiles, texts{"a.txt": numbered("a", 5, "only for 1")})
	old.write(t, filepath.Join(f.dir, "profiles/debug/patches-1"))

	update := func() *UpdateResult {
		p, err := project.Open(f.dir, f.work)
		must(t, err)
		result, err := Update(t.Context(), p, "", "linux", Options{Log: io.Discard})
		must(t, err)
		return result
	}
	first := update()
	after := readAll(t, f.dir)
	if !first.Updated || first.To != newVersion || !first.Check.OK || !strings.HasPrefix(after["chromium.version"], newVersion) {
		t.Errorf("the update gave %+v", first)
	}
	if !strings.Contains(after["sources/official/patches/p1.patch"], "@@ -10,7 +10,7 @@") || after["profiles/debug/patches-1/p1.patch"] != old["p1.patch"] {
		t.Errorf("the project is now %q", after)
	}
	if second := update(); second.Updated || second.Rebase != nil {
		t.Errorf("a current pin gave %+v", second)
	}
}

func TestAnUpdateThatStoppedBeforeItsCheckRunsThatNextTime(t *testing.T) {
	f := setUpFork(t, t.TempDir())
	texts{"patches/series": "p2.patch\n"}.write(t, f.dir)
	must(t, os.RemoveAll(filepath.Join(f.dir, "profiles")))
	elsewhere := t.TempDir()
	must(t, os.CopyFS(elsewhere, os.DirFS(filepath.Dir(f.dir))))
	clone := filepath.Join(elsewhere, filepath.Base(f.dir))
	updateIn := func(dir string) (*UpdateResult, error) {
		p, err := project.Open(dir, f.work)
		must(t, err)
		return Update(t.Context(), p, newVersion, "linux", Options{})
	}
	update := func() (*UpdateResult, error) { return updateIn(f.dir) }
	usual, stop := safefile.BeforeWrite, errors.New("the pin has moved")
	t.Cleanup(func() { safefile.BeforeWrite = usual })
	safefile.BeforeWrite = func() error {
		if strings.HasPrefix(readAll(t, f.dir)["chromium.version"], newVersion) {
			return stop
		}
		return nil
	}
	if _, err := update(); !errors.Is(err, stop) {
		t.Fatalf("the first run gave %v", err)
	}
	safefile.BeforeWrite = usual
	// A clone of the same name shares the work folder, and its check says nothing of ours.
	if _, err := updateIn(clone); err != nil {
		t.Fatal(err)
	}
	if second, err := update(); err != nil || second.Check == nil || !second.Check.OK {
		t.Errorf("the second run gave %+v, %v", second, err)
	}
	if third, err := update(); err != nil || third.Check != nil {
		t.Errorf("the third run gave %+v, %v", third, err)
	}
}

// debianRelease adds a version to a mirror, and returns its lines for a pin and its entry in a list.
func debianRelease(t *testing.T, pool sourcetest.Files, version string, tree texts) (pinned, listed string) {
	patches := seriesOf(tree, texts{"b.txt": strings.Replace(tree["b.txt"], "b line 12", "Debian's", 1)})
	packaging := sourcetest.Files{"patches/series": patches["series"], "patches/p1.patch": patches["p1.patch"]}
	pinned = version + "\ndebian.revision = 1\n"
	listed = "Package: chromium\nVersion: " + version + "-1\nChecksums-Sha256:\n"
	for _, part := range []struct{ key, suffix, tar string }{
		{"orig", ".orig", tree.tar(t, "chromium/")},
		{"packaging", "-1.debian", packaging.Tar(t, "debian/")},
	} {
		name, data := "chromium_"+version+part.suffix+".tar.xz", sourcetest.XZ(t, part.tar)
		pool["pool/updates/main/c/chromium/"+name] = data
		pinned += "debian." + part.key + ".sha256 = " + sourcetest.SHA256(data) + "\n"
		listed += fmt.Sprintf(" %s %d %s\n", sourcetest.SHA256(data), len(data), name)
	}
	return pinned, listed
}

func serve(t *testing.T, files sourcetest.Files) string {
	server := httptest.NewServer(http.FileServer(http.Dir(files.Write(t, t.TempDir()))))
	t.Cleanup(server.Close)
	return server.URL
}

func TestUpdateFromAVersionThatDebianHasDropped(t *testing.T) {
	clearEnvironment(t)
	sourcetest.Files{"apt-get": "#!/bin/sh\n"}.OnPath(t)
	signer := debiantest.Trusted(t)
	dropped, live, snapshot := sourcetest.Files{}, sourcetest.Files{}, sourcetest.Files{}
	pinned, oldList := debianRelease(t, dropped, oldVersion, twoFiles)
	_, newList := debianRelease(t, live, newVersion, twoFiles.with(texts{"b.txt": "top\n" + numbered("b")}))
	// The old files are only in the snapshot archive, and the user's own mirror is a snapshot that lists no newer.
	var hashes, infos []string
	for name, data := range dropped {
		hash := sourcetest.SHA256(data)
		snapshot["file/"+hash] = data
		hashes = append(hashes, fmt.Sprintf(`{"hash": %q}`, hash))
		infos = append(infos, fmt.Sprintf(`%q: [{"name": %q}]`, hash, filepath.Base(name)))
	}
	snapshot["mr/package/chromium/"+oldVersion+"-1/srcfiles"] = fmt.Sprintf(`{"result": [%s], "fileinfo": {%s}}`,
		strings.Join(hashes, ","), strings.Join(infos, ","))
	const dated = "archive/debian/20260101T000000Z"
	then := sourcetest.Files{}
	for _, suite := range []string{"bookworm", "bookworm-security"} {
		signer.Sources(t, live, suite, newList)
		signer.Sources(t, then, suite, oldList)
	}
	for name, data := range then {
		snapshot[dated+"/"+name] = data
	}
	archive, dir := serve(t, snapshot), t.TempDir()
	t.Setenv("CRPATCH_MIRROR", archive+"/"+dated+","+serve(t, live))
	texts{"chromium.version": pinned, "crpatch.json": `{"source": "debian", "remotes": {"debian-snapshot": "` + archive + `"}}`}.write(t, dir)
	seriesOf(twoFiles, texts{"b.txt": numbered("b", 5, "ours")}).write(t, filepath.Join(dir, "patches"))
	seriesOf(texts{"b.txt": numbered("b", 12, "Debian's")}, texts{"b.txt": numbered("b", 12, "Debian's, mended")}).
		write(t, filepath.Join(dir, "sources/debian/patches"))

	p, err := project.Open(dir, t.TempDir())
	must(t, err)
	result, err := Update(t.Context(), p, "", "linux", Options{})
	must(t, err)
	after := readAll(t, dir)
	if !result.Check.OK || !strings.HasPrefix(after["chromium.version"], newVersion) ||
		!strings.Contains(after["sources/debian/patches/p1.patch"], "@@ -10,7 +10,7 @@") {
		t.Errorf("the update gave %+v and %q", result, after)
	}
}

func TestUpdateOfABraveProjectFollowsItsTags(t *testing.T) {
	clearEnvironment(t)
	chromium, core, dir := t.TempDir(), t.TempDir(), t.TempDir()
	changelog := "# Changelog\n"
	for _, release := range []struct{ tag, version, top string }{{"1.1.0", oldVersion, ""}, {"1.2.0", newVersion, "top\n"}} {
		sourcetest.Files{"b.txt": release.top + numbered("b")}.Commit(t, chromium, release.version)
		sourcetest.Files{
			"package.json":        `{"config": {"projects": {"chrome": {"tag": "` + release.version + `"}}}}`,
			"patches/b.txt.patch": seriesOf(texts{"b.txt": release.top + numbered("b")}, texts{"b.txt": release.top + numbered("b", 12, "Brave's")})["p1.patch"],
		}.Commit(t, core, "v"+release.tag)
		changelog = "## [" + release.tag + "](x)\n\n - Upgraded Chromium to " + release.version + ". (x)\n\n" + changelog
	}
	web := serve(t, sourcetest.Files{"log": changelog})
	texts{"chromium.version": oldVersion + "\n", "crpatch.json": fmt.Sprintf(
		`{"source": "brave", "remotes": {"brave": %q, "chromium": %q, "brave_releases": %q, "versions": %q}}`,
		"file://"+core, "file://"+chromium, web+"/log", web)}.write(t, dir)
	seriesOf(twoFiles, texts{"b.txt": numbered("b", 5, "ours")}).write(t, filepath.Join(dir, "patches"))
	seriesOf(texts{"b.txt": numbered("b", 12, "Brave's")}, texts{"b.txt": numbered("b", 12, "Brave's, mended")}).
		write(t, filepath.Join(dir, "sources/brave/patches"))
	work := t.TempDir()
	open := func() *project.Project {
		p, err := project.Open(dir, work)
		must(t, err)
		return p
	}
	_, _, err := open().Record(t.Context(), project.RecordOptions{Tag: "v1.1.0"}, io.Discard)
	must(t, err)

	age, err := open().Outdated(t.Context(), "linux", io.Discard)
	if must(t, err); !age.Outdated || age.Target != newVersion || age.TargetTag != "v1.2.0" || len(age.Releases) != 1 {
		t.Fatalf("outdated gave %+v", age)
	}
	result, err := Update(t.Context(), open(), "", "linux", Options{})
	must(t, err)
	if p := open(); !result.Check.OK || p.Pin.Version != newVersion || p.Tag() != "v1.2.0" ||
		!strings.Contains(readAll(t, dir)["sources/brave/patches/p1.patch"], "@@ -10,7 +10,7 @@") {
		t.Errorf("the update gave %+v and %q", result, readAll(t, dir))
	}
}
