package project

import (
	"context"
	"fmt"
	"io"

	"pagelength/tools/base/host"
	"pagelength/tools/patch/diff"
	"pagelength/tools/source"
)

// ReadPristine returns those of the named files that the pinned source has,
// unpatched. It downloads an archive if need be, and does not unpack it.
func (p *Project) ReadPristine(ctx context.Context, paths []string, log io.Writer) (map[string]*diff.Blob, error) {
	snapshot, err := p.source.Pristine(ctx, log)
	if err != nil {
		return nil, host.ExplainFull(err)
	}
	fmt.Fprintf(log, "reading %d files of Chromium %s\n", len(paths), p.Pin.Version)
	return source.ReadBlobs(ctx, snapshot, paths)
}

// Clashes lists the files that the project patches and that its source, if it is
// a fork such as Brave, changes too.
func (p *Project) Clashes(ctx context.Context, log io.Writer) ([]source.Clash, error) {
	fork, isFork := p.source.(source.Fork)
	if !isFork {
		return []source.Clash{}, nil
	}
	own, err := p.ownLayer()
	if err != nil {
		return nil, err
	}
	paths, err := own.Files()
	if err != nil {
		return nil, err
	}
	return fork.Clashes(ctx, paths, log)
}
