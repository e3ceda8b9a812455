package mirror

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"pagelength/tools/base/command"
	"pagelength/tools/source/fetch"
)

// aptRunner asks for messages in English, since we read some.
var aptRunner = command.Runner{Env: []string{"LC_ALL=C"}}

// hostMirror is a Debian archive that the host's apt uses.
type hostMirror struct {
	uri      string
	security bool
}

var (
	debianCodename = regexp.MustCompile(`^(bullseye|bookworm|trixie|forky|duke|sid)(-updates|-security)?$`)
	debianAlias    = regexp.MustCompile(`^((old)*stable|testing|unstable)(-updates|-security)?$`)
)

// hostMirrors returns the Debian archives in the host's apt sources. Each holds
// all suites, whichever the host runs. A host with no apt has none.
func hostMirrors(ctx context.Context) []hostMirror {
	out, _ := aptRunner.Output(ctx, "apt-get", "indextargets", "--no-release-info",
		"--format", "$(REPO_URI) $(RELEASE)", "Component: main")
	// Third parties tend to call their one suite "stable", so a codename counts first.
	for _, suites := range []*regexp.Regexp{debianCodename, debianAlias} {
		var mirrors []hostMirror
		for line := range strings.Lines(out) {
			uri, suite, _ := strings.Cut(strings.TrimSpace(line), " ")
			found := hostMirror{strings.TrimSuffix(uri, "/"), isSecurity(suite)}
			if suites.MatchString(suite) && !slices.Contains(mirrors, found) {
				mirrors = append(mirrors, found)
			}
		}
		if len(mirrors) > 0 {
			return mirrors
		}
	}
	return nil
}

const aptHelper = "/usr/lib/apt/apt-helper"

// aptDownload has apt fetch a file, so that its proxies, logins and transports
// such as mirror+file all apply. It resumes dest if that exists.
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
