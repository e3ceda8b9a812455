package source

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"pagelength/tools/source/pin"
)

// GNVariable names a gn to use in place of the source's own.
const GNVariable = "CRPATCH_GN"

// LenientArgs keep a warning or a rule of style from stopping a build. Chromium's own toolchain
// enforces both, and a fork's patches are seldom written under it. A project's gn_args outrank them.
var LenientArgs = []string{"treat_warnings_as_errors=false", "clang_use_chrome_plugins=false"}

// Bundled returns the toolchain of a tree that holds Chromium's own compilers
// where DEPS puts them. A gn or Ninja that the tree lacks may be on PATH.
func Bundled(tree string) (*Toolchain, error) {
	platform := map[string]string{"linux": "linux64", "darwin": "mac", "windows": "win"}[runtime.GOOS]
	gn, err := firstProgram(os.Getenv(GNVariable), filepath.Join(tree, "buildtools", platform, "gn"), "gn")
	if err != nil {
		return nil, fmt.Errorf("neither %s nor PATH has a gn; run 'gclient sync' there, or set %s", tree, GNVariable)
	}
	ninja, err := firstProgram(filepath.Join(tree, "third_party", "ninja", "ninja"), "ninja")
	if err != nil {
		return nil, fmt.Errorf("neither %s nor PATH has a ninja; run 'gclient sync' there, or install Ninja", tree)
	}
	// A tree that gclient made would else default to Siso.
	args := append([]string{"use_siso=false"}, LenientArgs...)
	if !hasProfiles(tree) {
		args = append(args, "chrome_pgo_phase=0")
	}
	t := &Toolchain{GN: gn, Ninja: ninja, Args: args, Versions: map[string]string{}}
	if runtime.GOOS == "windows" && os.Getenv("DEPOT_TOOLS_WIN_TOOLCHAIN") == "" {
		t.Env = []string{"DEPOT_TOOLS_WIN_TOOLCHAIN=0"}
	}
	stamps := map[string]string{
		"clang": "llvm-build/Release+Asserts/cr_build_revision",
		"rustc": "rust-toolchain/VERSION",
	}
	for tool, stamp := range stamps {
		if version, err := os.ReadFile(filepath.Join(tree, "third_party", stamp)); err == nil {
			t.Versions[tool] = strings.TrimSpace(string(version))
		}
	}
	return t, nil
}

// hasProfiles reports whether a tree has the profiles that an official build is optimised by.
// The tarballs do, and a checkout does if its .gclient asks for them.
func hasProfiles(tree string) bool {
	found, _ := fs.Glob(os.DirFS(tree), "chrome/build/pgo_profiles/*.profdata")
	return len(found) > 0
}

func firstProgram(candidates ...string) (path string, err error) {
	for _, candidate := range candidates {
		if path, err = exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", err
}

// CheckVersion returns an error unless the tree is Chromium at the pinned version.
func (c Config) CheckVersion() error {
	text, err := os.ReadFile(filepath.Join(c.Tree, "chrome", "VERSION"))
	version, ok := pin.ParseAssignments(string(text))
	if err != nil || !ok {
		return fmt.Errorf("%s is not a Chromium tree, as it has no readable chrome/VERSION; "+
			"name the src folder of a checkout", c.Tree)
	}
	if version != c.Pin.Version {
		return fmt.Errorf("%s is Chromium %s, and the pin is %s; "+
			"sync the tree to the pin, or move the patches with 'crpatch rebase'", c.Tree, version, c.Pin.Version)
	}
	return nil
}
