package project_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/host"
	. "pagelength/tools/project"
	"pagelength/tools/project/check"
	"pagelength/tools/project/doctor"
	"pagelength/tools/source"
)

func TestTheDefaultSuitsTheHost(t *testing.T) {
	p := start(t, version, Settings{})
	for want, h := range map[string]host.Info{
		"debian":   {OS: "linux", Arch: "arm64", Distro: "debian", Release: "12"},
		"official": {OS: "linux", Arch: "amd64", Distro: "debian", Release: "13"},
		"gclient":  {OS: "windows", Arch: "amd64"},
	} {
		p.Host = h
		if q, err := p.With("", p.Pin); err != nil || q.Source().Name() != want || q.Source().Suits(h) != nil {
			t.Errorf("%s does not get %s: %v", h, want, err)
		}
	}
}

func TestTarballsCheckOutPatchSetUpAndResume(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("tarballs build on Linux")
	}
	clang := sourcetest.XZ(t, files{"cr_build_revision": "llvmorg-23\n"}.Tar(t, "./"))
	object := func(folder, more string) string {
		return fmt.Sprintf("'src/%s': {'bucket': 'b', 'objects': [{'object_name': 'Linux/o', 'sha256sum': '%s', %s}]},\n", folder, sourcetest.SHA256(clang), more)
	}
	tarball := sourcetest.XZ(t, chromium(files{
		"DEPS": "deps = {\n" + object("third_party/llvm-build/Release+Asserts", "") + object("third_party/rust-toolchain", "") +
			object("build/linux/debian_bullseye_amd64-sysroot", "") + object("third_party/node/linux", "'output_file': 'node.tar.gz'") +
			object("buildtools/linux64-format", "'output_file': 'clang-format'") +
			"'src/buildtools/linux64': {'packages': [{'package': 'gn/${{arch}}', 'version': 'v1'}]},\n" +
			"'src/third_party/ninja': {'packages': [{'package': 'ninja', 'version': 'v2'}]}}",
		"third_party/rust-toolchain/kept": "from the tarball",
		"third_party/depot_tools/cipd": program + `cat >>ensured && mkdir -p buildtools/linux64 third_party/ninja &&
			cp "$0" buildtools/linux64/gn && cp "$0" third_party/ninja/ninja`,
	}).Tar(t, "chromium/"))

	for name, path := range map[string]string{"official": "chromium-" + version + "-lite.tar.xz", "community": version + "/chromium-" + version + "-linux.tar.xz"} {
		t.Run(name, func(t *testing.T) {
			url, dir := web(t, nil)
			deadMirror, _ := web(t, nil)
			p := start(t, version, Settings{Source: name, Mirrors: []string{deadMirror}, Remotes: map[string]string{name: url, "storage": url}})
			fails(t, p.Checkout(t.Context(), io.Discard), "crpatch pin --source "+name)
			_, _, err := p.Record(t.Context(), RecordOptions{}, io.Discard)
			fails(t, err, "days after its release")

			hashes := func(data string) files {
				return files{path + ".hashes": fmt.Sprintf("md5  00  %s\nsha256  %s  %[1]s\n", filepath.Base(path), sourcetest.SHA256(data))}
			}
			hashes(tarball).Write(t, dir)
			p = record(t, p, RecordOptions{})
			hashes("replaced").Write(t, dir)
			_, _, err = p.Record(t.Context(), RecordOptions{}, io.Discard)
			fails(t, err, "the publisher now lists", "--force")

			files{path: tarball}.Write(t, dir)
			files{filepath.Base(path) + "." + sourcetest.SHA256(tarball)[:12] + ".partial": tarball[:100]}.Write(t, p.Config().Downloads())
			checkOutAndPatch(t, p, oursOnly)

			files{"b/Linux/o": "another compiler"}.Write(t, dir)
			_, err = p.SetUp(t.Context(), source.Want{}, io.Discard)
			fails(t, err, "wrong checksum")
			files{"b/Linux/o": clang}.Write(t, dir)
			for range 2 {
				toolchain, err := p.SetUp(t.Context(), source.Want{}, io.Discard)
				if err != nil || toolchain.GN != p.Tree()+"/buildtools/linux64/gn" || toolchain.Versions["clang"] != "llvmorg-23" {
					t.Fatalf("got %+v, %v", toolchain, err)
				}
			}
			holds(t, p.Tree()+"/third_party/rust-toolchain/kept", "from the tarball")
			holds(t, p.Tree()+"/buildtools/linux64-format/clang-format", clang)
			holds(t, p.Tree()+"/ensured", "$ParanoidMode CheckPresence\n$OverrideInstallMode copy\n@Subdir buildtools/linux64\ngn/${arch} v1\n@Subdir third_party/ninja\nninja v2\n")
		})
	}
}

