package project

import (
	"maps"
	"slices"

	"pagelength/tools/base/host"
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
	case h.IsDebian12():
		return debian.Name
	case h.OS == "linux":
		return tarball.Official
	}
	return gclient.Name
}
