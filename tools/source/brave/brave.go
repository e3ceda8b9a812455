// Package brave takes Chromium with Brave's changes: brave-core at a tag, which
// syncs, patches and builds with its own scripts.
package brave

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/source"
	"pagelength/tools/source/git"
	"pagelength/tools/source/pin"
)

// Name is the source's word in crpatch.json and in the pin.
const Name = "brave"

// Source is brave-core. It is a [source.Fork] and a [source.Builder].
type Source struct{ config source.Config }

// New returns the source for a pin.
func New(config source.Config) *Source { return &Source{config} }

// Name implements [source.Source].
func (*Source) Name() string { return Name }

// Suits implements [source.Source].
func (*Source) Suits(h host.Info) error {
	if h.OS == "linux" && h.Arch != "amd64" {
		return fmt.Errorf("the brave source has no compilers for %s; use an amd64 host", h)
	}
	return nil
}

// Diagnose implements [source.Source].
func (s *Source) Diagnose(context.Context, io.Writer) []host.Finding {
	return host.Programs("git", "python3", "node", s.packageManager())
}

// Disk implements [source.Source]. It is an estimate.
func (*Source) Disk() uint64 { return 60 * host.GiB }

// core returns the folder of brave-core, which lies inside Chromium's.
func (s *Source) core() string { return filepath.Join(s.config.Tree, "brave") }

// revision has the pinned commit, or "" if the pin has only the tag.
func (s *Source) revision() (git.Revision, error) {
	r := git.Revision{
		URL: s.config.Remote("brave", "https://github.com/brave/brave-core.git"),
		Tag: s.config.Pin.Get(Name + ".tag"), Commit: s.config.Pin.Get(Name + ".commit"),
	}
	if r.Tag == "" {
		return r, errors.New("the pin names no tag of brave-core; record one with 'crpatch pin --source brave --tag TAG'")
	}
	return r, nil
}

// published is like revision, with the commit that the tag names today.
func (s *Source) published(ctx context.Context) (git.Revision, error) {
	r, err := s.revision()
	if err == nil {
		r.Commit, err = git.ResolveTag(ctx, r.URL, r.Tag)
	}
	return r, err
}

// Resolve implements [source.Source].
func (s *Source) Resolve(ctx context.Context, _ io.Writer) (map[string]string, error) {
	r, err := s.published(ctx)
	return map[string]string{Name + ".tag": r.Tag, Name + ".commit": r.Commit}, err
}

// ChromiumVersion implements [source.Fork].
func (s *Source) ChromiumVersion(ctx context.Context) (string, error) {
	r, err := s.published(ctx)
	if err != nil {
		return "", err
	}
	manifest, err := r.ReadFile(ctx, "package.json")
	if err != nil {
		return "", err
	}
	return chromiumVersion([]byte(manifest), r.Tag)
}

func chromiumVersion(manifest []byte, tag string) (string, error) {
	var parsed struct {
		Config struct {
			Projects struct{ Chrome struct{ Tag string } }
		}
	}
	err := json.Unmarshal(manifest, &parsed)
	if version := parsed.Config.Projects.Chrome.Tag; err == nil && pin.CheckVersion(version) == nil {
		return version, nil
	}
	return "", fmt.Errorf("the package.json of brave-core %s has no Chromium version at config.projects.chrome.tag; older releases keep it in brave-browser, so choose a newer tag", tag)
}

// Pristine implements [source.Source]. Brave's patches are not committed, so
// this is Chromium without them.
func (s *Source) Pristine(context.Context, io.Writer) (source.Snapshot, error) {
	return git.OpenSnapshot(s.config)
}

// Base implements [source.Source]. Brave's own init applies its patches.
func (*Source) Base(context.Context, io.Writer) (fs.FS, error) { return nil, nil }

// Checkout implements [source.Source].
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	r, err := s.revision()
	if err != nil {
		return err
	}
	if _, err := s.config.Pinned(Name, "commit"); err != nil {
		return err
	}
	if err := r.Checkout(ctx, s.core(), log); err != nil {
		return err
	}
	manifest, err := os.ReadFile(filepath.Join(s.core(), "package.json"))
	if err != nil {
		return err
	}
	if version, err := chromiumVersion(manifest, r.Tag); err != nil {
		return err
	} else if version != s.config.Pin.Version {
		return fmt.Errorf("brave-core %s builds on Chromium %s, and the pin is %s; run 'crpatch pin --source brave --tag %[1]s'", r.Tag, version, s.config.Pin.Version)
	}
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return err
	}
	if err = (source.Runner{Dir: s.core()}).Run(ctx, log, s.packageManager(), "install"); err == nil {
		err = s.script(ctx, log, "init", s.shallow()...)
	}
	if err != nil {
		return fmt.Errorf("%w; run this again to resume", err)
	}
	return s.config.CheckVersion()
}

// shallow returns the option for a sync with no history, if this tag has it.
func (s *Source) shallow() []string {
	for _, name := range []string{"sync.js", "sync.ts"} {
		if script, _ := os.ReadFile(filepath.Join(s.core(), "build", "commands", "scripts", name)); strings.Contains(string(script), "--no-history") {
			return []string{"--no-history"}
		}
	}
	return nil
}

// packageManager tells the releases before July 2026 from those after.
func (s *Source) packageManager() string {
	if source.Exists(filepath.Join(s.core(), "pnpm-lock.yaml")) {
		return "pnpm"
	}
	return "npm"
}

func (s *Source) script(ctx context.Context, log io.Writer, name string, args ...string) error {
	command := []string{"run", name}
	// npm needs the separator, and pnpm would hand it to the script.
	if s.packageManager() == "npm" && len(args) > 0 {
		command = append(command, "--")
	}
	return source.Runner{Dir: s.core()}.Run(ctx, log, s.packageManager(), append(command, args...)...)
}

// SetUp implements [source.Source].
func (s *Source) SetUp(ctx context.Context, _ source.Want, log io.Writer) (*source.Toolchain, error) {
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return nil, err
	}
	toolchain, err := source.Bundled(s.config.Tree)
	if err == nil {
		// Brave's scripts choose the arguments and the scheduler.
		toolchain.Args = nil
		toolchain.Versions["brave-core"] = s.config.Pin.Get(Name + ".tag")
	}
	return toolchain, err
}

// Build implements [source.Builder].
func (s *Source) Build(ctx context.Context, build source.Build, log io.Writer) error {
	configuration := "Component"
	if build.Release {
		configuration = "Release"
	} else if build.Debug {
		configuration = "Debug"
	}
	args := []string{configuration, "-C", build.Out}
	for _, arg := range build.Args {
		name, value, _ := strings.Cut(arg, "=")
		args = append(args, "--gn", strings.TrimSpace(name)+":"+strings.TrimSpace(value))
	}
	if len(build.Targets) > 0 {
		// They go to Ninja, which knows labels without their slashes.
		args = append(args, "--target", strings.ReplaceAll(strings.Join(build.Targets, ","), "//", ""))
	}
	return s.script(ctx, log, "build", args...)
}
