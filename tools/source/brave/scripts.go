package brave

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"pagelength/tools/base/command"
	"pagelength/tools/base/host"
	"pagelength/tools/base/textfile"
	"pagelength/tools/source"
	"pagelength/tools/source/git"
	"pagelength/tools/source/pin"
)

// Diagnose implements [source.Source]. The tag decides which Node.js and which package
// manager the host needs.
func (s *Source) Diagnose(ctx context.Context, log io.Writer) []host.Finding {
	findings := host.Programs("git", "python3", "node")
	if host.Require(findings) != nil {
		return findings
	}
	core, m, err := s.openPinned(ctx, log)
	if err != nil {
		return append(findings, host.Found("brave-core", "", err))
	}
	manager, err := packageManager(ctx, core)
	if err != nil {
		return append(findings, host.Found("brave-core", "", err))
	}
	findings = append(findings, host.Found("node's version", m.node(), checkNode(ctx, m.node())))
	return append(findings, host.Programs(manager)...)
}

// checkNode makes the check that each of Brave's scripts starts with.
func checkNode(ctx context.Context, wanted string) error {
	if wanted == "" {
		return nil
	}
	constraint, err := semver.NewConstraint(wanted)
	if err != nil {
		return fmt.Errorf("brave-core asks for the Node.js %q, which is no range of versions; "+
			"choose another tag", wanted)
	}
	printed, err := command.Runner{}.Output(ctx, "node", "--version")
	if err != nil {
		return err
	}
	printed = strings.TrimSpace(printed)
	version, err := semver.NewVersion(printed)
	if err != nil || !constraint.Check(version) {
		return fmt.Errorf("this tag of brave-core needs Node.js %s, and the one on PATH is %s; "+
			"install one from nodejs.org, and put it first on PATH", wanted, printed)
	}
	return nil
}

// packageManager tells the releases that use npm from the later ones.
func packageManager(ctx context.Context, core source.Snapshot) (string, error) {
	const lockFile = "pnpm-lock.yaml"
	files, err := core.Read(ctx, []string{lockFile})
	if _, found := files[lockFile]; found {
		return "pnpm", err
	}
	return "npm", err
}

// Checkout implements [source.Source].
func (s *Source) Checkout(ctx context.Context, log io.Writer) error {
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return err
	}
	r, err := s.pinned()
	if err != nil {
		return err
	}
	if err := r.Checkout(ctx, s.core(), log); err != nil {
		return err
	}
	if err := s.manage(ctx, log, "install"); err != nil {
		return fmt.Errorf("%w; run this again to resume", err)
	}
	if err := s.manage(ctx, log, "run", "init", "--", "--no-history"); err != nil {
		return fmt.Errorf("%w; run this again to resume", err)
	}
	return s.checkSynced(ctx)
}

// checkSynced reads Chromium's version from git, since init has put Brave's in chrome/VERSION.
// A .env file can make init sync another version than the tag's.
func (s *Source) checkSynced(ctx context.Context) error {
	const name = "chrome/VERSION"
	files, err := git.Snapshot(s.config.Tree).Read(ctx, []string{name})
	if err != nil {
		return err
	}
	version, _ := pin.ParseAssignments(string(files[name].Data))
	if version != s.config.Pin.Version {
		return fmt.Errorf("brave-core's init synced Chromium %q, and the pin is %s; "+
			"remove projects_chrome_tag from %s, and run this again", version, s.config.Pin.Version, s.envFile())
	}
	return nil
}

// manage runs the tag's package manager in brave-core.
func (s *Source) manage(ctx context.Context, log io.Writer, args ...string) error {
	manager, err := packageManager(ctx, git.Snapshot(s.core()))
	if err != nil {
		return err
	}
	if manager == "pnpm" {
		// npm needs the separator before a script's options, and pnpm would hand it to the script.
		args = slices.DeleteFunc(args, func(arg string) bool { return arg == "--" })
	}
	return command.Runner{Dir: s.core()}.Run(ctx, log, manager, args...)
}

// SetUp implements [source.Source]. Brave's scripts choose the arguments and the scheduler.
func (s *Source) SetUp(ctx context.Context, _ source.Want, log io.Writer) (*source.Toolchain, error) {
	if err := host.Require(s.Diagnose(ctx, log)); err != nil {
		return nil, err
	}
	toolchain, err := source.Bundled(s.config.Tree)
	if err != nil {
		return nil, err
	}
	toolchain.Args = nil
	toolchain.Versions["brave-core"] = s.config.Pin.Get(Name + ".tag")
	return toolchain, nil
}

func (s *Source) envFile() string { return filepath.Join(s.core(), ".env") }

var servicesKey = regexp.MustCompile(`(?m)^\s*brave_services_key[ \t]*=[ \t]*\S`)

// configuration picks one of Brave's four. Release stops in gn gen without the keys to Brave's
// services, so those who have none get Static, which is optimised too.
func (s *Source) configuration(build source.Build) string {
	// The file is optional.
	settings, _ := os.ReadFile(s.envFile())
	switch {
	case build.Release && servicesKey.MatchString(textfile.Text(settings)):
		return "Release"
	case build.Release:
		return "Static"
	case build.Debug:
		return "Debug"
	}
	return "Component"
}

// Build implements [source.Builder].
func (s *Source) Build(ctx context.Context, build source.Build, log io.Writer) error {
	configuration := s.configuration(build)
	args := []string{"run", "build", "--", configuration, "-C", build.Out}
	// The script first copies Brave's icons and strings over Chromium's. As a step of the
	// set-up, those do not count as the user's edits.
	err := s.config.Once("branding for "+configuration, func() error {
		return s.manage(ctx, log, slices.Concat(args, []string{"--prepare_only"})...)
	})
	if err != nil {
		return err
	}
	for _, arg := range slices.Concat(source.LenientArgs, build.Args) {
		name, value, _ := strings.Cut(arg, "=")
		args = append(args, "--gn", strings.TrimSpace(name)+":"+strings.TrimSpace(value))
	}
	if len(build.Targets) > 0 {
		// They go to Ninja, which knows labels without their slashes.
		args = append(args, "--target", strings.ReplaceAll(strings.Join(build.Targets, ","), "//", ""))
	}
	return s.manage(ctx, log, args...)
}

// Browser implements [source.Builder].
func (*Source) Browser(out string) string {
	program := filepath.Join(out, "brave")
	switch runtime.GOOS {
	case "windows":
		return program + ".exe"
	case "darwin":
		// The bundle's name depends on the channel, so Brave's build writes the path to a file.
		path, err := os.ReadFile(program + "_helper")
		if err == nil {
			return strings.ReplaceAll(strings.TrimSpace(string(path)), `\ `, " ")
		}
	}
	return program
}
