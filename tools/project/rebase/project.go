package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/series"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
	"pagelength/tools/project/rebase/report"
	"pagelength/tools/source"
	"pagelength/tools/source/pin"
)

const ownLayer = project.PatchesLayer

// Project rebases a project to a version of Chromium, or to a release of the fork that it builds on:
// its patches, those of its profiles and its source, and its pin. They change together, once there
// is no conflict, or not at all. With a [*ConflictError] it still returns the report. Only a Start
// needs the version.
func Project(ctx context.Context, p *project.Project, version string, opts Options) (*report.Report, error) {
	return (&pinned{old: p, version: version, log: cmp.Or(opts.Log, io.Discard)}).run(ctx, opts)
}

type pinned struct {
	old, new *project.Project
	// pinFile is the pin's file as it was read.
	pinFile []byte
	version string
	log     io.Writer
}

func (p *pinned) run(ctx context.Context, opts Options) (*report.Report, error) {
	if _, isFork := p.old.Source().(source.Fork); !isFork && (opts.Action == Start || p.version != "") {
		if err := pin.CheckVersion(p.version); err != nil {
			return nil, err
		}
	}
	return (&run{Options: opts, target: p, root: p.old.Dir, work: p.old.Work}).do(ctx)
}

func (*pinned) flags() string { return "" }

func (p *pinned) identify(ctx context.Context, pr *progress) error {
	if err := p.rereadPin(); err != nil {
		return err
	}
	now := p.old.Pin.Version
	var err error
	if !pr.stopped {
		if p.new, err = p.old.AtRelease(ctx, p.version, p.log); err != nil {
			return err
		}
		pr.state.Trees.From, pr.state.Pin = now, string(p.new.Pin.Bytes())
		return nil
	}
	if p.new, err = destination(p.old, pr); err != nil {
		return err
	}
	if next := p.new.Pin.Version; p.version != "" && p.version != next && p.version != p.new.Tag() {
		return fmt.Errorf("a rebase to %s has stopped here; finish it with 'crpatch rebase --continue', or use --abort", next)
	}
	if now != pr.state.Trees.From {
		return fmt.Errorf("the rebase started from %s, but the pin is now %s; use 'crpatch rebase --abort', and start again",
			pr.state.Trees.From, now)
	}
	return nil
}

// rereadPin reads the pin under the lock, since the run that held that before may have moved it.
func (p *pinned) rereadPin() error {
	name := filepath.Join(p.old.Dir, pin.FileName)
	var err error
	if p.pinFile, err = os.ReadFile(name); err != nil {
		return err
	}
	now, err := pin.Parse(name, p.pinFile)
	if err != nil {
		return err
	}
	p.old, err = p.old.With(p.old.Source().Name(), now)
	return err
}

// destination returns the project as a stopped rebase will leave its pin.
func destination(p *project.Project, pr *progress) (*project.Project, error) {
	if pr.state.Pin == "" {
		return nil, errors.New("a rebase between two trees has stopped in this folder; go on with it by --out")
	}
	next, err := pin.Parse(stateFile, []byte(pr.state.Pin))
	if err != nil {
		return nil, err
	}
	return p.With(p.Source().Name(), next)
}

// Laid returns the project at the new version while a rebase is laid in that version's own tree, and
// else nil. A build of that project compiles the tree as it was laid, with the user's edits.
func Laid(p *project.Project) (*project.Project, error) {
	pr, err := newSession(p.Dir, nil).load()
	if err != nil || !pr.local.OwnTree {
		return nil, err
	}
	next, err := destination(p, pr)
	if err != nil {
		return nil, err
	}
	return next.AsLaid(), nil
}

