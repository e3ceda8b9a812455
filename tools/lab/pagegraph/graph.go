package pagegraph

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// nodeTypes maps PageGraph's names to ours. The parser, shields and the like
// are none of the paper's eleven, so their edges never count.
var nodeTypes = map[string]behaviour.Type{
	"DOM root": behaviour.DOMRoot, "frame owner": behaviour.FrameOwner, "script": behaviour.Script,
	"JS builtin": behaviour.JSBuiltin, "resource": behaviour.Resource, "cookie jar": behaviour.CookieJar,
	"local storage": behaviour.LocalStorage, "session storage": behaviour.SessionStorage,
	"web API": behaviour.WebAPI, "HTML element": behaviour.HTMLElement, "text node": behaviour.Text,
}

// graph is a file without its bulk. Edges may come before their nodes, so they
// are resolved at the end.
type graph struct {
	nodes map[string]*node
	// roots maps a "frame id", which is a DOM root's "node id", to that root.
	roots map[string]*node
	edges []edge
	seen  map[edge]bool
}

type node struct {
	behaviour.Node
	counted bool
	// url is a DOM root's.
	url string
	// parent is the DOM root that holds an element, or the owner of a DOM root.
	parent *node
}

type edge struct {
	source, target, kind, detail, frame string
	// cookies holds the cookie headers, a "name:value" on each line.
	cookies string
}

func (g *graph) add(e *element) {
	if e.isEdge {
		added := edge{
			source: e.source, target: e.target, kind: e.data["edge type"], frame: e.data["frame id"],
			detail: cmp.Or(e.data["key"], e.data["attr name"], e.data["resource type"]), cookies: cookieHeaders(e.data["headers"]),
		}
		if !g.seen[added] {
			g.seen[added], g.edges = true, append(g.edges, added)
		}
		return
	}
	n := &node{}
	g.nodes[e.id] = n
	if n.Type, n.counted = nodeTypes[e.data["node type"]]; !n.counted {
		return
	}
	switch n.Type {
	case behaviour.DOMRoot:
		n.url, _, _ = strings.Cut(e.data["url"], "#")
		g.roots[e.data["node id"]] = n
	case behaviour.Script, behaviour.Resource:
		n.Label = etld.OfURL(e.data["url"])
	default:
		n.Label = cmp.Or(e.data["method"], e.data["tag name"])
	}
}

// oldHeader matches a line such as raw-request:"Cookie" "a=b".
var oldHeader = regexp.MustCompile(`^[\w-]+:"([^"]+)" "(.*)"$`)

// cookieHeaders reads today's JSON array, or the lines of older versions.
func cookieHeaders(text string) string {
	var headers []struct{ Name, Value string }
	if !strings.Contains(strings.ToLower(text), "cookie") {
		return ""
	}
	if json.Unmarshal([]byte(text), &headers) != nil {
		for line := range strings.SplitSeq(text, "\n") {
			name, value, _ := strings.Cut(line, ":")
			if m := oldHeader.FindStringSubmatch(line); m != nil {
				name, value = m[1], strings.NewReplacer(`\"`, `"`, `\\`, `\`, `\n`, "\n").Replace(m[2])
			}
			headers = append(headers, struct{ Name, Value string }{name, value})
		}
	}
	var kept strings.Builder
	for _, h := range headers {
		if strings.HasSuffix(strings.ToLower(h.Name), "cookie") {
			for value := range strings.SplitSeq(h.Value, "\n") {
				kept.WriteString(h.Name + ":" + value + "\n")
			}
		}
	}
	return kept.String()
}

// readFrames returns a file's frames, its own first.
func readFrames(path string) ([]studydb.Frame, error) {
	g := &graph{nodes: map[string]*node{}, roots: map[string]*node{}, seen: map[edge]bool{}}
	d, err := readGraphML(path, g.add)
	if err != nil {
		return nil, err
	}
	if err := g.link(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	address, _, _ := strings.Cut(d.URL, "#")
	frames := []*studydb.Frame{{URL: address, Top: d.IsRoot != "false"}}
	byRoot := map[*node]*studydb.Frame{nil: frames[0]}
	frameOf := func(n *node) *studydb.Frame {
		root := g.webRoot(n)
		if byRoot[root] == nil {
			byRoot[root] = &studydb.Frame{URL: root.url}
			frames = append(frames, byRoot[root])
		}
		return byRoot[root]
	}
	for _, e := range g.edges {
		source, target := g.nodes[e.source], g.nodes[e.target]
		f := frameOf(cmp.Or(g.roots[e.frame], source))
		for line := range strings.Lines(e.cookies) {
			name, value, _ := strings.Cut(line, ":")
			if resource := cmp.Or(resourceSite(source), resourceSite(target)); resource != "" {
				f.NoteHeader(resource, name, value)
			}
		}
		if !source.counted || !target.counted {
			continue
		}
		added := behaviour.Edge{Source: source.in(f), Kind: e.kind, Detail: e.detail, Target: target.in(f)}
		if e.kind == "cross DOM" {
			added.Target.Label = etld.OfURL(target.url)
			frameOf(target) // It counts as loaded even if it did nothing.
		}
		f.Edges = append(f.Edges, added)
	}
	list := make([]studydb.Frame, len(frames))
	for i, f := range frames {
		list[i] = *f
	}
	return list, nil
}

// link finds each node's document and each document's owner.
func (g *graph) link() error {
	if len(g.roots) == 0 {
		return errors.New("it has no DOM root, so it is not from PageGraph")
	}
	for _, e := range g.edges {
		source, target := g.nodes[e.source], g.nodes[e.target]
		switch {
		case source == nil || target == nil:
			return fmt.Errorf("an edge joins %q and %q, and one of them is missing", e.source, e.target)
		case e.kind == "cross DOM":
			target.parent = source
		case e.kind == "create node" && target.Type != behaviour.DOMRoot, e.kind == "insert node":
			target.parent = g.roots[e.frame]
		}
	}
	return nil
}

// webRoot returns the nearest subframe above n that has a web URL, or nil for
// the file's own frame. As in a crawl, a blank frame is part of its parent.
func (g *graph) webRoot(n *node) *node {
	// A damaged file may hold a cycle.
	for range len(g.nodes) {
		if n == nil || n.parent == nil {
			break
		}
		if etld.IsWeb(n.url) {
			return n
		}
		n = n.parent
	}
	return nil
}

func resourceSite(n *node) string {
	if n.Type == behaviour.Resource {
		return n.Label
	}
	return ""
}

// in labels an inline script with the site of its frame.
func (n *node) in(f *studydb.Frame) behaviour.Node {
	if n.Type == behaviour.Script && n.Label == "" {
		return behaviour.Node{Type: n.Type, Label: etld.OfURL(f.URL)}
	}
	return n.Node
}
