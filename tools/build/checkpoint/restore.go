package checkpoint

import (
	"archive/tar"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build"
	"pagelength/tools/build/carry"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
	"pagelength/tools/source/pin"
)

const (
	// restoredFile holds the digest of the checkpoint that a build folder came from.
	restoredFile = "crpatch-restored.txt"
	// stagingSuffix marks a build folder that is not whole yet, or is on its way out.
	stagingSuffix = ".restoring"
	// maxListSize bounds the two members that are read into memory.
	maxListSize = 512 << 20
)

// RestoreOptions changes a restore.
type RestoreOptions struct {
	// Replace allows a build folder that is there already to be deleted.
	Replace bool
	// Log takes progress. It may be nil.
	Log io.Writer
}

// Restored describes a restore.
type Restored struct {
	Info
	Out string `json:"out"`
	// Already is set if the build folder came from this checkpoint before, and was left alone.
	Already bool `json:"already"`
	// Changed lists the sources and system headers that differ from the saved
	// build's. What depends on them is compiled again.
	Changed []string `json:"changed"`
}

// Restore checks out and patches the project's tree if need be, and puts the
// build in file there. It changes nothing unless the file is whole and is for
// the project's Chromium.
func Restore(ctx context.Context, p *project.Project, file string, opts RestoreOptions) (*Restored, error) {
	if opts.Log == nil {
		opts.Log = io.Discard
	}
	c, err := open(ctx, file)
	if err != nil {
		return nil, err
	}
	defer c.close()
	chosen, err := c.profileIn(p)
	if err != nil {
		return nil, err
	}
	unlock, err := p.Lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	restored := &Restored{Info: c.Info, Out: p.Out(chosen.Name), Changed: []string{}}
	if from, _ := os.ReadFile(filepath.Join(restored.Out, restoredFile)); string(from) == c.digest && !opts.Replace {
		restored.Already = true
		return restored, nil
	}
	if err := checkVacant(restored.Out, opts.Replace); err != nil {
		return nil, err
	}
	if err := p.CheckHost(host.Needs{Disk: uint64(max(0, c.Bytes))}); err != nil {
		return nil, err
	}
	if err := build.SetUp(ctx, p, build.Options{Profile: chosen.Name, Log: opts.Log}); err != nil {
		return nil, err
	}
	if c.Chromium != p.Pin.Version {
		// Across versions, an equal time and size prove nothing.
		maps.DeleteFunc(c.sources, func(_ string, s carry.Stamp) bool { return s.Size > 0 && s.SHA256 == "" })
	}
	at, err := locate(p, chosen.Name)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(opts.Log, "Restoring %d files to %s\n", c.Files, restored.Out)
	changed, err := c.restore(ctx, at)
	if err != nil {
		return nil, host.ExplainFull(fmt.Errorf("restoring %s: %w", file, err))
	}
	restored.Changed = append(restored.Changed, changed...)
	return restored, nil
}

// checkVacant refuses a tree with other builds: a source that gets its old time
// back could look older than their stale objects.
func checkVacant(out string, replace bool) error {
	siblings, _ := os.ReadDir(filepath.Dir(out))
	for _, sibling := range siblings {
		other := filepath.Join(filepath.Dir(out), sibling.Name())
		if other != out && !strings.HasSuffix(other, stagingSuffix) && safefile.Exists(filepath.Join(other, "build.ninja")) {
			return fmt.Errorf("a restore turns the sources' times back, which could hide changes from the build in %s; remove that, or pass --work with a fresh folder", other)
		}
	}
	if entries, _ := os.ReadDir(out); len(entries) > 0 && !replace {
		return fmt.Errorf("%s holds a build already; pass --replace to delete it, or --work with a fresh folder", out)
	}
	return nil
}

// reader is a verified checkpoint, read up to its build folder.
type reader struct {
	header
	file    *os.File
	digest  string
	sources map[string]carry.Stamp
	decoder *zstd.Decoder
	archive *tar.Reader
}

