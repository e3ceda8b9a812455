package debian

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/source"
)

// rules is what debian/rules says of the toolchain.
type rules struct {
	cc, cxx string
	// args holds GN arguments, each as name=value.
	args []string
}

// showRules is a target for make that prints the compilers and the GN arguments.
const showRules = `crpatch-show: ; @printf '%s\n' $(CC) $(CXX) $(defines)`

// readRules has make evaluate debian/rules, so that a new version's arguments need no change here.
func readRules(ctx context.Context, run command.Runner) (rules, error) {
	// The variables of a make that started us would outrank the file's.
	run.Env = append(run.Env, "MAKEFLAGS=", "MAKELEVEL=")
	out, err := run.Output(ctx, "make", "--file=debian/rules", "--eval="+showRules, "crpatch-show")
	if err != nil {
		return rules{}, err
	}
	words := strings.Fields(out)
	if len(words) < 3 || !strings.HasPrefix(words[0], "clang-") {
		return rules{}, fmt.Errorf("debian/rules in %s sets no CC=clang-N, or no defines, so this crpatch cannot tell how to build; "+
			"upgrade crpatch, or set CRPATCH_SOURCE=official", run.Dir)
	}
	return rules{cc: words[0], cxx: words[1], args: words[2:]}, nil
}

// leftToProfile holds the arguments of debian/rules that say what kind of browser
// to build. The others follow from its toolchain, its libraries, and the files
// that its tarball lacks.
var leftToProfile = []string{
	"is_debug", "is_official_build", "is_component_build", "use_thin_lto", "is_cfi", "symbol_level", "dcheck_always_on",
	"proprietary_codecs", "ffmpeg_branding", "enable_widevine", "link_pulseaudio", "v8_enable_backtrace",
	// Debian turns this off, which empties test support that net_unittests links.
	"enable_perfetto_unittests",
}

// newToolchain takes the root's packages in versions. It leaves GN to the caller.
func newToolchain(r rules, versions map[string]string, want source.Want) *source.Toolchain {
	args := slices.DeleteFunc(slices.Clone(r.args), func(arg string) bool {
		name, _, _ := strings.Cut(arg, "=")
		return slices.Contains(leftToProfile, name)
	})
	cflags, ldflags := "-w", "-stdlib=libc++ -static-libstdc++"
	if want.Release {
		// Control-flow integrity needs a list that clang does not find from /usr/bin.
		llvm := strings.TrimPrefix(r.cc, "clang-")
		resources := " -resource-dir=/usr/lib/llvm-" + llvm + "/lib/clang/" + llvm
		// The rest is what dpkg-buildflags adds to Chromium's own for hardening=+all.
		cflags += " -fstack-protector-strong" + resources
		ldflags += " -Wl,-z,relro -Wl,-z,now" + resources
		args = append(args,
			// Control-flow integrity stays on for virtual calls. Its check of function
			// pointers would trap on those that Debian's shared libraries hand out.
			"use_cfi_icall=false",
			// Debian's rustc and clang need not have the same LLVM.
			"toolchain_supports_rust_thin_lto=false")
	}
	return &source.Toolchain{
		Ninja: "/usr/bin/ninja",
		Env: []string{
			"CC=" + r.cc, "CXX=" + r.cxx, "AR=ar", "NM=nm", "CPPFLAGS=",
			"CFLAGS=" + cflags, "CXXFLAGS=-stdlib=libc++ -fno-delete-null-pointer-checks " + cflags, "LDFLAGS=" + ldflags,
		},
		Args:     args,
		Packages: fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, versions))),
		Versions: map[string]string{
			"clang": versions[r.cc], "rustc": versions["rustc-web"],
			"ninja": versions["ninja-build"], "node": versions["nodejs"], "python": versions["python3"],
		},
	}
}
