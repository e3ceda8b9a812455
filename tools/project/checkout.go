package project

import (
	"context"
	"fmt"
	"io"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/tree"
	"pagelength/tools/source"
	"pagelength/tools/source/existing"
)

// CheckedOut reports whether the tree is complete. It is an error if the tree
// was made from other files than the pin names, or by something else, or for another clone.
func (p *Project) CheckedOut() (bool, error) {
	if err := p.CheckOwner(); err != nil {
		return false, err
	}
	if p.source.Name() == existing.Name {
		return safefile.Exists(p.Tree()), nil
	}
	marker, err := p.config.Marker()
	if err != nil || !safefile.Exists(p.Tree()) {
		return false, err
	}
	// Resuming a checkout resets files, so a patched tree must not pass for one.
	if marker.Format == 0 || !marker.Done && tree.HasState(p.Tree()) {
		return false, fmt.Errorf("%s exists, but crpatch did not check it out; "+
			"move it away, or build in it with CRPATCH_TREE=%[1]s", p.Tree())
	}
	for key, pinned := range p.Pin.Digests(p.source.Name()) {
		// An unfinished git checkout can still turn to another commit.
		if marker.Digests[key] != pinned && (marker.Done || !strings.HasSuffix(key, ".commit")) {
			return false, fmt.Errorf("the pin's %s has changed since %s was checked out; "+
				"save your edits there to patches, then remove %s and run this again", key, p.Tree(), p.Home())
		}
	}
	return marker.Done, nil
}

// CheckHost returns an error if the host cannot check out, and then build with
// the further needs. Call it before any download. A tree that is there already
// is not counted, and build.Disk should likewise be what is left to write.
func (p *Project) CheckHost(build host.Needs) error {
	if err := p.source.Suits(p.Host); err != nil {
		return err
	}
	build.Disk += p.DiskLeft()
	return p.Host.Check(p.Tree(), build)
}

// DiskLeft is the room that the checkout has yet to take. One that was killed
// has taken an unknown part, and is given the benefit of the doubt.
func (p *Project) DiskLeft() uint64 {
	if safefile.Exists(p.Tree()) || safefile.Exists(p.Tree()+".partial") {
		return 0
	}
	return p.source.Disk()
}

// Checkout downloads and unpacks the pinned source, unpatched. It does nothing
// to a tree that is complete, and resumes one that is not.
func (p *Project) Checkout(ctx context.Context, log io.Writer) error {
	unlock, err := p.Lock()
	if err != nil {
		return err
	}
	defer unlock()
	if p.source.Name() == existing.Name {
		return p.source.Checkout(ctx, log)
	}
	if done, err := p.CheckedOut(); done || err != nil {
		return err
	}
	if err := p.CheckHost(host.Needs{}); err != nil {
		return err
	}
	return host.ExplainFull(p.makeTree(ctx, log))
}

// makeTree checks out between two marks, so that the next run can tell if this one was killed.
func (p *Project) makeTree(ctx context.Context, log io.Writer) error {
	if err := p.config.Mark(p.source.Name(), false); err != nil {
		return err
	}
	if err := p.source.Checkout(ctx, log); err != nil {
		return err
	}
	if err := tree.Begin(p.Tree()); err != nil {
		return err
	}
	return p.config.Mark(p.source.Name(), true)
}

// SetUp readies the host and the patched tree for a build, and returns the
// toolchain. Once done, it takes under a second and uses no network.
func (p *Project) SetUp(ctx context.Context, want source.Want, log io.Writer) (*source.Toolchain, error) {
	unlock, err := p.Lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	done, err := p.CheckedOut()
	if err != nil {
		return nil, err
	}
	if !done {
		return nil, fmt.Errorf("there is no tree at %s; run 'crpatch checkout' first", p.Tree())
	}
	clashes, err := p.Clashes(ctx, log)
	if err != nil {
		return nil, err
	}
	for _, clash := range clashes {
		fmt.Fprintln(log, "clash:", clash)
	}
	toolchain, err := p.source.SetUp(ctx, want, log)
	return toolchain, host.ExplainFull(err)
}