// failsOnce starts a script that logs its arguments, and dies the first time.
const failsOnce = program + `echo "$DEPOT_TOOLS_UPDATE $*" >>calls; [ -e died ] || { : >died; exit 1; }` + "\n"

func TestGclientChecksOutPatchesAndResumes(t *testing.T) {
	depotTools, v8, upstream := t.TempDir(), t.TempDir(), t.TempDir()
	files{"v8.cc": "engine\n"}.Commit(t, v8, "")
	pinnedTools := files{"gclient": failsOnce + "[ -d src/v8/.git ] || git clone --quiet " + v8 + " src/v8\n"}.Commit(t, depotTools, "")
	files{"gclient": program + "exit 9"}.Commit(t, depotTools, "")
	for range 2 {
		files{}.Commit(t, upstream, "")
	}
	sourcetest.Git(t, upstream, "clone", "--quiet", v8, "v8")
	commit := chromium(files{"DEPS": fmt.Sprintf("deps = {'src/third_party/depot_tools': 'file://%s' + '@' + '%s'}", depotTools, pinnedTools)}).Commit(t, upstream, version)

	p := start(t, version+"\ngclient.commit = "+pinnedTools, Settings{Source: "gclient", Remotes: map[string]string{"chromium": "file://" + upstream}})
	fails(t, p.Checkout(t.Context(), io.Discard), "is commit "+commit+", not the pinned")
	p = record(t, p, RecordOptions{Force: true})
	files{".git/index.lock": "of a killed git"}.Write(t, p.Tree())
	fails(t, p.Checkout(t.Context(), io.Discard), "gclient sync", "run this again to resume")
	checkOutAndPatch(t, p, oursOnly)

	holds(t, p.Home()+"/calls", strings.Repeat("0 sync --no-history --nohooks --force --reset\n", 2)+"0 runhooks\n")
	if depth := sourcetest.Git(t, p.Tree(), "rev-list", "--count", "HEAD"); depth != "2" {
		t.Errorf("the checkout has %s commits", depth)
	}
	files{"v8/v8.cc": "edited"}.Write(t, p.Tree())
	snapshot, err := p.Source().Pristine(t.Context(), io.Discard)
	must(t, err)
	names, err := snapshot.Names(t.Context())
	must(t, err)
	read, err := snapshot.Read(t.Context(), append(names, "absent"))
	if err != nil || len(read) != 4 || string(read["v8/v8.cc"].Data) != "engine\n" {
		t.Errorf("read %q of %q: %v", read, names, err)
	}
}

func TestAMissingToolIsNamed(t *testing.T) {
	p := start(t, version+"\ngclient.commit = "+strings.Repeat("a", 40), Settings{Source: "gclient"})
	t.Setenv("PATH", "")
	fails(t, p.Checkout(t.Context(), io.Discard), "git: not on PATH; install git")
	if !slices.Contains(doctor.Diagnose(t.Context(), p, "", host.Needs{}, io.Discard), host.Finding{Check: "git", Detail: "not on PATH", Fix: "install git"}) {
		t.Error("the doctor missed it")
	}
}

