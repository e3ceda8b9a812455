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

	"pagelength/tools/base/command"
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
		return fmt.Errorf("gclient has no compilers for %s; use an amd64 host, "+
			"or name your own tree in CRPATCH_TREE", h)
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

// Resolve implements [source.Source].
func (s *Source) Resolve(ctx context.Context, _ io.Writer) (map[string]string, error) {
	r := git.Chromium(s.config)
	commit, err := git.ResolveTag(ctx, r.URL, r.Tag)
	return map[string]string{Name + ".commit": commit}, err
}

func (s *Source) pinned() (r git.Revision, err error) {
	r = git.Chromium(s.config)
	r.Commit, err = s.config.Pinned(Name, "commit")
	return r, err
}

// Pristine implements [source.Source].
func (s *Source) Pristine(ctx context.Context, log io.Writer) (source.Snapshot, error) {
	r, err := s.pinned()
	if err != nil {
		return nil, err
	}
	return r.Open(ctx, s.config, s.config.Tree, log)
}

// Base implements [source.Source].
func (*Source) Base(context.Context, io.Writer) (fs.FS, error) { return nil, nil }

func (s *Source) depotTools() string { return filepath.Join(s.config.Home, "depot_tools") }

// solution leaves src to us. Of the optional downloads it takes only the profiles that
// optimise a release.
const solution = `solutions = [{
  "name": "src",
  "url": %q,
  "managed": False,
  "custom_vars": {"checkout_configuration": "small", "checkout_pgo_profiles": True},
}]
`

// Checkout implements [source.Source].
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	r, err := s.pinned()
	if err != nil {
		return err
	}
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return err
	}
	if err := r.Checkout(ctx, s.config.Tree, log); err != nil {
		return err
	}
	if err := s.checkOutDepotTools(ctx, log); err != nil {
		return err
	}
	settings := fmt.Appendf(nil, solution, r.URL)
	if err := safefile.Write(filepath.Join(s.config.Home, ".gclient"), settings); err != nil {
		return err
	}
	run := command.Runner{Dir: s.config.Home, Env: s.env()}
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
	}
	if dep == nil || len(dep.Commit) != 40 {
		return fmt.Errorf("the DEPS of Chromium %s names no commit of depot_tools; "+
			"sync a tree yourself, and name it in CRPATCH_TREE", s.config.Pin.Version)
	}
	tools := git.Revision{URL: s.config.Remote("depot_tools", dep.URL), Commit: dep.Commit}
	return tools.Checkout(ctx, s.depotTools(), log)
}

func (s *Source) env() []string {
	env := []string{command.PathWith(s.depotTools()), "DEPOT_TOOLS_UPDATE=0", "DEPOT_TOOLS_METRICS=0"}
	if runtime.GOOS == "windows" && os.Getenv("DEPOT_TOOLS_WIN_TOOLCHAIN") == "" {
		// The default is a Visual Studio that only Google's staff can download.
		env = append(env, "DEPOT_TOOLS_WIN_TOOLCHAIN=0")
	}
	return env
}

// SetUp implements [source.Source]. The sync has fetched every tool.
func (s *Source) SetUp(context.Context, source.Want, io.Writer) (*source.Toolchain, error) {
	toolchain, err := source.Bundled(s.config.Tree)
	if err != nil {
		return nil, err
	}
	toolchain.Env = s.env()
	return toolchain, nil
}
