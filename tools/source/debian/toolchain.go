package debian

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"pagelength/tools/source"
)

// systemArgs are the arguments of debian/rules that follow from its toolchain,
// its libraries and the files that its tarball lacks. The choice of features is
// left to the profile.
var systemArgs = strings.Fields(`
	host_toolchain="//build/toolchain/linux/unbundle:default"
	custom_toolchain="//build/toolchain/linux/unbundle:default"
	rust_sysroot_absolute="/usr"
	clang_use_chrome_plugins=false
	clang_warning_suppression_file=""
	treat_warnings_as_errors=false
	use_sysroot=false
	use_custom_libcxx=false
	enable_iterator_debugging=false
	chrome_pgo_phase=0

	use_libjpeg_turbo=true
	icu_use_data_file=true
	use_system_freetype=true
	use_system_harfbuzz=true
	use_system_lcms2=true
	use_system_libjpeg=true
	use_system_libopenjpeg2=true
	use_system_libpng=true
	use_system_libtiff=false
	use_system_zlib=true
	use_qt5=false
	use_qt6=false

	angle_build_tests=false
	angle_has_histograms=false
	build_dawn_tests=false
	disable_fieldtrial_testing_config=true
	enable_enterprise_companion=false
	enable_nocompile_tests=false
	enable_perfetto_unittests=false
	enable_screen_ai_browsertests=false
	enable_vr=false
	optimize_webui=false
	rtc_video_psnr=false
	safe_browsing_use_unrar=false
	skia_enable_skshaper_tests=false
	tint_build_unittests=false
	webnn_use_litert=false
	webnn_use_tflite=false
`)

var compilerLine = regexp.MustCompile(`(?m)^export CC\s*:?=\s*clang-(\d+)`)

// llvmVersion returns the major version of the clang that Debian's series is for.
func (s *Source) llvmVersion() (string, error) {
	path := filepath.Join(s.config.Tree, "debian", "rules")
	rules, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	match := compilerLine.FindSubmatch(rules)
	if match == nil {
		return "", fmt.Errorf("%s has no line 'export CC=clang-N', so this crpatch cannot tell its compiler; upgrade crpatch, or set CRPATCH_SOURCE=official", path)
	}
	return string(match[1]), nil
}

// toolchain takes versions from the installed packages in have.
func toolchain(tree, gn, llvm string, have map[string]string, want source.Want) *source.Toolchain {
	ldflags := "-stdlib=libc++ -static-libstdc++"
	var hardening string
	if want.Release {
		// This is what dpkg-buildflags adds to Chromium's own for hardening=+all.
		hardening = " -fstack-protector-strong"
		ldflags += " -Wl,-z,relro -Wl,-z,now"
		// Control-flow integrity needs a list that clang does not find from /usr/bin.
		resources := " -resource-dir=/usr/lib/llvm-" + llvm + "/lib/clang/" + llvm
		hardening, ldflags = hardening+resources, ldflags+resources
	}
	bindgen := filepath.Join(tree, "debian/bindgen/root/usr")
	if !source.Exists(bindgen) {
		bindgen = "/usr"
	}
	rust, _, _ := strings.Cut(strings.ReplaceAll(have["rustc-web"], "+", "-"), "-")
	t := &source.Toolchain{
		GN:    gn,
		Ninja: "/usr/bin/ninja",
		Env: []string{
			// The scripts import modules that only the system's python3 has.
			source.PathWith("/usr/bin"),
			"CC=clang-" + llvm, "CXX=clang++-" + llvm, "AR=ar", "NM=nm",
			"CXXFLAGS=-stdlib=libc++ -w -fno-delete-null-pointer-checks" + hardening,
			"CFLAGS=-w" + hardening,
			"LDFLAGS=" + ldflags,
		},
		Args: append([]string{
			source.StringArg("clang_base_path", "/usr/lib/llvm-"+llvm),
			source.StringArg("clang_version", llvm),
			source.StringArg("rustc_version", "rustc-"+rust),
			source.StringArg("rust_bindgen_root", bindgen),
		}, systemArgs...),
		Versions: map[string]string{
			"clang": have["clang-"+llvm], "rustc": have["rustc-web"], "gn": gnVersion,
			"ninja": have["ninja-build"], "node": have["nodejs"], "python": have["python3"],
		},
	}
	if os.Getenv(source.GNVariable) != "" {
		t.Versions["gn"] = "from " + source.GNVariable
	}
	if want.Release {
		t.Args = append(t.Args, "build_angle_perftests=false",
			// Control-flow integrity stays on for virtual calls. Its check of function
			// pointers would trap on those that Debian's shared libraries hand out.
			"use_cfi_icall=false",
			// Debian's rustc and clang need not have the same LLVM.
			"toolchain_supports_rust_thin_lto=false")
	}
	return t
}
