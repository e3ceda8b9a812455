package brave

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"pagelength/tools/source"
	"pagelength/tools/source/fetch"
)

// changelog lists the stable releases. The tags themselves do not tell a channel.
const changelog = "https://raw.githubusercontent.com/brave/brave-browser/master/CHANGELOG_DESKTOP.md"

// changelogLine matches a release's heading, or the note under it that names a new Chromium.
var changelogLine = regexp.MustCompile(`(?m)^## \[(\d+\.\d+\.\d+)\]|^\s*- Upgraded? Chromium to (\d+\.\d+\.\d+\.\d+)`)

// Releases implements [source.Fork].
func (s *Source) Releases(ctx context.Context, log io.Writer) ([]source.Release, error) {
	text, err := fetch.Bytes(ctx, s.config.Remote("brave_releases", changelog), log)
	if err != nil {
		return nil, fmt.Errorf("list Brave's releases: %w", err)
	}
	// Read from the oldest, a release that names no Chromium keeps that of the one before.
	var releases []source.Release
	chromium := ""
	for _, match := range slices.Backward(changelogLine.FindAllStringSubmatch(string(text), -1)) {
		if match[2] != "" {
			chromium = match[2]
		} else if chromium != "" {
			releases = append(releases, source.Release{Tag: "v" + match[1], Chromium: chromium})
		}
	}
	if len(releases) == 0 {
		return nil, errors.New("no release could be read in Brave's changelog; " +
			"find the tag yourself, and record it with 'crpatch pin --source brave --tag TAG'")
	}
	return releases, nil
}
