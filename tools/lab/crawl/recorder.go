package crawl

import (
	_ "embed"
	"strings"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

//go:embed hook.js
var hook string

// binding is the function by which hook.js reports.
const binding = "__storagelab"

// recorder turns the events of one visit into frames. One goroutine feeds it
// all events in order, and it never waits for the browser.
type recorder struct {
	conn *cdp.Conn
	// page is the tab that we navigate: the first to attach.
	page *target

	targets  map[string]*target   // by session
	frames   map[string]*frame    // by frame ID
	loaders  map[string]*document // by loader ID
	order    []*document
	requests map[string]*request
	inFlight map[string]bool

	top             *document
	parsed, loaded  bool
	rendererCrashed bool
}

type target struct {
	session *cdp.Session
	info    cdp.TargetInfo
	// worker takes a worker's actions. It is nil for a page or frame.
	worker *document
	// contexts maps a JavaScript context to its frame's ID.
	contexts map[int]string
}

type frame struct {
	parent  *frame
	current *document
}

// document collects what one document or worker did. Unless it committed at a
// web URL, all of that goes to its owner in the end.
type document struct {
	studydb.Frame
	owner *document
	// origin is set for a shared or service worker, which no frame owns.
	origin string
	status int
	edges  map[behaviour.Edge]bool
}

func newRecorder(conn *cdp.Conn) *recorder {
	return &recorder{
		conn: conn, targets: map[string]*target{}, frames: map[string]*frame{},
		loaders: map[string]*document{}, requests: map[string]*request{}, inFlight: map[string]bool{},
	}
}

// autoAttach pauses each new target of the given types below session.
func autoAttach(session *cdp.Session, types ...string) *cdp.Reply {
	var filter []cdp.Params
	for _, t := range types {
		filter = append(filter, cdp.Params{"type": t})
	}
	return session.Send("Target.setAutoAttach",
		cdp.Params{"autoAttach": true, "waitForDebuggerOnStart": true, "flatten": true, "filter": filter})
}

// on decodes an event for its handler. One that does not fit is dropped.
func on[T any](e cdp.Event, handler func(*target, T), t *target) {
	var params T
	if e.Decode(&params) == nil {
		handler(t, params)
	}
}

func (r *recorder) handle(e cdp.Event) {
	t := r.targets[e.Session.ID]
	switch e.Method {
	case "Target.attachedToTarget":
		on(e, r.attached, t)
	case "Target.detachedFromTarget":
		on(e, func(_ *target, p struct{ SessionID string }) { delete(r.targets, p.SessionID) }, t)
	case "Page.javascriptDialogOpening":
		e.Session.Send("Page.handleJavaScriptDialog", cdp.Params{"accept": true})
	}
	if t == nil {
		return
	}
	switch e.Method {
	case "Inspector.targetCrashed":
		r.rendererCrashed = r.rendererCrashed || t.worker == nil
	case "Page.domContentEventFired":
		r.parsed = r.parsed || t == r.page && r.top != nil
	case "Page.loadEventFired":
		r.loaded = r.loaded || t == r.page && r.top != nil
	case "Page.frameAttached":
		on(e, func(_ *target, p struct{ FrameID, ParentFrameID string }) {
			r.frame(p.FrameID).parent = r.frame(p.ParentFrameID)
		}, t)
	case "Page.frameNavigated":
		on(e, r.navigated, t)
	default:
		r.handleScript(e, t)
		r.handleNetwork(e, t)
	}
}

func (r *recorder) attached(_ *target, p struct {
	SessionID  string
	TargetInfo cdp.TargetInfo
}) {
	session, info := r.conn.Session(p.SessionID), p.TargetInfo
	// A paused target may not answer, so nothing here waits.
	defer session.Send("Runtime.runIfWaitingForDebugger", nil)
	t := &target{session: session, info: info, contexts: map[int]string{}}
	switch {
	case info.Type == "page" && r.page != nil:
		return // A popup is another page, with its own first party.
	case info.Type == "page":
		r.page = t
	case info.Type == "iframe" && info.ParentFrameID != "":
		r.frame(info.TargetID).parent = r.frame(info.ParentFrameID)
	case info.Type == "worker":
		t.worker = r.newDocument(r.documentIn(r.frame(info.ParentFrameID)))
	case info.Type != "iframe":
		if etld.OfURL(info.URL) == "" || strings.HasPrefix(info.URL, "chrome") {
			return // The browser's own.
		}
		t.worker = r.newDocument(nil)
		t.worker.origin = origin(info.URL)
	}
	r.targets[p.SessionID] = t
	// We read no bodies, so the renderer need not keep any.
	session.Send("Network.enable", cdp.Params{"maxTotalBufferSize": 0, "maxResourceBufferSize": 0, "maxPostDataSize": 1})
	session.Send("Runtime.enable", nil)
	session.Send("Runtime.addBinding", cdp.Params{"name": binding})
	if t.worker != nil {
		session.Send("Runtime.evaluate", cdp.Params{"expression": hook})
	} else {
		session.Send("Page.enable", nil)
		session.Send("Page.addScriptToEvaluateOnNewDocument", cdp.Params{"source": hook})
	}
	autoAttach(session, "iframe", "worker")
}

func (r *recorder) navigated(_ *target, p struct {
	Frame struct{ ID, LoaderID, URL, MIMEType, UnreachableURL string }
}) {
	f := r.frame(p.Frame.ID)
	d := r.loader(p.Frame.LoaderID, f)
	f.current = d
	if !etld.IsWeb(p.Frame.URL) || p.Frame.UnreachableURL != "" {
		return
	}
	d.URL, d.MIME = p.Frame.URL, p.Frame.MIMEType
	if d.Top = p.Frame.ID == r.page.info.TargetID; d.Top {
		r.top, r.loaded = d, false
		return
	}
	d.owner.add(behaviour.Edge{
		Source: behaviour.Node{Type: behaviour.FrameOwner},
		Kind:   "cross DOM",
		Target: behaviour.Node{Type: behaviour.DOMRoot, Label: etld.OfURL(d.URL)},
	})
}

func (r *recorder) frame(id string) *frame {
	if r.frames[id] == nil {
		r.frames[id] = &frame{}
	}
	return r.frames[id]
}

// documentIn returns the document that f shows, or the nearest one above it.
// It is nil before the page has committed.
func (r *recorder) documentIn(f *frame) *document {
	for ; f != nil; f = f.parent {
		if f.current != nil {
			return f.current
		}
	}
	return r.top
}

// loader returns the document that a loader of f has made or is about to make.
func (r *recorder) loader(id string, f *frame) *document {
	if r.loaders[id] == nil {
		r.loaders[id] = r.newDocument(r.documentIn(f.parent))
	}
	return r.loaders[id]
}

func (r *recorder) newDocument(owner *document) *document {
	d := &document{owner: owner, edges: map[behaviour.Edge]bool{}}
	r.order = append(r.order, d)
	return d
}

// maxEdges bounds what one page can make us hold.
const maxEdges = 20000

func (d *document) add(e behaviour.Edge) {
	if d != nil && len(d.edges) < maxEdges {
		d.edges[e] = true
	}
}

// home returns the web document that answers for d.
func (r *recorder) home(d *document) *document {
	for ; d != nil; d = d.owner {
		if d.URL != "" {
			return d
		}
		for i := 0; d.origin != "" && i < len(r.order); i++ {
			if origin(r.order[i].URL) == d.origin {
				return r.order[i]
			}
		}
	}
	return r.top
}

// finish returns the web documents, in the order in which they began to load.
func (r *recorder) finish() []studydb.Frame {
	for _, q := range r.requests {
		q.noteCookies(r.home(q.document))
	}
	for _, d := range r.order {
		home := r.home(d)
		for e := range d.edges {
			// Code with no URL of its own, such as an event handler attribute.
			if e.Source == (behaviour.Node{Type: behaviour.Script}) {
				e.Source.Label = etld.OfURL(home.URL)
			}
			if e.Target == (behaviour.Node{Type: behaviour.Script}) {
				e.Target.Label = etld.OfURL(home.URL)
			}
			home.Edges = append(home.Edges, e)
		}
	}
	var frames []studydb.Frame
	for _, d := range r.order {
		if d.URL != "" {
			frames = append(frames, d.Frame)
		}
	}
	return frames
}

func origin(address string) string {
	address = strings.TrimPrefix(address, "blob:")
	_, end := etld.HostSpan(address)
	if i := strings.IndexByte(address[end:], '/'); i >= 0 {
		return address[:end+i]
	}
	return address
}
