package pack

import (
	"crypto/sha256"
	"debug/elf"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/testing/toy"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
)

func init() { batch.RunIfRunner() }

func wantAll(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestPackage(t *testing.T) {
	toy.Need(t, "python3", "dpkg-shlibdeps", "dpkg-deb", "sha256sum")
	fork := toy.New(t)
	toy.Write(t, filepath.Join(fork.Dir, "patches/src/app/ours.h"), "// A whole file.\n")
	p := fork.Machine(t, 0)
	p.Settings.GNArgs = []string{`google_default_client_secret="FAKESECRET"`}
	built := toy.Build(t, p)
	toy.Write(t, filepath.Join(built.Out, sandboxBuilt), toy.Read(t, built.Browser))
	toy.Write(t, filepath.Join(built.Out, "libtest_only.so"), "")
	opts := Options{SourceURL: "https://fork.test/toy"}
	result, err := Package(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}

	t.Run("the archive runs elsewhere, stripped", func(t *testing.T) {
		dir := t.TempDir()
		list := strings.Fields(strings.ReplaceAll(toy.Run(t, "tar", "-xvf", result.Archive, "-C", dir), "toy-toy-150.0.7871.100-1-linux-", ""))
		for i := range list {
			_, list[i], _ = strings.Cut(list[i], "/")
		}
		want := " CREDITS.txt SOURCE.txt chrome_sandbox headless_shell icudtl.dat libnumbers.so locales/ locales/en-US.pak resources/ resources/overlay/ resources/overlay/main.js set-up toy-toy"
		if got := strings.Join(list, " "); got != want {
			t.Errorf("got %s", got)
		}
		browser := filepath.Join(dir, result.Browser)
		beside := func(name string) string { return filepath.Join(filepath.Dir(browser), name) }
		wantAll(t, toy.Run(t, beside("toy-toy")), toy.Output)
		wantAll(t, toy.Read(t, beside(creditsName)), "The fork's licence.", "The licence of a third party.")
		wantAll(t, toy.Read(t, beside("SOURCE.txt")), "https://fork.test/toy", "patches: greet.patch")
		for path, has := range map[string]bool{built.Browser: true, browser: false} {
			program, err := elf.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			if _, err := program.DynamicSymbols(); err != nil || (program.Section(".symtab") != nil) != has || (program.Section(".debug_info") != nil) != has {
				t.Errorf("%s has the wrong sections: %v", path, err)
			}
			program.Close()
		}
	})

	t.Run("dpkg reads the deb", func(t *testing.T) {
		wantAll(t, toy.Run(t, "dpkg-deb", "--field", result.Deb), "Package: toy-toy\n", "Version: 150.0.7871.100-1\n", "Depends: libc6 (>= ", "Installed-Size: ")
		for line := range strings.Lines(toy.Run(t, "dpkg-deb", "--contents", result.Deb)) {
			if !strings.Contains(line, " root/root ") || line[0] != 'd' && !strings.Contains(line, "/toy-toy") || strings.HasPrefix(line, "-rws") != strings.Contains(line, sandboxInstalled) {
				t.Errorf("a wrong owner, mode or place: %s", line)
			}
		}
		root := t.TempDir()
		toy.Run(t, "dpkg-deb", "--extract", result.Deb, root)
		wantAll(t, toy.Run(t, filepath.Join(root, "usr/bin/toy-toy")), toy.Output)
	})

	t.Run("the sums and the provenance hold", func(t *testing.T) {
		t.Chdir(filepath.Dir(result.Sums))
		if checked := toy.Run(t, "sha256sum", "--check", "--strict", sumsName); strings.Count(checked, ": OK") != 3 {
			t.Error(checked)
		}
		text := toy.Read(t, result.Provenance)
		var s statement
		if err := json.Unmarshal([]byte(text), &s); err != nil || len(s.Subject) != 2 {
			t.Fatal(err, text)
		}
		digest := func(path string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(toy.Read(t, path)))) }
		wantAll(t, text, digest(result.Archive), digest(result.Deb), digest(filepath.Join(fork.Dir, "patches/greet.patch")), `"use_siso=false"`)
		wantAll(t, text, `"src/app/ours.h"`, digest(filepath.Join(fork.Dir, "patches/src/app/ours.h")), "google_default_client_secret=")
		if strings.Contains(text+toy.Run(t, "tar", "-xOf", result.Archive), "FAKESECRET") {
			t.Error("a secret of the GN arguments is published")
		}
	})

	t.Run("new times and modes give the same bytes", func(t *testing.T) {
		icu := filepath.Join(built.Out, "icudtl.dat")
		_, _ = os.Chmod(icu, 0o700), os.Chtimes(icu, time.Now(), time.Now())
		opts.Dir = t.TempDir()
		again, err := Package(t.Context(), p, opts)
		if err != nil || toy.Read(t, again.Sums) != toy.Read(t, result.Sums) {
			t.Errorf("the second packaging differs: %v", err)
		}
	})
}

