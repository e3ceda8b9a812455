package project_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/base/safefile"
	. "pagelength/tools/project"
	"pagelength/tools/project/check"
	"pagelength/tools/project/profile"
	"pagelength/tools/source"
)

// engines is how brave-core's package.json asks for its Node.js, at 1.93.100 and at 1.95.24.
var engines = map[string]string{
	"npm":  `"engines": {"node": ">=24.16.0 <25.0.0"}`,
	"pnpm": `"devEngines": {"runtime": {"name": "node", "version": ">=24.16.0 <25.0.0"}}`,
}

// startBrave returns a project pinned to a tag of a small brave-core that uses the package manager.
func startBrave(t *testing.T, manager string) *Project {
	upstream, core := t.TempDir(), t.TempDir()
	files{"chrome/VERSION": "MAJOR=149\nMINOR=0\nBUILD=0\nPATCH=1\n", "net/cookie.cc": "a\nb\nc\n"}.Commit(t, upstream, "149.0.0.1")
	chromium(nil).Commit(t, upstream, version)
	files{
		"package.json":                `{` + engines[manager] + `, "config": {"projects": {"chrome": {"tag": "` + version + `"}}}}`,
		manager + "-lock.yaml":        "",
		".gitignore":                  "calls\n",
		"patches/net-cookie.cc.patch": theirPatch,
		"chromium_src/net/cookie.cc":  "theirs\n",
		"app/strings.grdp":            "",
		"chromium_src/net/other.cc":   "",
	}.Commit(t, core, "v1.2.3")
	remotes := map[string]string{"brave": "file://" + core, "chromium": "file://" + upstream}
	p := start(t, "149.0.0.1", Settings{Source: "brave", Remotes: remotes})
	standIn, err := os.ReadFile("testdata/brave-package-manager")
	must(t, err)
	t.Setenv("CHROMIUM", upstream)
	files{"node": program + "echo ${NODE:-v24.16.1}", "gn": program, "ninja": program, manager: string(standIn)}.OnPath(t)

	fails(t, p.Checkout(t.Context(), io.Discard), "--tag TAG")
	p = record(t, p, RecordOptions{Tag: "v1.2.3"})
	if p.Pin.Version != version {
		t.Fatalf("the pin is %s", p.Pin.Version)
	}
	return p
}

func TestBraveChecksOutPatchesAndBuilds(t *testing.T) {
	for manager, separator := range map[string]string{"npm": " --", "pnpm": ""} {
		t.Run(manager, func(t *testing.T) {
			p := startBrave(t, manager)
			t.Setenv("NODE", "v25.0.0")
			fails(t, p.Checkout(t.Context(), io.Discard), "needs Node.js")
			t.Setenv("NODE", "")
			fails(t, p.Checkout(t.Context(), io.Discard), "run this again to resume")
			checkOutAndPatch(t, p, both)
			holds(t, p.Tree()+"/chrome/VERSION", "MAJOR=150\nMINOR=1\nBUILD=2\nPATCH=0\n")
			_, err := p.SetUp(t.Context(), source.Want{}, io.Discard)
			must(t, err)

			release, err := profile.Load(p.Dir, "release")
			must(t, err)
			scripts := p.Source().(source.Builder)
			build := source.Build{Out: p.Out("release"), Release: true, Args: []string{`a = "b"`}, Targets: []string{"//net:x", "y"}}
			must(t, scripts.Build(t.Context(), build, io.Discard))
			if !safefile.Exists(p.Browser(release)) {
				t.Errorf("the build made no %s", p.Browser(release))
			}
			if unsaved, err := p.Unsaved(t.Context(), io.Discard); err != nil || len(unsaved.Paths()) > 0 {
				t.Errorf("Brave's own changes pass for edits: %+v, %v", unsaved, err)
			}
			files{".env": "\ufeffbrave_services_key=k\r\n"}.Write(t, p.Tree()+"/brave")
			must(t, scripts.Build(t.Context(), build, io.Discard))

			options := ` --gn treat_warnings_as_errors:false --gn clang_use_chrome_plugins:false --gn a:"b" --target net:x,y` + "\n"
			want := "install\ninstall\nrun init" + separator + " --no-history\n"
			for _, configuration := range []string{"Static", "Release"} {
				start := "run build" + separator + " " + configuration + " -C " + build.Out
				want += start + " --prepare_only\n" + start + options
			}
			holds(t, p.Tree()+"/brave/calls", want)
		})
	}
}

