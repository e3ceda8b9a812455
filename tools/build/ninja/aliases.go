package ninja

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
)

// aliases shortens lists of inputs by naming the runs that they share. GN
// gives thousands of edges nearly the same thousand order-only inputs, and
// reading those is most of what a build with nothing to do would cost.
type aliases struct {
	dir   string
	names map[string]string
	edges []*Edge
}

const meanRun = 16

// shorten returns paths that stand for all of paths. Runs end at paths chosen
// by hash, so similar lists are cut at the same places.
func (a *aliases) shorten(paths []string) []string {
	if len(paths) <= meanRun {
		return paths
	}
	paths = slices.Sorted(slices.Values(paths))
	var short []string
	start := 0
	for i, path := range paths {
		if i == len(paths)-1 || i > start && crc32.ChecksumIEEE([]byte(path))%meanRun == 0 {
			short, start = append(short, a.name(paths[start:i+1])), i+1
		}
	}
	return short
}

func (a *aliases) name(run []string) string {
	key := strings.Join(run, "\n")
	if a.names[key] == "" {
		a.names[key] = fmt.Sprintf("%s/after/%d", a.dir, len(a.edges))
		a.edges = append(a.edges, &Edge{Rule: Phony, Outs: []string{a.names[key]}, Ins: run})
	}
	return a.names[key]
}
