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
// a checked-out fork such as Brave, changes too.
func (p *Project) Clashes() ([]source.Clash, error) {
	clashes := []source.Clash{}
	fork, isFork := p.source.(source.Fork)
	if !isFork {
		return clashes, nil
	}
	own, err := p.ownLayer()
	if err != nil {
		return nil, err
	}
	paths, err := own.Files()
	return append(clashes, fork.Clashes(paths)...), err
}
