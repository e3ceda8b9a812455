package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"pagelength/tools/source"
	"pagelength/tools/source/fetch"
)

// apt runs the host's apt with its configuration, but with package lists of our
// own: it needs no root for those, and the host's stay as they are.
type apt struct {
	state   string
	options []string
}

func (s *Source) apt() apt {
	return apt{state: filepath.Join(s.config.Work, "apt", "binary")}
}

func (a apt) args(args ...string) []string {
	var all []string
	for _, option := range append([]string{
		"Dir::State::Lists=" + filepath.Join(a.state, "lists"),
		"Dir::Cache=" + filepath.Join(a.state, "cache"),
		"Acquire::Languages=none",
		"Acquire::Retries=3",
		"Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false",
		"DPkg::Lock::Timeout=600",
	}, a.options...) {
		all = append(all, "-o", option)
	}
	return append(all, args...)
}

// aptRunner asks for messages in English, since we read some.
var aptRunner = source.Runner{Env: []string{"LC_ALL=C", "DEBIAN_FRONTEND=noninteractive"}}

// withLists calls use once the package lists are fresh. One dead third-party
// repository fails apt-get update, so its error counts only if use fails too.
func (a apt) withLists(ctx context.Context, log io.Writer, use func() error) error {
	unlock, err := source.Await(ctx, a.state, log)
	if err != nil {
		return err
	}
	defer unlock()
	for _, dir := range []string{"lists/partial", "cache/archives/partial", "empty"} {
		if err := os.MkdirAll(filepath.Join(a.state, dir), 0o777); err != nil {
			return err
		}
	}
	fmt.Fprintln(log, "reading the mirror's package lists")
	_, updateErr := aptRunner.Output(ctx, "apt-get", a.args("update", "-qq", "--error-on=any")...)
	if err := use(); err != nil {
		return errors.Join(err, updateErr)
	}
	return nil
}

// mirror is a Debian archive and one of its suites.
type mirror struct{ uri, suite string }

var debianSuite = regexp.MustCompile(`^(bookworm|(old)*stable)(-updates|-security)?$`)

// mirrors returns the Debian archives in the host's apt sources. It needs no
// package lists, and returns none on a host with no apt.
func (apt) mirrors(ctx context.Context) []mirror {
	out, _ := aptRunner.Output(ctx, "apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI) $(RELEASE)", "Component: main")
	var mirrors []mirror
	for line := range strings.Lines(out) {
		uri, suite, _ := strings.Cut(strings.TrimSpace(line), " ")
		if m := (mirror{strings.TrimSuffix(uri, "/"), suite}); debianSuite.MatchString(suite) && !slices.Contains(mirrors, m) {
			mirrors = append(mirrors, m)
		}
	}
	// Third parties tend to call their one suite "stable".
	if bookworm := slices.DeleteFunc(slices.Clone(mirrors), func(m mirror) bool { return !strings.HasPrefix(m.suite, "bookworm") }); len(bookworm) > 0 {
		return bookworm
	}
	return mirrors
}

// places returns a file's addresses on the host's mirrors. Apt fetches them, so
// that its proxies, logins and transports such as mirror+file all apply.
func (a apt) places(ctx context.Context, path, securityPath string, log io.Writer) []fetch.Place {
	var places []fetch.Place
	for _, m := range a.mirrors(ctx) {
		address := m.uri + "/" + path
		if strings.HasSuffix(m.suite, "-security") {
			address = m.uri + "/" + securityPath
		}
		if !slices.ContainsFunc(places, func(p fetch.Place) bool { return p.Address == address }) {
			places = append(places, fetch.Place{Address: address, Via: func(ctx context.Context, address, dest string) error {
				fmt.Fprintf(log, "downloading %s\n", address)
				return aptDownload(ctx, address, dest)
			}})
		}
	}
	return places
}

const aptHelper = "/usr/lib/apt/apt-helper"

// aptDownload resumes dest if it exists.
func aptDownload(ctx context.Context, address, dest string) error {
	_, err := aptRunner.Output(ctx, aptHelper, "-o", "Acquire::Retries=3", "download-file", address, dest)
	if err == nil || ctx.Err() != nil {
		return err
	}
	_, reason, found := strings.Cut(err.Error(), "E: Failed to fetch ")
	if !found {
		return err
	}
	reason, _, _ = strings.Cut(reason, "\n")
	_, reason, _ = strings.Cut(reason, "  ")
	switch {
	case strings.HasPrefix(reason, "404 ") || strings.HasPrefix(reason, "File not found"):
		return fetch.ErrNotFound
	case strings.Contains(reason, "No space left on device"):
		return fmt.Errorf("write %s: %w", dest, syscall.ENOSPC)
	}
	return errors.New(reason)
}
