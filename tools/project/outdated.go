package project

import (
	"context"
	"io"

	"pagelength/tools/source"
	"pagelength/tools/source/pin"
	"pagelength/tools/source/upstream"
)

// Age compares the pin with upstream.
type Age struct {
	Pin    string `json:"pin"`
	Source string `json:"source"`
	// Target is the version to rebase to: the newest that the source has if it
	// holds only some, else the newest stable. It is never older than the pin.
	Target string `json:"target"`
	// Outdated is set if Target is later than the pin.
	Outdated bool               `json:"outdated"`
	Channels []upstream.Channel `json:"channels"`
}

// Outdated asks upstream for the newest versions on a platform, such as linux.
func (p *Project) Outdated(ctx context.Context, platform string, log io.Writer) (*Age, error) {
	channels, err := upstream.Newest(ctx, p.config.Remote("versions", upstream.Service), platform, p.Pin.Version, log)
	if err != nil {
		return nil, err
	}
	newest := channels[0].Version
	if lister, ok := p.source.(source.Lister); ok {
		versions, err := lister.Versions(ctx, log)
		if err != nil {
			return nil, err
		}
		newest = versions[len(versions)-1]
	}
	age := &Age{Pin: p.Pin.Version, Source: p.source.Name(), Target: p.Pin.Version, Channels: channels}
	if pin.Compare(newest, age.Pin) > 0 {
		age.Target, age.Outdated = newest, true
	}
	return age, nil
}
