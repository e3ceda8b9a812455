package project

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"pagelength/tools/source"
	"pagelength/tools/source/pin"
)

// RecordOptions say what Record puts in the pin.
type RecordOptions struct {
	// Version and Source default to the project's.
	Version, Source string
	// Tag selects a release of a fork such as Brave, which decides the version.
	Tag string
	// Force replaces a digest that differs from the publisher's.
	Force bool
}

// Record saves in the pin what a source's publisher lists today, and returns
// those entries. A new version starts a new pin, as no old digest fits it.
func (p *Project) Record(ctx context.Context, opts RecordOptions, log io.Writer) (*pin.Pin, map[string]string, error) {
	pinned, err := pin.Parse(pin.FileName, p.Pin.Bytes())
	if version := cmp.Or(opts.Version, p.Pin.Version); version != p.Pin.Version {
		pinned, err = pin.New(version)
	}
	if err != nil {
		return nil, nil, err
	}
	q, err := p.With(cmp.Or(opts.Source, p.source.Name()), pinned)
	if err != nil {
		return nil, nil, err
	}
	name := q.source.Name()
	known := pinned.Digests(name)
	fork, isFork := q.source.(source.Fork)
	if opts.Tag != "" && !isFork {
		return nil, nil, fmt.Errorf("the %s source has no tags of its own; give a Chromium version, or pass --source brave", name)
	} else if opts.Tag != "" && opts.Tag != pinned.Get(name+".tag") {
		known = nil
		if err := pinned.Set(map[string]string{name + ".tag": opts.Tag}); err != nil {
			return nil, nil, err
		}
	}
	entries, err := q.source.Resolve(ctx, log)
	if err != nil {
		return nil, nil, err
	}
	for key, old := range known {
		if now := entries[key]; now != "" && now != old && !opts.Force {
			return nil, nil, fmt.Errorf("the pin has %s = %s, and the publisher now lists %s; find out why it changed, then pass --force to record it", key, old, now)
		}
	}
	if isFork {
		version, err := fork.ChromiumVersion(ctx)
		if err != nil {
			return nil, nil, err
		} else if opts.Version != "" && opts.Version != version {
			return nil, nil, fmt.Errorf("that tag builds on Chromium %s, not %s; leave the version out", version, opts.Version)
		} else if version != pinned.Version {
			pinned = &pin.Pin{Version: version}
		}
	}
	if err := pinned.Set(entries); err != nil {
		return nil, nil, err
	}
	if pinned.Version != p.Pin.Version {
		fmt.Fprintf(log, "the pin moves from %s to %s and the patches do not; 'crpatch check' tells whether they apply\n", p.Pin.Version, pinned.Version)
	}
	return pinned, entries, pinned.Save(p.Dir)
}
