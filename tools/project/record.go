package project

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/journal"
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

// Record saves in the pin what a source's publisher lists today, and returns those
// entries. A new version starts a new pin, since no old digest fits it.
func (p *Project) Record(ctx context.Context, opts RecordOptions, log io.Writer) (*pin.Pin, map[string]string, error) {
	command := strings.TrimSpace("pin " + cmp.Or(opts.Tag, opts.Version))
	j, err := journal.Open(p.Dir, journal.Options{Work: p.Work, Command: command, Log: log})
	if err != nil {
		return nil, nil, err
	}
	defer j.Close()

	// Another run may have changed the pin while this one waited for the lock. A project
	// that keeps its version in another fork's file has no pin of ours yet.
	file := filepath.Join(p.Dir, pin.FileName)
	old, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	current, err := pin.Load(p.Dir)
	if err != nil {
		return nil, nil, err
	}
	from := current.Version
	pinned, entries, err := p.resolve(ctx, current, opts, log)
	if err != nil {
		return nil, nil, err
	}

	saved, err := j.Commit([]journal.Write{{Path: file, Old: old, New: pinned.Bytes()}})
	if err != nil {
		return nil, nil, err
	}
	if saved.Copies != "" {
		fmt.Fprintf(log, "the old pin is in %s, and 'crpatch undo' brings it back\n", saved.Copies)
	}
	if pinned.Version != from {
		fmt.Fprintf(log, "the pin moves from %s to %s and the patches do not; "+
			"'crpatch check' tells whether they apply\n", from, pinned.Version)
	}
	return pinned, entries, nil
}

// resolve asks the publisher, and returns the pin with its entries. It may change pinned.
func (p *Project) resolve(
	ctx context.Context, pinned *pin.Pin, opts RecordOptions, log io.Writer,
) (_ *pin.Pin, entries map[string]string, err error) {
	if opts.Version != "" && opts.Version != pinned.Version {
		if pinned, err = pin.New(opts.Version); err != nil {
			return nil, nil, err
		}
	}
	q, err := p.With(cmp.Or(opts.Source, p.source.Name()), pinned)
	if err != nil {
		return nil, nil, err
	}
	name := q.source.Name()
	fork, isFork := q.source.(source.Fork)
	if opts.Tag != "" && !isFork {
		return nil, nil, fmt.Errorf("the %s source has no tags of its own; "+
			"give a Chromium version, or pass --source brave", name)
	}
	known := pinned.Digests(name)
	if opts.Tag != "" && opts.Tag != pinned.Get(name+".tag") {
		// The old tag's commit says nothing about the new one's.
		known = nil
		if err := pinned.Set(map[string]string{name + ".tag": opts.Tag}); err != nil {
			return nil, nil, err
		}
	}

	if entries, err = q.source.Resolve(ctx, log); err != nil {
		return nil, nil, err
	}
	for key, old := range known {
		if now := entries[key]; now != "" && now != old && !opts.Force {
			return nil, nil, fmt.Errorf("the pin has %s = %s, and the publisher now lists %s; "+
				"find out why it changed, then pass --force to record it", key, old, now)
		}
	}

	if isFork {
		version, err := fork.ChromiumVersion(ctx)
		if err != nil {
			return nil, nil, err
		}
		if opts.Version != "" && opts.Version != version {
			return nil, nil, fmt.Errorf("that tag builds on Chromium %s, not %s; leave the version out",
				version, opts.Version)
		}
		if version != pinned.Version {
			pinned = &pin.Pin{Version: version}
		}
	}
	return pinned, entries, pinned.Set(entries)
}
