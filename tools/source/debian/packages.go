package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/source"
)

// unneeded holds the Build-Depends that we do not install. The first serve only
// Debian's packaging, and its gn is too old. The rollup packages conflict with a
// Node.js that is not Debian's, so they are unpacked into the tree instead.
var unneeded = []string{"debhelper", "devscripts", "valgrind", "generate-ninja", "rollup", "node-rollup-plugin-terser"}

// rustPackages must all have one version.
var rustPackages = []string{"rustc-web", "rustfmt-web", "libstd-rust-web-dev"}

// dependency is a list of packages of which any will do.
type dependency []string

func parseBuildDepends(control string) []dependency {
	var dependencies []dependency
	for entry := range strings.SplitSeq(field(control, "Build-Depends"), ",") {
		var choices dependency
		for choice := range strings.SplitSeq(entry, "|") {
			words := strings.FieldsFunc(choice, func(r rune) bool { return strings.ContainsRune(" \t\n:([", r) })
			if len(words) == 0 || strings.Contains(choice, "<cross>") || slices.Contains(unneeded, words[0]) {
				continue
			}
			// The plain name is the standard library of bookworm's older rustc.
			choices = append(choices, strings.Replace(words[0], "libstd-rust-dev", "libstd-rust-web-dev", 1))
		}
		if choices != nil {
			dependencies = append(dependencies, choices)
		}
	}
	return dependencies
}

// installed maps each installed package, and each name that one provides, to its version.
func installed(ctx context.Context) (map[string]string, error) {
	out, err := aptRunner.Output(ctx, "dpkg-query", "--show", "--showformat", "${db:Status-Status}\t${Package}\t${Version}\t${Provides}\n")
	versions := map[string]string{}
	for line := range strings.Lines(out) {
		columns := strings.Split(line, "\t")
		if len(columns) != 4 || columns[0] != "installed" {
			continue
		}
		versions[columns[1]] = columns[2]
		for provided := range strings.SplitSeq(columns[3], ",") {
			if words := strings.Fields(provided); len(words) > 0 && versions[words[0]] == "" {
				versions[words[0]] = columns[2]
			}
		}
	}
	return versions, err
}

// lack is what a host must install, as arguments of apt-get install.
type lack struct {
	packages []string
	// replaces is set if that would change the version of an installed package.
	replaces bool
}

// lacking holds Rust at the version that starts with rust, unless that is "".
func lacking(dependencies []dependency, have map[string]string, rust string) lack {
	var l lack
	for _, choices := range dependencies {
		name := choices[0]
		if rust != "" && slices.Contains(rustPackages, name) {
			if !strings.HasPrefix(have[name], rust) {
				l.packages = append(l.packages, name+"="+rust+"*")
				l.replaces = l.replaces || have[name] != ""
			}
		} else if !slices.ContainsFunc(choices, func(name string) bool { return have[name] != "" }) {
			l.packages = append(l.packages, name)
		}
	}
	return l
}

// command returns the one line that mends the lack.
func (l lack) command() string {
	words := []string{"sudo apt-get update && sudo apt-get install --no-install-recommends"}
	for _, name := range l.packages {
		if strings.Contains(name, "*") {
			name = "'" + name + "'"
		}
		words = append(words, name)
	}
	return strings.Join(words, " ")
}

func (s *Source) lack(ctx context.Context, control []byte) (lack, error) {
	have, err := installed(ctx)
	return lacking(parseBuildDepends(string(control)), have, s.config.Pin.Get(Name+".rust")), err
}

// Diagnose implements [source.Source]. It may download Debian's packaging, which
// is small and holds the list of build packages.
func (s *Source) Diagnose(ctx context.Context, log io.Writer) []host.Finding {
	finding := host.Finding{Check: "build packages", OK: true, Detail: "all installed"}
	control, err := os.ReadFile(filepath.Join(s.config.Tree, "debian", "control"))
	if err != nil {
		control, err = s.packagedControl(ctx, log)
	}
	var l lack
	if err == nil {
		l, err = s.lack(ctx, control)
	}
	if err != nil {
		return []host.Finding{host.Found(finding.Check, "", err)}
	}
	if len(l.packages) > 0 {
		finding.OK, finding.Detail, finding.Fix = false, fmt.Sprintf("%d missing or at another version", len(l.packages)), l.command()
	}
	return []host.Finding{finding}
}

func (s *Source) packagedControl(ctx context.Context, log io.Writer) ([]byte, error) {
	packaging, err := s.packaging(ctx, log)
	if err != nil {
		return nil, err
	}
	files, err := packaging.Read(ctx, []string{"control"})
	return files["control"].Data, err
}

// Tests set this to act as another user.
var isRoot = func() bool { return os.Geteuid() == 0 }

// installPackages asks dpkg on every run, since a tree may move to a new host.
func (s *Source) installPackages(ctx context.Context, log io.Writer) error {
	control, err := os.ReadFile(filepath.Join(s.config.Tree, "debian", "control"))
	if err != nil {
		return err
	}
	l, err := s.lack(ctx, control)
	switch {
	case err != nil || len(l.packages) == 0:
		return err
	case l.replaces:
		return fmt.Errorf("this version builds only with Rust %s, and the host has another; replace it, then run this again:\n  %s", s.config.Pin.Get(Name+".rust"), l.command())
	case !isRoot():
		return fmt.Errorf("%d build packages are missing; install them, then run this again:\n  %s", len(l.packages), l.command())
	}
	fmt.Fprintf(log, "installing %d build packages: %s\n", len(l.packages), strings.Join(l.packages, " "))
	a := s.apt()
	return a.withLists(ctx, log, func() error {
		err := aptRunner.Run(ctx, log, "apt-get", a.args(append([]string{"install", "-qq", "--no-install-recommends", "--no-remove"}, l.packages...)...)...)
		if err != nil && ctx.Err() == nil {
			return fmt.Errorf("apt could not install the build packages; mend what it reports above, or try by hand:\n  %s", l.command())
		}
		return err
	})
}

// unpackPackages downloads the packages that choose names, and gives use the
// folder that they are unpacked in. It installs nothing.
func (s *Source) unpackPackages(ctx context.Context, log io.Writer, choose func(apt) ([]string, error), use func(root string) error) error {
	a := s.apt()
	return a.withLists(ctx, log, func() error {
		names, err := choose(a)
		if err != nil {
			return err
		}
		run := source.Runner{Dir: filepath.Join(a.state, "unpacked"), Env: aptRunner.Env}
		defer os.RemoveAll(run.Dir)
		if err := errors.Join(os.RemoveAll(run.Dir), os.Mkdir(run.Dir, 0o777)); err != nil {
			return err
		}
		if _, err := run.Output(ctx, "apt-get", a.args(append([]string{"download", "-qq"}, names...)...)...); err != nil {
			return err
		}
		debs, err := os.ReadDir(run.Dir)
		if err != nil {
			return err
		}
		for _, deb := range debs {
			if _, err := run.Output(ctx, "dpkg-deb", "--extract", deb.Name(), "root"); err != nil {
				return err
			}
		}
		return use(filepath.Join(run.Dir, "root"))
	})
}
