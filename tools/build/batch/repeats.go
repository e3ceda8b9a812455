package batch

import (
	"fmt"
	"slices"

	"pagelength/tools/build/ninja"
)

// repeats finds the sources that one binary gets from several targets. GN allows
// that, since a linker takes from an archive only what it lacks. It takes a batch
// whole, and would find their symbols twice.
//
// Where whole libraries repeat each other, as ICU's do, their compiles are copies:
// each library gets batches of its own, and a binary links the first. Other
// repeats are strays, which must compile as GN says.
func repeats(g *ninja.Graph, edges []*ninja.Edge, compiles map[*ninja.Edge]compile) (copies, strays map[*ninja.Edge]bool) {
	copies, strays = map[*ninja.Edge]bool{}, map[*ninja.Edge]bool{}
	for _, link := range filter(edges, isLink) {
		bySource := map[string][]*ninja.Edge{}
		for _, object := range objects(g, link.Ins) {
			if c, ok := compiles[object]; ok {
				bySource[c.source] = append(bySource[c.source], object)
			}
		}
		hasOwnCode := map[string]bool{}
		for _, same := range bySource {
			if len(same) == 1 {
				hasOwnCode[gnTarget(same[0])] = true
			}
		}
		for _, same := range bySource {
			if len(same) == 1 {
				continue
			}
			stray := slices.ContainsFunc(same, func(e *ninja.Edge) bool { return hasOwnCode[gnTarget(e)] })
			for _, object := range same {
				copies[object], strays[object] = true, strays[object] || stray
			}
		}
	}
	return copies, strays
}

// identify gives members the same text if they compile one source in the same way.
func identify(groups []*group) map[*ninja.Edge]string {
	identities := map[*ninja.Edge]string{}
	for _, b := range groups {
		for _, c := range b.members {
			identities[c.edge] = digest(fmt.Sprint(c.source, c.weightyFlags(nil)))
		}
	}
	return identities
}
