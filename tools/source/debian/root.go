package debian

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"pault.ag/go/debian/dependency"

	"pagelength/tools/base/command"
	"pagelength/tools/base/host"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/debian/bootstrap"
)

// rootFormat changes when a root that an older crpatch made will no longer do.
const rootFormat = 1

// rootFor names the root that holds these packages. Versions of Chromium with the
// same needs share one, and it stays as it is when Debian updates a package.
func (s *Source) rootFor(needs *dependency.Dependency) rootfs.Root {
	digest := sha256.Sum256(fmt.Append(nil, rootFormat, needs))
	dir := filepath.Join(s.config.Work, "roots", fmt.Sprintf("bookworm-%x", digest[:5]))
	return rootfs.Root{Dir: dir, Shared: []string{s.config.Work}}
}

// needs reads the build packages from the tree, or else from the packaging, which is a small download.
func (s *Source) needs(ctx context.Context, log io.Writer) (*dependency.Dependency, error) {
	if control, err := os.ReadFile(filepath.Join(s.config.Tree, "debian", "control")); err == nil {
		return buildDepends(control)
	}
	packaging, err := s.packaging(ctx, log)
	if err != nil {
		return nil, err
	}
	files, err := packaging.Read(ctx, []string{"control"})
	if err != nil {
		return nil, err
	}
	return buildDepends(files["control"].Data)
}

// Root implements [source.Rooted]. With no tree, there is no root.
func (s *Source) Root() rootfs.Root {
	control, err := os.ReadFile(filepath.Join(s.config.Tree, "debian", "control"))
	if err != nil {
		return rootfs.Root{}
	}
	needs, err := buildDepends(control)
	if err != nil {
		return rootfs.Root{}
	}
	return s.rootFor(needs)
}

// Diagnose implements [source.Source].
func (s *Source) Diagnose(ctx context.Context, log io.Writer) []host.Finding {
	const check = "build packages"
	needs, err := s.needs(ctx, log)
	if err != nil {
		return []host.Finding{host.Found(check, "", err)}
	}
	root := s.rootFor(needs)
	if safefile.Exists(root.Dir) {
		return []host.Finding{host.Found(check, "all in "+root.Dir, nil)}
	}
	packages, err := s.choose(ctx, needs, log)
	return []host.Finding{host.Found(check, fmt.Sprintf("the build will unpack %d into %s", len(packages), root.Dir), err)}
}

func (s *Source) choose(ctx context.Context, needs *dependency.Dependency, log io.Writer) ([]*bootstrap.Package, error) {
	entries, err := s.readLists(ctx, rootSuites, "binary-amd64/Packages.xz", log)
	if err != nil {
		return nil, err
	}
	catalog, err := bootstrap.NewCatalog(entries)
	if err != nil {
		return nil, err
	}
	packages, err := catalog.Choose(needs.Relations)
	if err != nil {
		return nil, fmt.Errorf("%w; if Debian has moved on, follow it with 'crpatch update', "+
			"or set CRPATCH_MIRROR to snapshots from the time of this version", err)
	}
	return packages, nil
}

// root returns the private root, and makes it first if need be.
func (s *Source) root(ctx context.Context, log io.Writer) (rootfs.Root, error) {
	needs, err := s.needs(ctx, log)
	if err != nil {
		return rootfs.Root{}, err
	}
	root := s.rootFor(needs)
	return root, makeShared(ctx, root.Dir, log, func(staging string) error {
		return s.fillRoot(ctx, rootfs.Root{Dir: staging}, needs, log)
	})
}

// makeShared makes a folder that all projects share, whole or not at all, unless it exists.
func makeShared(ctx context.Context, dir string, log io.Writer, fill func(staging string) error) error {
	if safefile.Exists(dir) {
		return nil
	}
	unlock, err := source.Await(ctx, dir, log)
	if err != nil {
		return err
	}
	defer unlock()
	// The run that we waited for may have made it.
	if safefile.Exists(dir) {
		return nil
	}
	return archive.Stage(dir, func(staging string) error {
		if err := os.MkdirAll(staging, 0o755); err != nil {
			return err
		}
		return fill(staging)
	})
}

func (s *Source) fillRoot(ctx context.Context, root rootfs.Root, needs *dependency.Dependency, log io.Writer) error {
	packages, err := s.choose(ctx, needs, log)
	if err != nil {
		return err
	}
	fmt.Fprintf(log, "unpacking %d build packages into a private root, once\n", len(packages))
	mirrors, debs := s.mirrors(log), filepath.Join(s.config.Downloads(), "debs")
	err = bootstrap.Install(ctx, root.Dir, packages, func(ctx context.Context, p *bootstrap.Package) (string, error) {
		return mirrors.Get(ctx, debs, p.Values["Filename"], p.Values["SHA256"])
	})
	if err != nil {
		return err
	}
	if err := root.Prepare(); err != nil {
		return err
	}
	if err := mendDav1dHeader(root); err != nil {
		return err
	}
	_, err = command.Runner{Dir: "/", Root: root}.Output(ctx, "/sbin/ldconfig", "-i", "-X")
	return err
}
