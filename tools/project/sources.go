package project

import (
	"maps"
	"slices"

	"pagelength/tools/host"
	"pagelength/tools/source"
	"pagelength/tools/source/debian"
)

const existingSource = "existing"

var sources = map[string]func(source.Config) source.Source{
	debian.Name: func(c source.Config) source.Source { return debian.New(c) },
}

// SourceNames lists the sources that a project can choose.
func SourceNames() []string { return slices.Sorted(maps.Keys(sources)) }

func defaultSource(h host.Info, hasTree bool) string {
	switch {
	case hasTree:
		return existingSource
	case h.IsDebian12():
		return debian.Name
	case h.OS == "linux":
		return "official"
	}
	return "gclient"
}
