package debian

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"pagelength/tools/base/command"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/debian/bootstrap"
)

// SetUp implements [source.Source].
func (s *Source) SetUp(ctx context.Context, want source.Want, log io.Writer) (*source.Toolchain, error) {
	root, err := s.root(ctx, log)
	if err != nil {
		return nil, err
	}
	run := command.Runner{Dir: s.config.Tree, Root: root, Env: rootEnv(root)}
	rules, err := readRules(ctx, run)
	if err != nil {
		return nil, err
	}
	if err := s.config.Once("tools", func() error { return s.configure(ctx, run, log) }); err != nil {
		return nil, fmt.Errorf("set up the tree: %w", err)
	}
	if err := s.config.Once("dav1d", func() error { return remakeDav1dBindings(ctx, run) }); err != nil {
		return nil, fmt.Errorf("make the bindings of dav1d: %w", err)
	}
	versions, err := bootstrap.Installed(root.Dir)
	if err != nil {
		return nil, err
	}
	if !s.isPackagedForTheRoot() {
		rules.args = append(rules.args, oldLibraryArgs...)
	}
	t := newToolchain(rules, versions, want)
	t.Root, t.Env = root, append(t.Env, run.Env...)
	if t.GN, t.Versions["gn"], err = s.gn(ctx, run, rules.cxx, log); err != nil {
		return nil, err
	}
	s.usePreGen(t)
	// The script opens a shell in the root, or runs its arguments there.
	return t, root.WriteLauncher(filepath.Join(s.config.Home, "enter"), append([]string{"/usr/bin/env"}, t.Env...)...)
}

func rootEnv(root rootfs.Root) []string {
	return []string{
		// The user's own programs stay within reach, after the root's.
		command.PathWith("/usr/bin"),
		// The root has no other locale, and its package database is not at the host's /var.
		"LC_ALL=C.UTF-8", "DPKG_ADMINDIR=" + root.Path("/var/lib/dpkg"),
	}
}

// repeatable holds, for each program in Debian's recipe that would fail on a
// second run, the options that let it pass. A killed set-up can then run again.
var repeatable = map[string]string{"mkdir": "-p", "ln": "-fn", "mv": "-n", "cp": "--remove-destination"}

// configure runs the steps that debian/rules takes before gn gen. They put the
// root's tools where Chromium looks for its own, and select the system's libraries.
func (s *Source) configure(ctx context.Context, run command.Runner, log io.Writer) error {
	fmt.Fprintln(log, "setting up the tree")
	shims := filepath.Join(s.config.Home, "shims")
	for program, options := range repeatable {
		script := fmt.Sprintf("#!/bin/sh\nexec /usr/bin/%s %s \"$@\"\n", program, options)
		if err := safefile.Update(filepath.Join(shims, program), []byte(script), 0o755); err != nil {
			return err
		}
	}
	run.Env = append(run.Env, command.PathWith(shims, "/usr/bin"))
	_, err := run.Output(ctx, "make", "--file=debian/rules", "override_dh_auto_configure")
	return err
}

// usePreGen turns on Debian's pre-generated files, in a version that has them.
// They stand in for tools that are too old in a stable Debian.
func (s *Source) usePreGen(t *source.Toolchain) {
	ready := filepath.Join(s.config.Tree, "pre-gen")
	if !safefile.Exists(ready) {
		return
	}
	t.PreGen = &source.PreGen{
		Hook:    []string{"python3", "../../debian/deb_pre_gen.py", "add-ninja-hooks"},
		Mark:    "deb_pre_gen.py",
		Folders: []string{filepath.Join(ready, "amd64"), filepath.Join(ready, "indep")},
	}
	// The ready scripts of the browser's own pages hold an official build's message numbers.
	t.Args = append(t.Args, "enable_mojom_message_id_scrambling=true")
}
