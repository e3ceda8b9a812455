package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"pagelength/tools/patch/series"
	"pagelength/tools/project"
	"pagelength/tools/project/rebase/report"
	"pagelength/tools/source/pin"
)

// Project rebases a project to a version of Chromium: its patches, those of its
// profiles, and its pin. They change together, once there is no conflict, or
// not at all. With a [*ConflictError] it still returns the report. Only a Start
// needs the version.
func Project(ctx context.Context, p *project.Project, version string, opts Options) (*report.Report, error) {
	if opts.Action == Start || version != "" {
		if err := pin.CheckVersion(version); err != nil {
			return nil, err
		}
	}
	target := &pinned{old: p, version: version, log: cmp.Or(opts.Log, io.Discard)}
	return (&run{Options: opts, target: target, root: p.Dir, work: p.Work}).do(ctx)
}

type pinned struct {
	old, new *project.Project
	version  string
	log      io.Writer
}

func (*pinned) flags() string { return "" }

func (p *pinned) identify(ctx context.Context, st *state, stopped bool) error {
	// Completing the writes of a run that was killed may have moved the pin.
	now, err := pin.Load(p.old.Dir)
	if err != nil {
		return err
	}
	if now.Version != p.old.Pin.Version {
		if p.old, err = p.old.With(p.old.Source().Name(), now); err != nil {
			return err
		}
	}
	if !stopped {
		if p.new, err = p.old.At(ctx, p.version, p.log); err != nil {
			return err
		}
		st.Trees.From, st.Pin = now.Version, string(p.new.Pin.Bytes())
		return nil
	}

	if st.Pin == "" {
		return errors.New("a rebase between two trees has stopped in this folder; go on with it by --out")
	}
	next, err := pin.Parse(stateFile, []byte(st.Pin))
	switch {
	case err != nil:
		return err
	case p.version != "" && p.version != next.Version:
		return fmt.Errorf("a rebase to %s has stopped here; finish it with 'crpatch rebase --continue', or use --abort", next.Version)
	case now.Version != st.Trees.From:
		return fmt.Errorf("the rebase started from %s, but the pin is now %s; use 'crpatch rebase --abort', and start again", st.Trees.From, now.Version)
	}
	p.new, err = p.old.With(p.old.Source().Name(), next)
	return err
}

func (p *pinned) load(*state) (layers []*layer, from, to string, err error) {
	dirs := []string{"patches"}
	profiles, _ := fs.Glob(os.DirFS(p.old.Dir), "profiles/*/patches")
	for i, dir := range append(dirs, profiles...) {
		s, err := series.Load(filepath.Join(p.old.Dir, dir))
		if err != nil {
			return nil, "", "", err
		}
		if layers = append(layers, &layer{Series: s}); i > 0 {
			layers[i].prefix = dir + "/"
		}
	}
	return layers, p.old.Pin.Version, p.new.Pin.Version, nil
}

// open leaves out the source's own series, such as Debian's: a project's patches
// must fit pristine source exactly, so that they serve every source.
func (p *pinned) open(ctx context.Context) (from, to version, err error) {
	// The new one goes first, as it is the one that may not be there.
	if to.Snapshot, err = p.new.Source().Pristine(ctx, p.log); err == nil {
		from.Snapshot, err = p.old.Source().Pristine(ctx, p.log)
	}
	if err == nil {
		fmt.Fprintln(p.log, "Reading the files that the patches touch, at both versions")
	}
	return from, to, err
}

func (p *pinned) put(s *session, _ *state, layers []*layer, done bool) (string, error) {
	if !done {
		return "", nil
	}
	if p.new.Pin.Version != p.old.Pin.Version {
		s.pending[pin.FileName] = p.new.Pin.Bytes()
	}
	return p.old.Patches(), putChanges(s, layers)
}
