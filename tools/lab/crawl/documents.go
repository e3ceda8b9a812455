package crawl

import (
	"slices"
	"strings"

	protocol "github.com/chromedp/cdproto/cdp"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// These bound what one document can make us hold.
const (
	maxEdges    = 20000
	maxStored   = 1000
	maxMessages = 100
	// maxValue is the longest stored value, and maxMessage the longest line of the console.
	maxValue   = 8192
	maxMessage = 1000
)

// frame is a place in the page that shows one document after another.
type frame struct {
	// parent is the document that embeds the frame. It is nil for the top one.
	parent  *document
	current *document
}

// document collects what one document or worker did. Unless it committed at a
// web URL, all of that goes to its owner in the end.
type document struct {
	studydb.Frame
	// owner embeds or started it. A top-level document's is the one that it replaced.
	owner *document
	// target and frameID say where a committed document runs.
	target  *target
	frameID protocol.FrameID
	// workerURL is set for a shared or service worker.
	workerURL string
	// ended says that it was replaced or removed.
	ended bool
	// scriptsRunning counts the runs of the user's script that have not ended.
	scriptsRunning int

	status int
	edges  map[behaviour.Edge]bool
	// changes are the changes to storage that DevTools reported, which name no script.
	changes map[behaviour.Edge]bool
	stored  []studydb.Stored
	console []studydb.Message
}

// documents is the tree of a visit's documents, across all its processes.
type documents struct {
	frames  map[protocol.FrameID]*frame
	loaders map[protocol.LoaderID]*document
	// all is in the order in which they began to load.
	all []*document
	// top is the latest top-level document with a web URL.
	top *document
}

func (ds *documents) frame(id protocol.FrameID) *frame {
	if ds.frames[id] == nil {
		ds.frames[id] = &frame{}
	}
	return ds.frames[id]
}

// embed notes a frame's parent. It keeps the parent's present document, because
// the frame's last events may come when the page has moved on.
func (ds *documents) embed(child, parent protocol.FrameID) {
	if f := ds.frame(child); f.parent == nil {
		f.parent = ds.shownIn(parent)
	}
}

// shownIn returns a frame's document, or else the nearest one above it. It is nil
// before the page has committed.
func (ds *documents) shownIn(id protocol.FrameID) *document {
	f := ds.frame(id)
	switch {
	case f.current != nil:
		return f.current
	case f.parent != nil:
		return f.parent
	}
	return ds.top
}

// loadedBy returns the document that a frame's loader has made or is about to make.
func (ds *documents) loadedBy(loader protocol.LoaderID, id protocol.FrameID) *document {
	if ds.loaders[loader] != nil {
		return ds.loaders[loader]
	}
	owner := ds.frame(id).parent
	if owner == nil {
		owner = ds.top
	}
	ds.loaders[loader] = ds.add(owner)
	return ds.loaders[loader]
}

func (ds *documents) add(owner *document) *document {
	d := &document{owner: owner, edges: map[behaviour.Edge]bool{}, changes: map[behaviour.Edge]bool{}}
	ds.all = append(ds.all, d)
	return d
}

// latestOf returns the latest document that has the origin of address, or nil.
func (ds *documents) latestOf(address string) *document {
	for _, d := range slices.Backward(ds.all) {
		if d.URL != "" && origin(d.URL) == origin(address) {
			return d
		}
	}
	return nil
}

// home returns the web document that answers for d, or nil if there is none.
func (d *document) home() *document {
	for d != nil && d.URL == "" {
		d = d.owner
	}
	return d
}

// page returns the top-level document that d is a part of, or nil.
func (d *document) page() *document {
	for d != nil && !d.Top {
		d = d.owner
	}
	return d
}

// gone reports whether d, or a document around it, has ended.
func (d *document) gone() bool {
	for ; d != nil; d = d.owner {
		if d.ended || d.Top {
			return d.ended
		}
	}
	return false
}

// addEdge reports whether the edge is new. Like the methods below, it does
// nothing on a nil document.
func (d *document) addEdge(e behaviour.Edge) bool {
	if d == nil || len(d.edges) >= maxEdges || d.edges[e] {
		return false
	}
	d.edges[e] = true
	return true
}

func (d *document) addStored(store, key, value string) {
	s := studydb.Stored{Store: store, Key: key, Value: value[:min(len(value), maxValue)]}
	if d != nil && value != "" && len(d.stored) < maxStored && !slices.Contains(d.stored, s) {
		d.stored = append(d.stored, s)
	}
}

func (d *document) addMessage(level, text string) {
	if d != nil && len(d.console) < maxMessages {
		text = strings.ToValidUTF8(text[:min(len(text), maxMessage)], "")
		d.console = append(d.console, studydb.Message{Level: level, Text: text})
	}
}

func origin(address string) string {
	address = strings.TrimPrefix(address, "blob:")
	_, end := etld.HostSpan(address)
	if i := strings.IndexByte(address[end:], '/'); i >= 0 {
		return address[:end+i]
	}
	return address
}