func TestBraveChecksOutPatchesListsClashesAndBuilds(t *testing.T) {
	for manager, separator := range map[string]string{"npm": " --", "pnpm": ""} {
		t.Run(manager, func(t *testing.T) {
			upstream, core := t.TempDir(), t.TempDir()
			chromium(nil).Commit(t, upstream, "")
			files{
				"package.json":                   `{"config": {"projects": {"chrome": {"tag": "` + version + `"}}}}`,
				manager + "-lock.yaml":           "",
				"build/commands/scripts/sync.js": ".option('--no-history')",
				"patches/net-cookie.cc.patch":    theirPatch,
				"chromium_src/net/cookie.cc":     "",
				"chromium_src/net/other.cc":      "",
			}.Commit(t, core, "v1.2.3")
			p := start(t, "149.0.0.1", Settings{Source: "brave", Remotes: map[string]string{"brave": "file://" + core}})
			t.Setenv("DEPOT_TOOLS_UPDATE", "")
			files{"node": program, "gn": program, "ninja": program, manager: failsOnce + `[ "$2" = init ] || exit 0
				cd .. && git init -q && git pull -q ` + upstream + ` && git apply brave/patches/net-cookie.cc.patch`}.OnPath(t)
			fails(t, p.Checkout(t.Context(), io.Discard), "--tag TAG")
			if p = record(t, p, RecordOptions{Tag: "v1.2.3"}); p.Pin.Version != version {
				t.Fatalf("the pin is %s", p.Pin.Version)
			}
			fails(t, p.Checkout(t.Context(), io.Discard), "run this again to resume")

			result := checkOutAndPatch(t, p, both)
			const want = "[net/cookie.cc is patched by brave/patches/net-cookie.cc.patch net/cookie.cc is overridden by brave/chromium_src/net/cookie.cc]"
			if fmt.Sprint(result.Clashes) != want || !slices.Equal(result.Stacks[1].Layers, []string{"brave", "patches"}) {
				t.Errorf("got %+v", result)
			}
			var log strings.Builder
			if _, err := p.SetUp(t.Context(), source.Want{}, &log); err != nil || strings.Count(log.String(), "clash:") != 2 {
				t.Errorf("got %v and %q", err, log.String())
			}
			build := source.Build{Out: "/o", Release: true, Args: []string{`a = "b"`}, Targets: []string{"//net:x", "y"}}
			must(t, p.Source().(source.Builder).Build(t.Context(), build, io.Discard))
			holds(t, p.Tree()+"/brave/calls", " install\n install\n run init"+separator+" --no-history\n run build"+separator+` Release -C /o --gn a:"b" --target net:x,y`+"\n")

			// This applies to Chromium, but not after Brave's patch.
			files{"ours.patch": strings.Replace(theirPatch, "theirs", "ours", 1)}.Write(t, p.Patches())
			if result, _ := check.Run(t.Context(), p, check.Options{}, io.Discard); len(result.Stacks[0].Conflicts) != 0 || len(result.Stacks[1].Conflicts) != 1 {
				t.Errorf("got %+v", result)
			}
		})
	}
}

func TestAnExistingCheckoutIsPatchedInPlace(t *testing.T) {
	own := chromium(nil).Write(t, t.TempDir())
	p := start(t, version, Settings{Tree: own})
	checkOutAndPatch(t, p, oursOnly)
	holds(t, own+"/net/cookie.cc", oursOnly)
	snapshot, err := p.Source().Pristine(t.Context(), io.Discard)
	must(t, err)
	if names, err := snapshot.Names(t.Context()); err != nil || !slices.Equal(names, []string{"chrome/VERSION", "net/cookie.cc"}) {
		t.Errorf("got %q, %v", names, err)
	}
	fails(t, start(t, "151.0.0.1", Settings{Tree: own}).Checkout(t.Context(), io.Discard), "is Chromium "+version+", and the pin is 151.0.0.1")
	must(t, os.Remove(own+"/chrome/VERSION"))
	fails(t, p.Checkout(t.Context(), io.Discard), "not a Chromium tree")
}

func TestOutdatedTargetsTheNewestStable(t *testing.T) {
	releases := files{}
	for channel, newest := range map[string]string{"stable": "151.0.0.1", "beta": "152.0.0.1", "canary": "153.0.0.1"} {
		releases["chrome/platforms/linux/channels/"+channel+"/versions/all/releases"] = `{"releases": [{"fraction": 1, "version": "` + newest + `"}]}`
	}
	url, _ := web(t, releases)
	for _, c := range []struct{ source, pin, target string }{
		{"official", version, "151.0.0.1"},
		{"official", "152.0.0.1", "152.0.0.1"},
		{"debian", version, "150.0.1.10"},
	} {
		p := start(t, c.pin, Settings{Source: c.source, Mirrors: []string{url}, Remotes: map[string]string{"versions": url}})
		files{"apt-cache": program + `printf 'Version: 150.0.1.10-1\n\nVersion: 150.0.1.2-1\n'`}.OnPath(t)
		if age, err := p.Outdated(t.Context(), "linux", io.Discard); err != nil || age.Target != c.target || age.Outdated != (c.target != c.pin) {
			t.Errorf("%v: got %+v, %v", c, age, err)
		}
	}
}
