package pagegraph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// readFrames returns the web documents of a file.
func readFrames(path string) ([]studydb.Frame, error) {
	g := &graph{nodes: map[string]*node{}, roots: map[string]*node{}, seen: map[edge]bool{}}
	d, err := readGraphML(path, g.add)
	if err != nil {
		return nil, err
	}
	if err := g.link(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s := newSorter(g, d)
	for _, e := range g.edges {
		s.addEdge(e)
	}
	var frames []studydb.Frame
	for _, f := range s.frames {
		// A subframe's file may hold blank documents alone.
		if f.URL != "" {
			frames = append(frames, *f)
		}
	}
	return frames, nil
}

// link finds each node's document and each document's owner.
func (g *graph) link() error {
	if len(g.documents) == 0 {
		return errors.New("it has no DOM root, so it is not from PageGraph")
	}
	for _, e := range g.edges {
		if g.nodes[e.source] == nil || g.nodes[e.target] == nil {
			return fmt.Errorf("an edge joins %q and %q, and one of them is missing", e.source, e.target)
		}
	}
	g.skipParsers()
	for _, e := range g.edges {
		source, target := g.nodes[e.source], g.nodes[e.target]
		switch {
		case e.kind == "cross DOM" && source.isRoot():
			// Old versions lead from a frame's document to its next one.
			target.parent = source.parent
		case e.kind == "cross DOM":
			target.parent = source
		case e.kind == "create node" && !target.isRoot(), e.kind == "insert node":
			target.parent = g.roots[e.frame]
		case (e.kind == "document" || e.kind == "structure") && !target.isRoot():
			target.parent = cmp.Or(target.parent, source)
		}
	}
	for _, e := range g.edges {
		// A document that a script made, and that no frame shows, is a part of the script's.
		source, target := g.nodes[e.source], g.nodes[e.target]
		if e.kind == "create node" && source.Type == behaviour.Script && target.isRoot() && target.parent == nil {
			target.url, target.parent = "", g.roots[e.frame]
		}
	}
	return nil
}

// skipParsers rewrites the edges of the versions in which a frame's owner leads to
// its document's parser, and that to the document.
func (g *graph) skipParsers() {
	rootOf := map[string]string{}
	for _, e := range g.edges {
		if e.kind == "structure" && g.nodes[e.source].isParser && g.nodes[e.target].isRoot() {
			rootOf[e.source] = e.target
		}
	}
	for i, e := range g.edges {
		if e.kind == "cross DOM" {
			g.edges[i].target = cmp.Or(rootOf[e.target], e.target)
		}
	}
}

func (n *node) isRoot() bool { return n.counted && n.Type == behaviour.DOMRoot }

// webRoot returns the nearest document at or above n that has a web URL, or nil.
// As in a crawl, a blank frame is a part of its parent.
func (g *graph) webRoot(n *node) *node {
	// A damaged file may hold a cycle.
	for range len(g.nodes) {
		if n == nil || etld.IsWeb(n.url) {
			return n
		}
		n = n.parent
	}
	return nil
}

// sorter sorts a graph's edges into frames.
type sorter struct {
	*graph
	// frames has the file's own frame first.
	frames []*studydb.Frame
	byRoot map[*node]*studydb.Frame
}

func newSorter(g *graph, d description) *sorter {
	own := &studydb.Frame{Top: !d.ofSubframe()}
	own.URL, _, _ = strings.Cut(d.URL, "#")
	s := &sorter{graph: g, frames: []*studydb.Frame{own}, byRoot: map[*node]*studydb.Frame{nil: own}}
	documents := slices.DeleteFunc(slices.Clone(g.documents), func(n *node) bool { return !etld.IsWeb(n.url) })
	for _, root := range documents {
		// A subframe's file has no address but that of its first document.
		if root.parent == nil && cmp.Or(own.URL, root.url) == root.url {
			own.URL, s.byRoot[root] = root.url, own
			continue
		}
		s.byRoot[root] = &studydb.Frame{URL: root.url, Top: own.Top && root.parent == nil}
		s.frames = append(s.frames, s.byRoot[root])
	}
	if own.Top {
		own.Page = own.URL
		for _, root := range documents {
			s.byRoot[root].Page = s.pageOf(root)
		}
	}
	return s
}

// pageOf returns the URL of the top-level document above a web document.
func (s *sorter) pageOf(root *node) string {
	for range len(s.documents) {
		if s.byRoot[root].Top {
			break
		}
		root = s.webRoot(root.parent)
	}
	return s.byRoot[root].URL
}

func (s *sorter) addEdge(e edge) {
	source, target := s.nodes[e.source], s.nodes[e.target]
	f := s.byRoot[s.webRoot(cmp.Or(s.roots[e.frame], source))]
	if site := cmp.Or(resourceSite(source), resourceSite(target)); site != "" {
		for line := range strings.Lines(e.cookies) {
			name, value, _ := strings.Cut(line, ":")
			f.NoteHeader(site, name, value)
		}
	}
	if !source.counted || !target.counted {
		return
	}
	added := behaviour.Edge{Source: source.in(f), Kind: e.kind, Detail: e.detail, Target: target.in(f)}
	if e.kind == "cross DOM" {
		added.Target.Label = etld.OfURL(target.url)
	}
	f.Edges = append(f.Edges, added)
}
