// Package upstream asks Chrome's VersionHistory service which versions its
// channels serve.
package upstream

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"strings"

	"pagelength/tools/source/fetch"
	"pagelength/tools/source/pin"
)

// Service is the address of the VersionHistory API.
const Service = "https://versionhistory.googleapis.com/v1"

// maxPages stops a service whose pages never end.
const maxPages = 50

// Channel is the newest version of one release channel.
type Channel struct {
	Name string `json:"channel"`
	// Version is empty if the channel serves nothing on the platform.
	Version string `json:"version"`
	// Newer is set if Version is later than the pin.
	Newer bool `json:"newer"`
}

// Newest returns the stable, beta and canary channels of a platform, such as
// linux, against a pinned version.
func Newest(ctx context.Context, service, platform, pinned string, log io.Writer) ([]Channel, error) {
	var channels []Channel
	for _, name := range []string{"stable", "beta", "canary"} {
		address := fmt.Sprintf("%s/chrome/platforms/%s/channels/%s/versions/all/releases",
			strings.TrimSuffix(service, "/"), url.PathEscape(platform), name)
		shares, err := serving(ctx, address, log)
		if err != nil {
			return nil, fmt.Errorf("ask for the newest %s version: %w", name, err)
		}
		version := newest(shares, 0)
		// A new stable goes to a few users first, a week before its real release.
		if wide := newest(shares, 0.5); name == "stable" && wide != "" {
			version = wide
		}
		channels = append(channels, Channel{name, version, pin.Compare(version, pinned) > 0})
	}
	return channels, nil
}

func newest(shares map[string]float64, least float64) (best string) {
	for version, share := range shares {
		if share >= least && pin.Compare(version, best) > 0 {
			best = version
		}
	}
	return best
}

// serving maps each version that is being served to its share of the users.
func serving(ctx context.Context, address string, log io.Writer) (map[string]float64, error) {
	shares := map[string]float64{}
	query := url.Values{"filter": {"endtime=none"}}
	for range maxPages {
		data, err := fetch.Bytes(ctx, address+"?"+query.Encode(), log)
		if err != nil {
			return nil, err
		}
		var page struct {
			Releases []struct {
				Version  string
				Fraction float64
			}
			NextPageToken string
		}
		if err := json.Unmarshal(data, &page); err != nil {
			return nil, fmt.Errorf("the reply is not the service's JSON, so a proxy may have answered: %w", err)
		}
		for _, release := range page.Releases {
			// Workflows put the version in commands and branch names.
			if err := pin.CheckVersion(release.Version); err != nil {
				return nil, err
			}
			shares[release.Version] += release.Fraction
		}
		if page.NextPageToken == "" {
			return shares, nil
		}
		query.Set("pageToken", page.NextPageToken)
	}
	return nil, fmt.Errorf("the reply has more than %d pages", maxPages)
}
