package build

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/carry"
	"pagelength/tools/source/pin"
)

// inherit starts a new tree's builds from those of the version before a point
// update, so that only what depends on the changed files is compiled.
func (b *builder) inherit(ctx context.Context) error {
	p := b.project
	if filepath.Dir(p.Tree()) != p.Home() || safefile.Exists(filepath.Join(p.Tree(), "out")) {
		return nil
	}
	version, ok := b.forerunner()
	if !ok {
		return nil
	}
	home := strings.TrimSuffix(p.Home(), p.Pin.Version) + version
	fmt.Fprintf(b.Log, "Starting from the build of %s\n", version)
	// The new build's figures start from nothing.
	changed, err := carry.Inherit(ctx, filepath.Join(home, filepath.Base(p.Tree())), p.Tree(), cpuFile, batch.AttemptsPath)
	if err != nil {
		return fmt.Errorf("copy the build in %s: %w; remove that folder to build from nothing", home, err)
	}
	fmt.Fprintf(b.Log, "%d files differ. That build is untouched; once this one is done, %s can go\n", len(changed), home)
	return nil
}

// forerunner returns the newest other version of this release of Chromium that
// the project has built with this profile.
func (b *builder) forerunner() (version string, ok bool) {
	p := b.project
	prefix := strings.TrimSuffix(filepath.Base(p.Home()), p.Pin.Version)
	// With no folder to read, there is no forerunner.
	homes, _ := os.ReadDir(filepath.Dir(p.Home()))
	var versions []string
	for _, home := range homes {
		other, ours := strings.CutPrefix(home.Name(), prefix)
		manifest := filepath.Join(filepath.Dir(p.Home()), home.Name(), filepath.Base(p.Tree()), "out", b.profile.Name, "build.ninja")
		if ours && pin.CheckVersion(other) == nil && pin.SameRelease(other, p.Pin.Version) && safefile.Exists(manifest) {
			versions = append(versions, other)
		}
	}
	if len(versions) == 0 {
		return "", false
	}
	return slices.MaxFunc(versions, pin.Compare), true
}
