package project

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"pagelength/tools/base/host"
	"pagelength/tools/project/profile"
	"pagelength/tools/source"
	"pagelength/tools/source/brave"
	"pagelength/tools/source/debian"
	"pagelength/tools/source/existing"
	"pagelength/tools/source/gclient"
	"pagelength/tools/source/tarball"
)

var sources = map[string]func(source.Config) source.Source{
	debian.Name:       func(c source.Config) source.Source { return debian.New(c) },
	tarball.Official:  func(c source.Config) source.Source { return tarball.NewOfficial(c) },
	tarball.Community: func(c source.Config) source.Source { return tarball.NewCommunity(c) },
	gclient.Name:      func(c source.Config) source.Source { return gclient.New(c) },
	brave.Name:        func(c source.Config) source.Source { return brave.New(c) },
	existing.Name:     func(c source.Config) source.Source { return existing.New(c) },
}

// SourceNames lists the sources that a project can choose.
func SourceNames() []string { return slices.Sorted(maps.Keys(sources)) }

func defaultSource(h host.Info, hasTree bool) string {
	switch {
	case hasTree:
		return existing.Name
	case h.OS == "linux" && h.Arch == "amd64":
		return debian.Name
	case h.OS == "linux":
		return tarball.Official
	}
	return gclient.Name
}

// Accepts returns an error if the project's source cannot build a profile. Call it before any download.
func (p *Project) Accepts(chosen *profile.Profile) error {
	_, ownScripts := p.source.(source.Builder)
	if ownScripts && chosen.Batch {
		return fmt.Errorf("the %s source builds with its own scripts, which cannot compile in batches "+
			"as the %s profile does; use --profile release or debug", p.source.Name(), chosen.Name)
	}
	return nil
}

// Browser returns the path of the program that a profile builds.
func (p *Project) Browser(chosen *profile.Profile) string {
	out := p.Out(chosen.Name)
	if scripts, ok := p.source.(source.Builder); ok {
		return scripts.Browser(out)
	}
	switch {
	case p.Host.OS == "windows":
		return filepath.Join(out, chosen.Browser+".exe")
	case p.Host.OS == "darwin" && chosen.Browser == "chrome":
		name := p.productName()
		return filepath.Join(out, name+".app", "Contents", "MacOS", name)
	}
	return filepath.Join(out, chosen.Browser)
}

var productFullName = regexp.MustCompile(`(?m)^PRODUCT_FULLNAME=(.*\S)`)

// productName returns the name of the browser's bundle on macOS, which a fork's patches may change.
func (p *Project) productName() string {
	// There may be no tree yet.
	branding, _ := os.ReadFile(filepath.Join(p.Tree(), "chrome/app/theme/chromium/BRANDING"))
	if match := productFullName.FindSubmatch(branding); match != nil {
		return string(match[1])
	}
	return "Chromium"
}