func TestRefusals(t *testing.T) {
	fork := toy.New(t)
	p := fork.Machine(t, 0)
	refused := func(opts Options, want string) {
		t.Helper()
		_, err := Package(t.Context(), p, opts)
		toy.WantError(t, err, want)
		if left, _ := os.ReadDir(filepath.Join(fork.Dir, "dist")); len(left) > 0 {
			t.Errorf("%q left %v", want, left)
		}
	}
	refused(Options{}, "no finished toy build")
	toy.Build(t, p)
	refused(Options{Revision: "../1"}, "must start with a digit")
	refused(Options{Maintainer: "A <a@b>\nEssential: yes"}, "on one line")
	refused(Options{SourceURL: "https://me:token@fork.test/"}, "no user or password")
	refused(Options{Include: []string{"../../manifest"}}, "names no file inside")
	t.Run("no credits", func(t *testing.T) {
		sourcetest.Files{"python3": "#!/bin/sh\nexit 1"}.OnPath(t)
		refused(Options{}, "without its credits")
	})

	header, patch := filepath.Join(p.Tree(), "app/greeting.h"), filepath.Join(fork.Dir, "patches/greet.patch")
	applied := toy.Read(t, header)
	toy.Write(t, header, "mine")
	refused(Options{}, "an edit that no patch holds")
	// The browser may hold an edit that has been taken back since. File times go in ticks of some milliseconds.
	time.Sleep(20 * time.Millisecond)
	toy.Write(t, header, applied)
	refused(Options{}, "changed since the browser was built")
	toy.Build(t, p)
	toy.Write(t, patch, strings.Replace(toy.Read(t, patch), "patched", "altered", 1))
	refused(Options{}, "changed since the browser was built")
	// Patched, but not compiled.
	time.Sleep(20 * time.Millisecond)
	if _, err := build.Generate(t.Context(), p, build.Options{}); err != nil {
		t.Fatal(err)
	}
	refused(Options{}, "changed since the browser was built")
}

func TestNoGNArgumentLeaksASecret(t *testing.T) {
	for args, want := range map[string]string{
		`google_api_key = "S"`:                       `google_api_key = "<withheld>"`,
		`any_name="a \" # S"`:                        `any_name="<withheld>"`,
		"list = [\r\n  \"S\",\r\n  \"S\" ]":          `list = [|"<withheld>",|"<withheld>" ]`,
		"is_debug = false # the key is S\n# S":       `is_debug = false`,
		`target_cpu = "x64" extra += ["-DKEY=S"]`:    `target_cpu = "x64" extra += ["<withheld>"]`,
		`target_os = "linux" + "S"`:                  `target_os = "linux" + "<withheld>"`,
		`my_target_os = "S"`:                         `my_target_os = "<withheld>"`,
		`if (target_cpu == "S") { symbol_level=2 }`:  `if (target_cpu == "<withheld>") { symbol_level=2 }`,
		`signing_pin = 1234`:                         `signing_pin = "<withheld>"`,
		`import("//build/a.gn") google_api_key = ""`: `import("//build/a.gn") google_api_key = ""`,
	} {
		if got := strings.Join(publicArgs(args), "|"); got != want {
			t.Errorf("%s: got %s", args, got)
		}
	}
}

func TestTheRemotesAddressHoldsNoSecret(t *testing.T) {
	for remote, want := range map[string]string{
		"https://me:token@fork.test/a/b.git": "https://fork.test/a/b",
		"https://fork.test:8443/a?token=x":   "https://fork.test:8443/a",
		"git@fork.test:a/b.git":              "https://fork.test/a/b",
		"ssh://git@fork.test:22/a/b.git":     "https://fork.test/a/b",
		`C:\me\b`:                            "",
		"/home/me/b":                         "",
	} {
		if got := webAddress(remote); got != want {
			t.Errorf("%s: got %q", remote, got)
		}
	}
}

// A script stands in for go, since a real cross-compile takes minutes.
func TestTools(t *testing.T) {
	toy.Need(t, "sh", "tar", "python3")
	module, bin := t.TempDir(), t.TempDir()
	toy.Write(t, filepath.Join(module, "docs/ci.md"), "manual")
	toy.Write(t, filepath.Join(bin, "LICENSE"), "A module's licence.")
	toy.Write(t, filepath.Join(bin, "go"), `#!/bin/sh
[ "$1" = list ] && exec echo "example.test/m v1|${0%/*}"
mkdir "$6" && echo "$GOOS $GOARCH $CGO_ENABLED" >"$6/crpatch"`)
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	var paths []string
	for _, platform := range []string{"darwin/arm64", "windows/amd64"} {
		made, err := Tools(t.Context(), ToolsOptions{Module: module, Version: "v1.0.0", Platforms: []string{platform}})
		if err != nil {
			t.Fatal(err)
		}
		paths = slices.Concat(paths, made)
	}
	wantAll(t, toy.Run(t, "tar", "-xOf", paths[0]), "darwin arm64 0", "example.test/m v1\n", "A module's licence.", "manual")
	wantAll(t, toy.Run(t, "python3", "-m", "zipfile", "-l", paths[2]), "crpatch-v1.0.0-windows-amd64/crpatch")
	wantAll(t, toy.Read(t, paths[3]), "  crpatch-v1.0.0-darwin-arm64.tar.gz\n", "  crpatch-v1.0.0-windows-amd64.zip\n")
	_, err := Tools(t.Context(), ToolsOptions{Module: module, Platforms: []string{"linux"}})
	toy.WantError(t, err, "is not a platform")
}
