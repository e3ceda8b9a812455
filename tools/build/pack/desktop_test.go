package pack

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/testing/toy"
)

// packageDesktop packages the toy as a desktop browser that prints its environment, and that
// needs one library which not every distribution has. dpkg itself needs that one.
func packageDesktop(t *testing.T) *Result {
	toy.Need(t, "python3", "dpkg-shlibdeps", "dpkg-deb", "ldd")
	fork := toy.New(t)
	p := fork.Machine(t, 0)
	for _, path := range []string{filepath.Join(p.Tree(), "manifest"), filepath.Join(fork.Dir, "profiles/toy/profile.json")} {
		text := strings.ReplaceAll(toy.Read(t, path), "headless_shell", "chrome")
		toy.Write(t, path, strings.Replace(text, "libs = ", "libs = -Wl,--no-as-needed -l:libbz2.so.1.0 ", 1))
	}
	toy.Write(t, filepath.Join(p.Tree(), "app/main.cc"), `extern "C" int system(const char*); int main() { return system("env"); }`)
	toy.Write(t, filepath.Join(fork.Dir, "icon.svg"), "<svg/>")
	built := toy.Build(t, p)
	toy.Write(t, filepath.Join(built.Out, sandboxBuilt), toy.Read(t, built.Browser))
	result, err := Package(t.Context(), p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestDesktop(t *testing.T) {
	result := packageDesktop(t)
	home, dir := t.TempDir(), filepath.Join(t.TempDir(), "my apps")
	for name, value := range map[string]string{"HOME": home, "XDG_CONFIG_HOME": "", "XDG_DATA_HOME": "", "LD_LIBRARY_PATH": ""} {
		t.Setenv(name, value)
	}
	sourcetest.Must(t, os.Mkdir(dir, 0o755))
	toy.Run(t, "tar", "-xf", result.Archive, "-C", dir)
	launcher := filepath.Join(dir, result.Launcher)
	here := filepath.Dir(launcher)

	t.Run("it has a profile of its own", func(t *testing.T) {
		wantAll(t, toy.Run(t, launcher), "CHROME_USER_DATA_DIR="+home+"/.config/toy-toy\n", "CHROME_DESKTOP=toy-toy.desktop\n")
	})

	t.Run("a bundled library serves only where the system lacks it", func(t *testing.T) {
		wantAll(t, toy.Run(t, launcher), "LD_LIBRARY_PATH=\n")
		sourcetest.Files{"ldconfig": "#!/bin/sh\nprintf '\\tlibbz2.so.1.0 (libc6) => /for/32/bits\\n'"}.OnPath(t)
		t.Setenv("LD_DEBUG", "libs")
		wantAll(t, toy.Run(t, launcher), "calling init: "+here+"/lib/libbz2.so.1.0/libbz2.so.1.0")
		if bundled, _ := os.ReadDir(filepath.Join(here, "lib")); len(bundled) != 1 {
			t.Errorf("the archive bundles %v", bundled)
		}
	})

	t.Run("a bundled library is credited", func(t *testing.T) {
		wantAll(t, toy.Read(t, result.Provenance), `"package": "libbz2-1.0"`)
		wantAll(t, toy.Read(t, filepath.Join(here, "SOURCE.txt")), "libbz2.so.1.0  libbz2-1.0 ")
		if _, err := os.Stat("/usr/share/doc/libbz2-1.0/copyright"); err == nil {
			wantAll(t, toy.Read(t, filepath.Join(here, creditsName)), "Julian")
		}
	})

	t.Run("the archive adds itself to the menu", func(t *testing.T) {
		toy.Run(t, filepath.Join(here, setUpName), "menu")
		entry := filepath.Join(home, ".local/share/applications/toy-toy.desktop")
		wantAll(t, toy.Read(t, entry), `Exec="`+launcher+`" %U`, `Exec="`+launcher+`" --incognito`, "Icon="+here+"/toy-toy.svg\n")
		sourcetest.Holds(t, here+"/toy-toy.svg", "<svg/>")
		toy.Need(t, "desktop-file-validate")
		toy.Run(t, "desktop-file-validate", entry, filepath.Join(here, "toy-toy.desktop"))
	})

	t.Run("restricted namespaces lead to a helper, and never to no sandbox", func(t *testing.T) {
		sourcetest.Files{"unshare": "#!/bin/sh\nexit 1"}.OnPath(t)
		t.Setenv("CHROME_DEVEL_SANDBOX", "")
		const hint = "/set-up' sandbox"
		printed := toy.Run(t, launcher)
		if borrowed := strings.Contains(printed, "CHROME_DEVEL_SANDBOX=/"); borrowed == strings.Contains(printed, hint) {
			t.Errorf("want either another browser's helper or the hint:\n%s", printed)
		}
		output, err := exec.Command(filepath.Join(here, setUpName), "sandbox").CombinedOutput()
		if os.Geteuid() != 0 {
			wantAll(t, string(output), "Only root")
			return
		}
		if err != nil && strings.Contains(string(output), "ignores setuid") {
			t.Skip("skipped: the temporary folder ignores setuid")
		}
		wantAll(t, toy.Run(t, "stat", "-c", "%a %u", filepath.Join(here, sandboxInstalled)), "4755 0")
		if printed := toy.Run(t, launcher); strings.Contains(printed, hint) || strings.Contains(printed, "CHROME_DEVEL_SANDBOX=/") {
			t.Errorf("the launcher passes over its own helper:\n%s", printed)
		}
	})

	t.Run("the deb depends on what the archive bundles", func(t *testing.T) {
		wantAll(t, toy.Run(t, "dpkg-deb", "--field", result.Deb, "Depends"), "libbz2-1.0", "libgtk-3-0")
		contents := toy.Run(t, "dpkg-deb", "--contents", result.Deb)
		wantAll(t, contents, "./usr/share/applications/toy-toy.desktop", "hicolor/scalable/apps/toy-toy.svg", "toy-toy/chrome-sandbox")
		if strings.Contains(contents, "libbz2") {
			t.Error(contents)
		}
	})
}
