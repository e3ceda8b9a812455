package tarball

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/deps"
	"pagelength/tools/source/fetch"
)

const devtools = "third_party/devtools-frontend/src"

// tool is a folder of prebuilt programs that a tarball leaves out.
type tool struct {
	// repo holds the DEPS file that pins the folder, which is named from there.
	repo, folder string
	// optional marks a tool that not every version has.
	optional bool
}

var tools = []tool{
	{".", "third_party/llvm-build/Release+Asserts", false},
	{".", "third_party/rust-toolchain", false},
	{".", "build/linux/debian_bullseye_amd64-sysroot", false},
	{".", "third_party/node/linux", false},
	{".", "buildtools/linux64", false},
	{".", "third_party/ninja", false},
	{".", "buildtools/linux64-format", true},
	{".", "buildtools/third_party/mold/cipd", true},
	{".", "third_party/cpython3/host", true},
	{".", "third_party/cpython3/linux-amd64", true},
	{".", "third_party/llvm-libclang", true},
	{".", "third_party/typescript/linux-amd64/src", true},
	{".", "third_party/gperf/cipd", true},
	{".", "third_party/siso/cipd", true},
	{devtools, "third_party/esbuild", true},
	{devtools, "third_party/rollup_libs", true},
	{"third_party/dawn", "tools/golang/linux-amd64", true},
}

// linuxHost is what gclient would tell the conditions in DEPS.
var linuxHost = map[string]any{
	"host_os": "linux", "host_cpu": "x64", "checkout_linux": true, "checkout_x64": true,
	"build_with_chromium": true, "checkout_configuration": "small",
}

// SetUp implements [source.Source]. It fetches the tools that DEPS pins, so the
// tarball's digest vouches for those that DEPS gives a digest.
func (s *Source) SetUp(ctx context.Context, _ source.Want, log io.Writer) (*source.Toolchain, error) {
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return nil, err
	}
	if err := s.config.Once("tools", func() error { return s.installTools(ctx, log) }); err != nil {
		return nil, fmt.Errorf("fetch Chromium's tools: %w", err)
	}
	return source.Bundled(s.config.Tree)
}

// plan returns what DEPS pins for each tool, by its folder in the tree.
func plan(tree string) (map[string]*deps.Dep, error) {
	pinned := map[string]*deps.Dep{}
	files := map[string]*deps.File{}
	for _, t := range tools {
		if files[t.repo] == nil {
			file, err := deps.Load(filepath.Join(tree, t.repo), linuxHost)
			if errors.Is(err, fs.ErrNotExist) && t.optional {
				continue
			}
			if err != nil {
				return nil, err
			}
			files[t.repo] = file
		}
		dep, err := files[t.repo].Get(t.folder)
		switch {
		case err != nil:
			return nil, err
		case dep != nil && len(dep.Objects)+len(dep.Packages) > 0:
			pinned[path.Join(t.repo, t.folder)] = dep
		case !t.optional:
			return nil, fmt.Errorf("this version's DEPS pins no download for %s; set CRPATCH_SOURCE=gclient", t.folder)
		}
	}
	return pinned, nil
}

func (s *Source) installTools(ctx context.Context, log io.Writer) error {
	pinned, err := plan(s.config.Tree)
	if err != nil {
		return err
	}
	// As gclient does, ask for copies: the default is links into a hidden folder.
	ensure := "$ParanoidMode CheckPresence\n$OverrideInstallMode copy\n"
	for _, folder := range slices.Sorted(maps.Keys(pinned)) {
		for _, object := range pinned[folder].Objects {
			if err := s.installObject(ctx, object, filepath.Join(s.config.Tree, folder), log); err != nil {
				return err
			}
		}
		for _, p := range pinned[folder].Packages {
			ensure += fmt.Sprintf("@Subdir %s\n%s %s\n", folder, p.Name, p.Version)
		}
	}
	run := command.Runner{Dir: s.config.Tree, Stdin: strings.NewReader(ensure)}
	cipd := filepath.Join(s.config.Tree, "third_party/depot_tools/cipd")
	if err := run.Run(ctx, log, cipd, "ensure", "-root", s.config.Tree, "-ensure-file", "-"); err != nil {
		return err
	}
	// This is DevTools' hook that moves rollup's native module into place.
	run = command.Runner{Dir: filepath.Join(s.config.Tree, devtools)}
	if hook := "scripts/deps/sync_rollup_libs.py"; safefile.Exists(filepath.Join(run.Dir, hook)) {
		return run.Run(ctx, log, "python3", hook)
	}
	return nil
}

func (s *Source) installObject(ctx context.Context, object deps.Object, dest string, log io.Writer) error {
	name := fmt.Sprintf("%.12s-%s", object.SHA256, path.Base(object.Name))
	under := object.Bucket + "/" + object.Name
	publisher := []string{s.config.Remote("storage", "https://storage.googleapis.com")}
	from := append(fetch.In(s.config.Mirrors, name, under), fetch.In(publisher, under)...)
	file, err := fetch.Get(ctx, s.config.Downloads(), fetch.File{Name: name, SHA256: object.SHA256, From: from}, log)
	if err != nil {
		return err
	}
	if object.OutputFile != "" && !strings.Contains(object.OutputFile, ".tar") {
		program, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if err := os.MkdirAll(dest, 0o777); err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dest, filepath.Base(object.OutputFile)), program, 0o777)
	}
	staging := filepath.Join(s.config.Home, "tool.partial")
	defer os.RemoveAll(staging)
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	if err := (&archive.Archive{Path: file}).Unpack(ctx, staging); err != nil {
		return err
	}
	return moveInto(staging, dest)
}

// moveInto merges a folder into another, since several objects can share one.
func moveInto(from, dest string) error {
	return fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		to := filepath.Join(dest, name)
		if !entry.IsDir() {
			return os.Rename(filepath.Join(from, name), to)
		}
		if info, err := os.Lstat(to); err == nil && !info.IsDir() {
			return fmt.Errorf("%s is in the way of a folder; remove it", to)
		}
		return os.MkdirAll(to, 0o777)
	})
}
