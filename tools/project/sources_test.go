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

	"pagelength/testing/debiantest"
	"pagelength/testing/sourcetest"
	"pagelength/tools/base/host"
	. "pagelength/tools/project"
	"pagelength/tools/project/doctor"
	"pagelength/tools/project/profile"
	"pagelength/tools/source"
)

func TestTheDefaultSuitsTheHost(t *testing.T) {
	p := start(t, version, Settings{})
	for want, h := range map[string]host.Info{
		"debian":  {OS: "linux", Arch: "amd64", Distro: "fedora", Release: "44"},
		"gclient": {OS: "windows", Arch: "amd64"},
	} {
		p.Host = h
		if q, err := p.With("", p.Pin); err != nil || q.Source().Name() != want || q.Source().Suits(h) != nil {
			t.Errorf("%s does not get %s: %v", h, want, err)
		}
	}
}

// cipd stands in for 'cipd ensure', as CipdRoot in gclient_scm.py of Chromium 156's depot_tools calls
// it. It keeps its state in .cipd, and installs links into that unless it is told to copy.
const cipd = program + `[ "$1 $2 $4 $5" = "ensure -root -ensure-file -" ] && cd "$3" && mkdir -p .cipd && cp "$0" .cipd/program || exit
install='ln -sf'
tee -a ensured | while read -r first second; do
  case $first in
    '$OverrideInstallMode') [ "$second" = copy ] && install=cp ;;
    '$'*) ;;
    @Subdir) folder=$second ;;
    *) mkdir -p "$folder" && $install "$PWD/.cipd/program" "$folder/${first%%/*}" ;;
  esac
done`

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
			"'src/third_party/cpython3/host': {'packages': [{'package': 'python3/${{platform}}', 'version': 'v3'}]},\n" +
			"'src/third_party/ninja': {'packages': [{'package': 'ninja', 'version': 'v2'}]}}",
		"third_party/rust-toolchain/kept": "from the tarball",
		"third_party/depot_tools/cipd":    cipd,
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
			holds(t, p.Tree()+"/ensured", "$ParanoidMode CheckPresence\n$OverrideInstallMode copy\n@Subdir buildtools/linux64\ngn/${arch} v1\n@Subdir third_party/cpython3/host\npython3/${platform} v3\n@Subdir third_party/ninja\nninja v2\n")
		})
	}
}

func TestTheBrowserIsWhereEachSystemPutsIt(t *testing.T) {
	own := chromium(files{"chrome/app/theme/chromium/BRANDING": "COMPANY_FULLNAME=Us\r\nPRODUCT_FULLNAME=Our Fork\r\n"}).Write(t, t.TempDir())
	p := start(t, version, Settings{Tree: own})
	for system, want := range map[string]string{"linux": "chrome", "windows": "chrome.exe", "darwin": "Our Fork.app/Contents/MacOS/Our Fork"} {
		p.Host.OS = system
		if got := p.Browser(&profile.Profile{Name: "release", Browser: "chrome"}); got != filepath.Join(p.Out("release"), want) {
			t.Errorf("%s: got %s", system, got)
		}
	}
}

func TestChromiumsToolchainIsLenientAndUsesProfilesThatTheTreeHas(t *testing.T) {
	tree := t.TempDir()
	t.Setenv(source.GNVariable, "")
	files{"gn": program, "ninja": program}.OnPath(t)
	for _, last := range []string{" chrome_pgo_phase=0", ""} {
		toolchain, err := source.Bundled(tree)
		must(t, err)
		if got := strings.Join(toolchain.Args, " "); got != "use_siso=false treat_warnings_as_errors=false clang_use_chrome_plugins=false"+last {
			t.Errorf("got %s", got)
		}
		files{"chrome/build/pgo_profiles/chrome-linux-1.profdata": ""}.Write(t, tree)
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
	signer := debiantest.Trusted(t)
	signer.Sources(t, releases, "bookworm", "Package: chromium\nVersion: 150.0.1.2-1\n")
	signer.Sources(t, releases, "bookworm-security", "Package: chromium\nVersion: 150.0.1.10-1\n")
	url, _ := web(t, releases)
	for _, c := range []struct{ source, pin, target string }{
		{"official", version, "151.0.0.1"},
		{"official", "152.0.0.1", "152.0.0.1"},
		{"debian", version, "150.0.1.10"},
	} {
		p := start(t, c.pin, Settings{Source: c.source, Mirrors: []string{url}, Remotes: map[string]string{"versions": url}})
		if age, err := p.Outdated(t.Context(), "linux", io.Discard); err != nil || age.Target != c.target || age.Outdated != (c.target != c.pin) {
			t.Errorf("%v: got %+v, %v", c, age, err)
		}
	}
}
