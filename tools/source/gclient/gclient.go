// Package gclient takes Chromium from git, as its developers do: a shallow
// checkout, and gclient sync for the rest. It suits every system.
package gclient

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/deps"
	"pagelength/tools/source/git"
)

// Name is the source's word in crpatch.json and in the pin.
const Name = "gclient"

// Source is Chromium's git repository.
type Source struct{ config source.Config }

// New returns the source for a pin.
func New(config source.Config) *Source { return &Source{config} }

// Name implements [source.Source].
func (*Source) Name() string { return Name }

// Suits implements [source.Source].
func (*Source) Suits(h host.Info) error {
	if h.OS == "linux" && h.Arch != "amd64" {
		return fmt.Errorf("gclient has no compilers for %s; build in a debian:12 container with CRPATCH_SOURCE=debian", h)
	}
	return nil
}

// Diagnose implements [source.Source].
func (*Source) Diagnose(context.Context, io.Writer) []host.Finding {
	return host.Programs(map[string][]string{
		"linux":   {"git", "python3", "pkg-config", "curl"},
		"darwin":  {"git", "python3", "xcodebuild"},
		"windows": {"git"},
	}[runtime.GOOS]...)
}

// Disk implements [source.Source]. It is an estimate.
func (*Source) Disk() uint64 { return 35 * host.GiB }

func (s *Source) url() string {
	return s.config.Remote("chromium", "https://chromium.googlesource.com/chromium/src.git")
}

// Resolve implements [source.Source].
func (s *Source) Resolve(ctx context.Context, _ io.Writer) (map[string]string, error) {
	commit, err := git.ResolveTag(ctx, s.url(), s.config.Pin.Version)
	return map[string]string{Name + ".commit": commit}, err
}

// Pristine implements [source.Source].
func (s *Source) Pristine(context.Context, io.Writer) (source.Snapshot, error) {
	return git.OpenSnapshot(s.config)
}

// Base implements [source.Source].
func (*Source) Base(context.Context, io.Writer) (fs.FS, error) { return nil, nil }

func (s *Source) depotTools() string { return filepath.Join(s.config.Home, "depot_tools") }

// solution leaves src to us, and takes none of the optional downloads.
const solution = `solutions = [{
  "name": "src",
  "url": %q,
  "managed": False,
  "custom_vars": {"checkout_configuration": "small"},
}]
`

// Checkout implements [source.Source].
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	commit, err := s.config.Pinned(Name, "commit")
	if err != nil {
		return err
	}
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return err
	}
	if err := (git.Revision{URL: s.url(), Tag: s.config.Pin.Version, Commit: commit}).Checkout(ctx, s.config.Tree, log); err != nil {
		return err
	}
	if err := s.checkOutDepotTools(ctx, log); err != nil {
		return err
	}
	if err := safefile.Write(filepath.Join(s.config.Home, ".gclient"), fmt.Appendf(nil, solution, s.url())); err != nil {
		return err
	}
	run := source.Runner{Dir: s.config.Home, Env: s.env()}
	gclient := filepath.Join(s.depotTools(), "gclient")
	if runtime.GOOS == "windows" {
		// The self-update, which is off, is what usually installs Python there.
		if err := run.Run(ctx, log, filepath.Join(s.depotTools(), "bootstrap", "win_tools.bat")); err != nil {
			return err
		}
		gclient += ".bat"
	}
	// The force mends a sub-repository that a killed sync left half made.
	for _, args := range [][]string{{"sync", "--no-history", "--nohooks", "--force", "--reset"}, {"runhooks"}} {
		if err := run.Run(ctx, log, gclient, args...); err != nil {
			return fmt.Errorf("%w; run this again to resume", err)
		}
	}
	return nil
}

// checkOutDepotTools takes the commit that DEPS names: old pins rot when
// depot_tools floats.
func (s *Source) checkOutDepotTools(ctx context.Context, log io.Writer) error {
	file, err := deps.Load(s.config.Tree, nil)
	if err != nil {
		return err
	}
	dep, err := file.Get("third_party/depot_tools")
	if err != nil {
		return err
	} else if dep == nil || len(dep.Commit) != 40 {
		return fmt.Errorf("the DEPS of Chromium %s names no commit of depot_tools; sync a tree yourself, and name it in CRPATCH_TREE", s.config.Pin.Version)
	}
	return git.Revision{URL: s.config.Remote("depot_tools", dep.URL), Commit: dep.Commit}.Checkout(ctx, s.depotTools(), log)
}

func (s *Source) env() []string {
	env := []string{source.PathWith(s.depotTools()), "DEPOT_TOOLS_UPDATE=0", "DEPOT_TOOLS_METRICS=0"}
	if runtime.GOOS == "windows" && os.Getenv("DEPOT_TOOLS_WIN_TOOLCHAIN") == "" {
		// The default is a Visual Studio that only Google's staff can download.
		env = append(env, "DEPOT_TOOLS_WIN_TOOLCHAIN=0")
	}
	return env
}

// SetUp implements [source.Source]. The sync has fetched every tool.
func (s *Source) SetUp(context.Context, source.Want, io.Writer) (*source.Toolchain, error) {
	toolchain, err := source.Bundled(s.config.Tree)
	if err == nil {
		toolchain.Env = s.env()
	}
	return toolchain, err
}
