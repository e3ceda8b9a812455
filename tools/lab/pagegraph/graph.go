package pagegraph

import (
	"cmp"
	"encoding/json"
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
	// documents are the DOM roots in the order of their making.
	documents []*node
}

type node struct {
	behaviour.Node
	counted bool
	// url is a DOM root's.
	url string
	// parent leads to the DOM root that holds an element, or from a DOM root to its frame's owner.
	parent   *node
	isParser bool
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
			detail:  cmp.Or(e.data["key"], e.data["attr name"], e.data["resource type"]),
			cookies: cookieHeaders(e.data["headers"]),
		}
		if !g.seen[added] {
			g.seen[added] = true
			g.edges = append(g.edges, added)
		}
		return
	}
	n := &node{isParser: e.data["node type"] == "parser"}
	g.nodes[e.id] = n
	if n.Type, n.counted = nodeTypes[e.data["node type"]]; !n.counted {
		return
	}
	switch n.Type {
	case behaviour.DOMRoot:
		n.url, _, _ = strings.Cut(e.data["url"], "#")
		if id := e.data["node id"]; id != "" {
			g.roots[id] = n
		}
		g.documents = append(g.documents, n)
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
