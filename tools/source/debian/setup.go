package debian

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/source"
)

const (
	devtools = "third_party/devtools-frontend/src"
	// Debian's series points DevTools at a rollup of this name.
	devtoolsRollup = devtools + "/node_modules/rollup3"
)

// SetUp implements [source.Source].
func (s *Source) SetUp(ctx context.Context, want source.Want, log io.Writer) (*source.Toolchain, error) {
	if err := s.installPackages(ctx, log); err != nil {
		return nil, err
	}
	llvm, err := s.llvmVersion()
	if err != nil {
		return nil, err
	}
	gn, err := s.gn(ctx, "/usr/bin/clang++-"+llvm, log)
	if err != nil {
		return nil, err
	}
	if err := s.config.Once("tools", func() error { return s.placeTools(ctx, log) }); err != nil {
		return nil, fmt.Errorf("set up the tree: %w", err)
	}
	if want.WebUI {
		if err := s.config.Once("web-ui", func() error { return s.placeTerser(ctx, log) }); err != nil {
			return nil, fmt.Errorf("set up terser: %w", err)
		}
	}
	have, err := installed(ctx)
	if err != nil {
		return nil, err
	}
	return toolchain(s.config.Tree, gn, llvm, have, want), nil
}

// placeTools does what debian/rules does before gn gen: it puts the host's tools
// where Chromium looks for its own, and selects the system's libraries.
func (s *Source) placeTools(ctx context.Context, log io.Writer) error {
	fmt.Fprintln(log, "setting up the tree")
	run := source.Runner{Dir: s.config.Tree}
	arch, err := run.Output(ctx, "dpkg", "--print-architecture")
	if err != nil {
		return err
	}
	// Versions that bring no bindgen take the host's.
	debs, _ := fs.Glob(os.DirFS(s.config.Tree), "debian/bindgen/bindgen_*_"+strings.TrimSpace(arch)+".deb")
	for _, deb := range debs {
		if _, err := run.Output(ctx, "dpkg-deb", "--extract", deb, "debian/bindgen/root"); err != nil {
			return err
		}
	}
	esbuild, _ := filepath.Glob("/usr/lib/*/nodejs/esbuild")
	if len(esbuild) == 0 {
		return fmt.Errorf("esbuild's Node.js module is not in /usr/lib/*/nodejs; reinstall the esbuild package")
	}
	for _, c := range [][2]string{
		{"/usr/bin/node", "third_party/node/linux/node-linux-x64/bin/node"},
		{"/usr/bin/esbuild", devtools + "/third_party/esbuild/esbuild"},
		{"/usr/bin/gperf", "third_party/gperf/cipd/bin/gperf"},
		{esbuild[0], devtools + "/node_modules/esbuild"},
	} {
		if err := s.place(ctx, c[0], c[1]); err != nil {
			return err
		}
	}
	err = s.unpackPackages(ctx, log, func(apt) ([]string, error) { return []string{"rollup"}, nil }, func(root string) error {
		rollup := filepath.Join(root, "usr/share/nodejs/rollup")
		if err := s.place(ctx, rollup, "third_party/node/node_modules/rollup"); err != nil {
			return err
		}
		return s.place(ctx, rollup, devtoolsRollup)
	})
	if err != nil {
		return err
	}
	_, err = run.Output(ctx, "./debian/scripts/unbundle")
	return err
}

// placeTerser makes sure that DevTools' rollup can load the terser plugin. As a
// copy inside the tree it finds Chromium's own, unless Debian has pruned that.
func (s *Source) placeTerser(ctx context.Context, log io.Writer) error {
	probe := source.Runner{Dir: s.config.Tree, Stdin: strings.NewReader("console.log(1)")}
	if _, err := probe.Output(ctx, "/usr/bin/node", devtoolsRollup+"/dist/bin/rollup", "--plugin", "terser"); err == nil {
		return nil
	}
	closure := func(a apt) ([]string, error) {
		out, err := aptRunner.Output(ctx, "apt-cache", a.args("depends", "--recurse", "--important", "node-rollup-plugin-terser")...)
		var names []string
		for line := range strings.Lines(out) {
			// The others are Node.js itself and its libraries.
			if strings.HasPrefix(line, "node-") {
				names = append(names, strings.TrimSpace(line))
			}
		}
		return names, err
	}
	return s.unpackPackages(ctx, log, closure, func(root string) error {
		return s.place(ctx, filepath.Join(root, "usr/share/nodejs"), devtoolsRollup+"/node_modules")
	})
}

// place copies a file or folder into the tree. It keeps times, so that doing it
// again on another host rebuilds nothing.
func (s *Source) place(ctx context.Context, from, to string) error {
	to = filepath.Join(s.config.Tree, to)
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	_, err := source.Runner{}.Output(ctx, "cp", "-RHT", "--preserve=mode,timestamps", "--remove-destination", from, to)
	return err
}