func TestBraveIsCheckedWithNoSync(t *testing.T) {
	p := startBrave(t, "npm")
	result, err := check.Run(t.Context(), p, check.Options{}, io.Discard)
	must(t, err)
	const want = "[net/cookie.cc is patched by brave/patches/net-cookie.cc.patch net/cookie.cc is overridden by brave/chromium_src/net/cookie.cc]"
	if fmt.Sprint(result.Clashes) != want || !slices.Equal(result.Stacks[1].Layers, []string{"brave", "patches"}) {
		t.Errorf("got %+v", result)
	}

	clashes, err := p.Source().(source.Fork).Clashes(t.Context(), []string{"chrome/app/strings.grdp"}, io.Discard)
	if got := fmt.Sprint(clashes); err != nil || got != "[chrome/app/strings.grdp is replaced by brave/app/strings.grdp]" {
		t.Errorf("got %s, %v", got, err)
	}

	// This applies to Chromium, but not after Brave's patch.
	files{"ours.patch": strings.Replace(theirPatch, "theirs", "ours", 1)}.Write(t, p.Patches())
	result, _ = check.Run(t.Context(), p, check.Options{}, io.Discard)
	if len(result.Stacks[0].Conflicts) != 0 || len(result.Stacks[1].Conflicts) != 1 {
		t.Errorf("got %+v", result)
	}

	// The layer for Brave makes room for it, and can change brave-core's own files too.
	files{
		"series": "room.patch\n",
		"room.patch": "--- a/net/cookie.cc\n+++ b/net/cookie.cc\n@@ -1,4 +1,3 @@\n a\n-theirs\n b\n c\n" +
			"--- a/brave/chromium_src/net/cookie.cc\n+++ b/brave/chromium_src/net/cookie.cc\n@@ -1 +1 @@\n-theirs\n+ours\n",
	}.Write(t, p.SourcePatches())
	_, err = check.Run(t.Context(), p, check.Options{}, io.Discard)
	must(t, err)
	if safefile.Exists(p.Tree()) {
		t.Error("check made a tree")
	}
}

func TestBraveRefusesBeforeItsSync(t *testing.T) {
	p := startBrave(t, "npm")
	quick, err := profile.Load(p.Dir, "quick")
	must(t, err)
	fails(t, p.Accepts(quick), "use --profile release or debug")
	t.Setenv("NODE", "v20.20.2")
	fails(t, p.Checkout(t.Context(), io.Discard), "needs Node.js >=24.16.0 <25.0.0, and the one on PATH is v20.20.2")
	if safefile.Exists(p.Tree()) {
		t.Error("the refusal came after the checkout had begun")
	}
}

func TestBraveSyncedToAnotherChromiumIsRefused(t *testing.T) {
	p := startBrave(t, "npm")
	t.Setenv("CHROMIUM_TAG", "149.0.0.1")
	fails(t, p.Checkout(t.Context(), io.Discard), "run this again to resume")
	fails(t, p.Checkout(t.Context(), io.Discard), `synced Chromium "149.0.0.1", and the pin is `+version)
}

// The text has the form of brave-browser's CHANGELOG_DESKTOP.md at 1.93.138.
func TestBravesReleasesComeFromItsChangelog(t *testing.T) {
	url, _ := web(t, files{"log": "# Changelog\n\n## [1.3.2](x)\n\n - Fixed a crash.\n\n" +
		"## [1.3.1](x)\n\n### General\n\n - Upgraded Chromium to 151.0.1.7. ([#2](x)) ([Changelog for 151.0.1.7](x))\n\n" +
		"## [1.2.3](x)\n\n - Upgraded Chromium to 150.0.1.2. ([#1](x))\n"})
	p := start(t, version, Settings{Source: "brave", Remotes: map[string]string{"brave_releases": url + "/log"}})
	releases, err := p.Source().(source.Fork).Releases(t.Context(), io.Discard)
	if got := fmt.Sprint(releases); err != nil || got != "[{v1.2.3 150.0.1.2} {v1.3.1 151.0.1.7} {v1.3.2 151.0.1.7}]" {
		t.Errorf("got %s, %v", got, err)
	}
}
