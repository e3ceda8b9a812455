package report

import (
	"slices"

	"pagelength/tools/lab/metrics"
)

// The graph's sizes, in the units of its SVG, which report.html also knows.
const (
	maxGraphEdges = 20
	graphRow      = 24
)

// graph draws one policy's widest syncs, from a column of givers to one of takers.
type graph struct {
	Policy   string
	From, To []label
	Edges    []graphEdge
	Height   int
	// Total counts the policy's syncs, drawn or not.
	Total int
}

type label struct {
	Site string
	Y    int
}

type graphEdge struct {
	metrics.Sync
	FromY, ToY int
	Width      float64
}

func (r *Report) graphs() []graph {
	var graphs []graph
	for _, p := range r.Policies {
		syncs := slices.DeleteFunc(slices.Clone(r.Syncs), func(s metrics.Sync) bool { return s.Policy != p.Name })
		if len(syncs) == 0 {
			continue
		}
		g := graph{Policy: p.Name, Total: len(syncs)}
		widest := float64(len(syncs[0].Sites))
		for _, s := range syncs[:min(len(syncs), maxGraphEdges)] {
			g.Edges = append(g.Edges, graphEdge{
				Sync: s, FromY: place(&g.From, s.From), ToY: place(&g.To, s.To),
				Width: 1 + 3*float64(len(s.Sites))/widest,
			})
		}
		g.Height = graphRow * max(len(g.From), len(g.To))
		graphs = append(graphs, g)
	}
	return graphs
}

// place returns where a site stands in a column, and adds it if it is new.
func place(column *[]label, site string) int {
	if i := slices.IndexFunc(*column, func(l label) bool { return l.Site == site }); i >= 0 {
		return (*column)[i].Y
	}
	y := graphRow*len(*column) + graphRow/2
	*column = append(*column, label{site, y})
	return y
}
