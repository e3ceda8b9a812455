package project

import (
	"context"
	"fmt"
	"io"
	"slices"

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
	// Outdated is set if Target, or TargetTag, is later than the pin.
	Outdated bool               `json:"outdated"`
	Channels []upstream.Channel `json:"channels"`

	// Tag and TargetTag are the pinned release of a fork such as Brave, and the one to rebase to.
	// Releases lists the fork's stable releases after the pinned one, oldest first.
	Tag       string           `json:"tag,omitempty"`
	TargetTag string           `json:"target_tag,omitempty"`
	Releases  []source.Release `json:"releases,omitempty"`
}

// Tag returns the pinned release of the fork that the project builds on, if it does.
func (p *Project) Tag() string { return p.Pin.Get(p.source.Name() + ".tag") }

// Outdated asks upstream for the newest versions on a platform, such as linux.
func (p *Project) Outdated(ctx context.Context, platform string, log io.Writer) (*Age, error) {
	age := &Age{Pin: p.Pin.Version, Source: p.source.Name(), Tag: p.Tag(), Channels: []upstream.Channel{}}
	later, listed, err := p.laterReleases(ctx, log)
	if err != nil {
		return nil, err
	}
	channels, err := p.channels(ctx, platform, log)
	switch {
	case err != nil && !listed:
		return nil, err
	case err != nil:
		// The source's own list decides the target, so the channels are only for the reader.
		fmt.Fprintln(log, "warning: Chrome's channels are not listed:", err)
	case !listed:
		later = newerStable(channels)
	}
	newest := p.last(later)
	age.Target, age.TargetTag, age.Outdated = newest.Chromium, newest.Tag, len(later) > 0
	age.Channels = append(age.Channels, channels...)
	if newest.Tag != "" {
		age.Releases = later
	}
	return age, nil
}

// Newest returns the release to rebase to, which is the pinned one if there is no later. It is the
// target of [Project.Outdated], and asks only the service that decides it.
func (p *Project) Newest(ctx context.Context, platform string, log io.Writer) (source.Release, error) {
	later, listed, err := p.laterReleases(ctx, log)
	if err != nil || listed {
		return p.last(later), err
	}
	channels, err := p.channels(ctx, platform, log)
	if err != nil {
		return source.Release{}, err
	}
	return p.last(newerStable(channels)), nil
}

func (p *Project) channels(ctx context.Context, platform string, log io.Writer) ([]upstream.Channel, error) {
	return upstream.Newest(ctx, p.config.Remote("versions", upstream.Service), platform, p.Pin.Version, log)
}

func newerStable(channels []upstream.Channel) []source.Release {
	if stable := channels[0]; stable.Newer {
		return []source.Release{{Chromium: stable.Version}}
	}
	return nil
}

// last returns the last of some releases, or the pinned one if there are none.
func (p *Project) last(releases []source.Release) source.Release {
	if len(releases) == 0 {
		return source.Release{Tag: p.Tag(), Chromium: p.Pin.Version}
	}
	return releases[len(releases)-1]
}

// laterReleases returns what the source has after the pin, oldest first. It reports false for a
// source that keeps no list, since it has every release of Chromium.
func (p *Project) laterReleases(ctx context.Context, log io.Writer) (later []source.Release, listed bool, err error) {
	switch s := p.source.(type) {
	case source.Fork:
		later, err = s.Releases(ctx, log)
	case source.Lister:
		var versions []string
		versions, err = s.Versions(ctx, log)
		for _, version := range versions {
			later = append(later, source.Release{Chromium: version})
		}
	default:
		return nil, false, nil
	}
	if pinned := slices.Index(later, p.last(nil)); pinned >= 0 {
		return later[pinned+1:], true, err
	}
	isOld := func(r source.Release) bool { return pin.Compare(r.Chromium, p.Pin.Version) <= 0 }
	return slices.DeleteFunc(later, isOld), true, err
}

// AtRelease is [Project.At] for any source. For a fork such as Brave, name is one of its tags, or a
// version of Chromium, which stands for the last stable release that builds on it.
func (p *Project) AtRelease(ctx context.Context, name string, log io.Writer) (*Project, error) {
	fork, isFork := p.source.(source.Fork)
	if !isFork {
		return p.At(ctx, name, log)
	}
	if name == p.Tag() {
		return p, nil
	}
	if pin.CheckVersion(name) != nil {
		return p.atTag(ctx, name, log)
	}
	releases, err := fork.Releases(ctx, log)
	if err != nil {
		return nil, err
	}
	for _, release := range slices.Backward(releases) {
		if release.Chromium == name {
			return p.atTag(ctx, release.Tag, log)
		}
	}
	return nil, fmt.Errorf("no stable release of %s builds on Chromium %s; 'crpatch outdated' lists them, "+
		"and a tag may stand for the version", p.source.Name(), name)
}

// atTag asks the fork itself which Chromium the tag builds on.
func (p *Project) atTag(ctx context.Context, tag string, log io.Writer) (*Project, error) {
	name := p.source.Name()
	draft := &pin.Pin{Version: p.Pin.Version}
	if err := draft.Set(map[string]string{name + ".tag": tag}); err != nil {
		return nil, err
	}
	q, err := p.With(name, draft)
	if err != nil {
		return nil, err
	}
	entries, err := q.source.Resolve(ctx, log)
	if err != nil {
		return nil, err
	}
	if err := draft.Set(entries); err != nil {
		return nil, err
	}
	if draft.Version, err = q.source.(source.Fork).ChromiumVersion(ctx); err != nil {
		return nil, err
	}
	return p.With(name, draft)
}
