// Package brave takes Chromium with Brave's changes: brave-core at a tag, which
// syncs, patches and builds with its own scripts.
package brave

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"pagelength/tools/base/host"
	"pagelength/tools/source"
	"pagelength/tools/source/git"
	"pagelength/tools/source/pin"
)

// Name is the source's word in crpatch.json and in the pin.
const Name = "brave"

// coreFolder is where brave-core lies in Chromium's tree.
const coreFolder = "brave"

// Source is brave-core. It is a [source.Fork] and a [source.Builder].
type Source struct{ config source.Config }

// New returns the source for a pin.
func New(config source.Config) *Source { return &Source{config} }

// Name implements [source.Source].
func (*Source) Name() string { return Name }

// Suits implements [source.Source].
func (*Source) Suits(h host.Info) error {
	if h.OS == "linux" && h.Arch != "amd64" {
		return fmt.Errorf("the brave source has no compilers for %s; use an amd64 host", h)
	}
	return nil
}

// Disk implements [source.Source]. It is an estimate.
func (*Source) Disk() uint64 { return 60 * host.GiB }

func (s *Source) core() string { return filepath.Join(s.config.Tree, coreFolder) }

// tagged returns brave-core at the pin's tag, whatever commit that names.
func (s *Source) tagged() (git.Revision, error) {
	r := git.Revision{
		URL: s.config.Remote("brave", "https://github.com/brave/brave-core.git"),
		Tag: s.config.Pin.Get(Name + ".tag"),
	}
	if r.Tag == "" {
		return r, errors.New("the pin names no tag of brave-core; " +
			"record one with 'crpatch pin --source brave --tag TAG'")
	}
	return r, nil
}

// pinned returns brave-core at the pin's commit.
func (s *Source) pinned() (git.Revision, error) {
	r, err := s.tagged()
	if err != nil {
		return r, err
	}
	r.Commit, err = s.config.Pinned(Name, "commit")
	return r, err
}

// published returns brave-core at the commit that the pin's tag names today.
func (s *Source) published(ctx context.Context) (git.Revision, error) {
	r, err := s.tagged()
	if err != nil {
		return r, err
	}
	r.Commit, err = git.ResolveTag(ctx, r.URL, r.Tag)
	return r, err
}

// Resolve implements [source.Source].
func (s *Source) Resolve(ctx context.Context, _ io.Writer) (map[string]string, error) {
	r, err := s.published(ctx)
	return map[string]string{Name + ".tag": r.Tag, Name + ".commit": r.Commit}, err
}

// manifest is what we read of brave-core's package.json.
type manifest struct {
	// Releases that use npm name their Node.js in Engines, and later ones in DevEngines.
	Engines    struct{ Node string }
	DevEngines struct{ Runtime struct{ Version string } }
	Config     struct {
		Projects struct{ Chrome struct{ Tag string } }
	}
}

func (m manifest) node() string { return cmp.Or(m.DevEngines.Runtime.Version, m.Engines.Node) }

func (m manifest) chromium() string { return m.Config.Projects.Chrome.Tag }

// open returns the files of brave-core at a revision, and its manifest.
func (s *Source) open(ctx context.Context, r git.Revision, log io.Writer) (source.Snapshot, manifest, error) {
	var m manifest
	core, err := r.Open(ctx, s.config, s.core(), log)
	if err != nil {
		return nil, m, err
	}
	files, err := core.Read(ctx, []string{"package.json"})
	if err != nil {
		return nil, m, err
	}
	err = json.Unmarshal(files["package.json"].Data, &m)
	if err != nil || pin.CheckVersion(m.chromium()) != nil {
		return nil, m, fmt.Errorf("the package.json of brave-core %s has no Chromium version at "+
			"config.projects.chrome.tag; older releases keep it in brave-browser, so choose a newer tag", r.Tag)
	}
	return core, m, nil
}

// openPinned opens the pinned brave-core, which must build on the pinned Chromium.
func (s *Source) openPinned(ctx context.Context, log io.Writer) (source.Snapshot, manifest, error) {
	r, err := s.pinned()
	if err != nil {
		return nil, manifest{}, err
	}
	core, m, err := s.open(ctx, r, log)
	if err == nil && m.chromium() != s.config.Pin.Version {
		err = fmt.Errorf("brave-core %s builds on Chromium %s, and the pin is %s; "+
			"run 'crpatch pin --source brave --tag %[1]s'", r.Tag, m.chromium(), s.config.Pin.Version)
	}
	return core, m, err
}

// ChromiumVersion implements [source.Fork].
func (s *Source) ChromiumVersion(ctx context.Context) (string, error) {
	r, err := s.published(ctx)
	if err != nil {
		return "", err
	}
	_, m, err := s.open(ctx, r, io.Discard)
	return m.chromium(), err
}

// Pristine implements [source.Source]. This is Chromium without Brave's patches. Like Brave's
// own sync, it goes by Chromium's tag.
func (s *Source) Pristine(ctx context.Context, log io.Writer) (source.Snapshot, error) {
	return git.Chromium(s.config).Open(ctx, s.config, s.config.Tree, log)
}

// Base implements [source.Source]. Brave's own init applies its patches.
func (*Source) Base(context.Context, io.Writer) (fs.FS, error) { return nil, nil }