// plan leaves the source's own series, such as Debian's, out of the first track: a project's patches
// must fit pristine source exactly, so that they serve every source.
func (p *pinned) plan() (tracks []*track, from, to string) {
	tracks = []*track{{cache: inputsFile, load: p.load, from: p.pristine(p.old), to: p.pristine(p.new)}}
	if safefile.Exists(p.old.SourcePatches()) {
		tracks = append(tracks, &track{
			cache: sessionDir + "/source.json.gz",
			load:  func() ([]*layer, error) { return p.loadFolders(p.old.SourcePatches()) },
			from:  p.underSourceLayer(p.old), to: p.underSourceLayer(p.new),
		})
	}
	return tracks, p.old.Pin.Version, p.new.Pin.Version
}

// load returns the project's series, and the patches that its profiles have for the old version.
func (p *pinned) load() ([]*layer, error) {
	dirs := []string{p.old.Patches()}
	// A valid pattern cannot fail.
	folders, _ := fs.Glob(os.DirFS(p.old.Dir), "profiles/*/patches*")
	for _, folder := range folders {
		dir := filepath.Join(p.old.Dir, folder)
		serves := func(at *project.Project) bool { return profile.Serves(dir, at.Pin.Version) }
		// A folder for older versions stays behind once the pin leaves those.
		if serves(p.old) && (serves(p.new) || path.Base(folder) == "patches") {
			dirs = append(dirs, dir)
		}
	}
	return p.loadFolders(dirs...)
}

func (p *pinned) loadFolders(dirs ...string) ([]*layer, error) {
	var layers []*layer
	for _, dir := range dirs {
		s, err := series.Load(dir)
		if err != nil {
			return nil, err
		}
		l := &layer{Series: s}
		if dir != p.old.Patches() {
			l.prefix = relativeTo(p.old.Dir, dir) + "/"
		}
		layers = append(layers, l)
	}
	return layers, nil
}

func (p *pinned) checkOldTree(ctx context.Context) error {
	// Another clone's tree holds none of this one's work.
	if p.old.Tree() == p.new.Tree() || p.old.CheckOwner() != nil {
		return nil //nolint:nilerr // See above.
	}
	return checkNothingStranded(&workTree{root: p.old.Tree(), source: p.old.TreeSource(ctx, p.log)})
}

func (p *pinned) usualTree() (root string, own bool, err error) { return p.new.Tree(), true, nil }

func (p *pinned) openTree(ctx context.Context, l *local) (*workTree, error) {
	if !l.OwnTree {
		return &workTree{root: l.Tree, source: sourceOf(ctx, p.pristine(p.new))}, nil
	}
	unlock, err := p.new.Lock()
	if err != nil {
		return nil, err
	}
	if err := p.new.Checkout(ctx, p.log); err != nil {
		unlock()
		return nil, err
	}
	layers, err := p.new.LayersFor(ctx, "", p.log)
	if err != nil {
		unlock()
		return nil, err
	}
	l.Tree = p.new.Tree()
	w := &workTree{root: l.Tree, source: p.new.TreeSource(ctx, p.log), unlock: unlock}
	if !p.new.OwnsProfile("") {
		w.builtIn, layers.Profile = layers.Profile, nil
	}
	w.layers = layers.All()
	return w, nil
}

func (p *pinned) put(_ *session, _ *progress, layers []*layer, done bool) ([]journal.Write, string, error) {
	if !done {
		return nil, "", nil
	}
	moved := journal.Write{Path: filepath.Join(p.old.Dir, pin.FileName), Old: p.pinFile, New: p.pinFile}
	if p.isElsewhere() {
		moved.New = p.new.Pin.Bytes()
	}
	writes := []journal.Write{moved}
	for _, l := range layers {
		more, err := l.Writes()
		if err != nil {
			return nil, "", err
		}
		writes = append(writes, more...)
	}
	return writes, p.old.Patches(), nil
}

// isElsewhere reports whether the rebase leads to another version or release than the pinned one.
func (p *pinned) isElsewhere() bool {
	return p.new.Pin.Version != p.old.Pin.Version || p.new.Tag() != p.old.Tag()
}