func open(ctx context.Context, path string) (_ *reader, err error) {
	c := &reader{sources: map[string]carry.Stamp{}}
	if c.file, err = os.Open(path); err != nil {
		return nil, fmt.Errorf("cannot read the checkpoint: %w", err)
	}
	defer func() {
		if err != nil {
			c.close()
		}
	}()
	var compressed io.Reader
	if compressed, c.digest, err = verify(ctx, c.file); err != nil {
		return nil, err
	}
	if c.decoder, err = zstd.NewReader(compressed); err != nil {
		return nil, err
	}
	c.archive = tar.NewReader(c.decoder)
	if err := c.readLists(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		return nil, damaged(path, err)
	}
	return c, nil
}

func (c *reader) close() {
	if c.decoder != nil {
		c.decoder.Close()
	}
	c.file.Close()
}

func (c *reader) readLists() error {
	next := func(name string) (*json.Decoder, error) {
		if member, err := c.archive.Next(); err != nil || member.Name != name || member.Size > maxListSize {
			return nil, fmt.Errorf("it has no %s of at most %d MiB", name, maxListSize>>20)
		}
		return json.NewDecoder(c.archive), nil
	}
	list, err := next(headerName)
	if err != nil {
		return err
	}
	if err := list.Decode(&c.header); err != nil {
		return err
	}
	for list, err = next(sourcesName); err == nil && list.More(); {
		var s carry.Stamp
		err = list.Decode(&s)
		c.sources[s.Name] = s
	}
	return err
}

// profileIn returns the saved build's profile, if the project can go on with it.
// Its patches may differ, and so may its point update: that costs only the steps
// that depend on the changed files.
func (c *reader) profileIn(p *project.Project) (*profile.Profile, error) {
	here := describe(p, c.Profile)
	if !pin.SameRelease(c.Chromium, here.Chromium) || c.Source != here.Source || c.Platform != here.Platform {
		return nil, fmt.Errorf("%s is a build of Chromium %s from the %s source on %s, and this is %s from the %s source on %s; "+
			"use the pin and source that made it, or run 'crpatch build' without it",
			c.file.Name(), c.Chromium, c.Source, c.Platform, here.Chromium, here.Source, here.Platform)
	}
	if c.Profile == "" {
		return nil, damaged(c.file.Name(), errors.New("it names no profile"))
	}
	return profile.Load(p.Dir, c.Profile)
}

// restore makes the build folder under another name, so that it appears whole or
// not at all. The one that it replaces goes before any source's time changes.
func (c *reader) restore(ctx context.Context, at place) (changed []string, err error) {
	staging, old := at.Out+stagingSuffix, at.Out+".old"+stagingSuffix
	defer os.RemoveAll(staging)
	if err := errors.Join(os.RemoveAll(staging), os.RemoveAll(old)); err != nil {
		return nil, err
	}
	newest, err := unpack(c.archive, staging)
	if err != nil {
		return nil, err
	}
	if err := carry.Relocate(staging, c.Landmarks, at.Landmarks()); err != nil {
		return nil, err
	}
	system, err := carry.CheckSystem(staging, at.Root, c.System)
	if err != nil {
		return nil, err
	}
	if err := writeAnew(filepath.Join(staging, restoredFile), []byte(c.digest), 0o644); err != nil {
		return nil, err
	}
	if err := safefile.Rename(at.Out, old); err != nil && safefile.Exists(at.Out) {
		return nil, err
	}
	if err := os.RemoveAll(old); err != nil {
		return nil, err
	}
	// This machine's clock may be behind the last one's.
	late := slices.MaxFunc([]time.Time{time.Now(), newest.Add(time.Second)}, time.Time.Compare)
	if changed, err = carry.Retime(ctx, at.Tree, c.sources, late); err != nil {
		return nil, err
	}
	return append(changed, system...), safefile.Rename(staging, at.Out)
}
