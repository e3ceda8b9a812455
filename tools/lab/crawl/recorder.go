package crawl

import (
	"encoding/json"
	"errors"
	"strings"
	"time"

	protocol "github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/domstorage"
	"github.com/chromedp/cdproto/inspector"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	targets "github.com/chromedp/cdproto/target"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
)

// recorder turns the events of one visit into documents and requests. One
// goroutine feeds it all events in order, and it never waits for the browser.
type recorder struct {
	documents
	conn *cdp.Conn
	// script is the user's, as wrapScript returns it, or "".
	script string

	// tab is the page that we navigate: the first to attach.
	tab     *target
	targets map[string]*target // by session

	requests map[network.RequestID]*request
	// started has the same requests, in the order in which we heard of them.
	started []*request

	parsed, loaded  bool
	rendererCrashed bool
	// lastNews is when the page last did something new.
	lastNews time.Time
	// backlog counts the events that wait to be handled.
	backlog int
	// scriptError is the first error that the user's script threw.
	scriptError string
}

// target is a page, an out-of-process frame or a worker.
type target struct {
	*cdp.Session
	frameID protocol.FrameID
	// worker takes a worker's actions. It is nil for a page or frame.
	worker   *document
	contexts map[runtime.ExecutionContextID]protocol.FrameID
}

func newRecorder(conn *cdp.Conn, script string) *recorder {
	return &recorder{
		documents: documents{frames: map[protocol.FrameID]*frame{}, loaders: map[protocol.LoaderID]*document{}},
		conn:      conn,
		script:    script,
		targets:   map[string]*target{},
		requests:  map[network.RequestID]*request{},
	}
}

// autoAttach pauses each new target of the given types below session.
func autoAttach(session *cdp.Session, types ...string) {
	params := targets.SetAutoAttachParams{AutoAttach: true, WaitForDebuggerOnStart: true, Flatten: new(true)}
	for _, name := range types {
		params.Filter = append(params.Filter, targets.FilterEntry{Type: name})
	}
	cdp.Post(session, targets.SetAutoAttach, params)
}

// event is an event with the target that sent it.
type event struct {
	cdp.Event
	from *target
}

// on calls handle if e is of the given kind.
func on[E any](e event, kind protocol.Event[E], handle func(*target, *E)) {
	if e.Method != kind.Method {
		return
	}
	params := new(E)
	err := e.Decode(params)
	// Another version of Chromium may give one field another type. The rest is still good.
	if _, misfit := errors.AsType[*json.UnmarshalTypeError](err); err == nil || misfit {
		handle(e.from, params)
	}
}

func (r *recorder) handle(received cdp.Event) {
	e := event{received, r.targets[received.Session.ID]}
	// A page may log, or rewrite its storage, for ever. That alone is no news.
	if domain, _, _ := strings.Cut(e.Method, "."); domain == "Network" || domain == "Page" || domain == "Target" {
		r.lastNews = time.Now()
	}
	on(e, targets.AttachedToTarget, r.attached)
	on(e, targets.DetachedFromTarget, r.detached)
	if e.from == nil {
		return
	}
	on(e, inspector.TargetCrashed, func(t *target, _ *inspector.EventTargetCrashed) {
		r.rendererCrashed = r.rendererCrashed || t.worker == nil
	})
	r.handlePage(e)
	r.handleScript(e)
	r.handleNetwork(e)
}

func (r *recorder) handlePage(e event) {
	isOurs := e.from == r.tab && r.top != nil
	on(e, page.DomContentEventFired, func(*target, *page.EventDomContentEventFired) { r.parsed = r.parsed || isOurs })
	on(e, page.LoadEventFired, func(*target, *page.EventLoadEventFired) { r.loaded = r.loaded || isOurs })
	on(e, page.JavascriptDialogOpening, func(t *target, _ *page.EventJavascriptDialogOpening) {
		cdp.Post(t.Session, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true})
	})
	on(e, page.FrameAttached, func(_ *target, p *page.EventFrameAttached) { r.embed(p.FrameID, p.ParentFrameID) })
	on(e, page.FrameDetached, r.frameDetached)
	on(e, page.FrameNavigated, r.navigated)
}

func (r *recorder) attached(_ *target, p *targets.EventAttachedToTarget) {
	info := p.TargetInfo
	t := &target{
		Session:  r.conn.Session(string(p.SessionID)),
		frameID:  protocol.FrameID(info.TargetID),
		contexts: map[runtime.ExecutionContextID]protocol.FrameID{},
	}
	defer cdp.Post(t.Session, runtime.RunIfWaitingForDebugger, protocol.Empty{})
	switch info.Type {
	case "page":
		if r.tab != nil {
			return // A popup is another page, with its own first party.
		}
		r.tab = t
	case "iframe":
		r.embed(t.frameID, info.ParentFrameID)
	case "worker":
		t.worker = r.add(r.shownIn(info.ParentFrameID))
	default:
		if etld.OfURL(info.URL) == "" || strings.HasPrefix(info.URL, "chrome") {
			return // The browser's own.
		}
		// No frame owns a shared or service worker.
		t.worker = r.add(r.latestOf(info.URL))
		t.worker.workerURL = info.URL
	}
	r.targets[t.ID] = t
	r.setUp(t)
}

// setUp starts the recording of a target. A paused one may not answer, so nothing here waits.
func (r *recorder) setUp(t *target) {
	cdp.Post(t.Session, network.Enable, network.EnableParams{
		MaxPostDataSize: new(int64(maxBody)),
		// The renderer keeps this much, from which we ask only for request bodies.
		MaxResourceBufferSize: new(int64(maxBody)),
		MaxTotalBufferSize:    new(int64(64 * maxBody)),
	})
	cdp.Post(t.Session, runtime.Enable, protocol.Empty{})
	cdp.Post(t.Session, log.Enable, protocol.Empty{})
	cdp.Post(t.Session, runtime.AddBinding, runtime.AddBindingParams{Name: binding})
	autoAttach(t.Session, "iframe", "worker")
	if t.worker != nil {
		cdp.Post(t.Session, runtime.Evaluate, runtime.EvaluateParams{Expression: hook})
		return
	}
	cdp.Post(t.Session, page.Enable, page.EnableParams{})
	cdp.Post(t.Session, domstorage.Enable, protocol.Empty{})
	cdp.Post(t.Session, page.AddScriptToEvaluateOnNewDocument,
		page.AddScriptToEvaluateOnNewDocumentParams{Source: hook})
	if r.script != "" {
		params := page.AddScriptToEvaluateOnNewDocumentParams{Source: r.script, WorldName: "user script"}
		cdp.Post(t.Session, page.AddScriptToEvaluateOnNewDocument, params)
	}
}

func (r *recorder) detached(_ *target, p *targets.EventDetachedFromTarget) {
	if t := r.targets[string(p.SessionID)]; t != nil && t.worker != nil {
		t.worker.ended = true
	}
	delete(r.targets, string(p.SessionID))
}

func (r *recorder) frameDetached(_ *target, p *page.EventFrameDetached) {
	// The other reason is a move to another process.
	if d := r.frame(p.FrameID).current; d != nil && p.Reason == "remove" {
		d.ended = true
	}
}

func (r *recorder) navigated(t *target, p *page.EventFrameNavigated) {
	f := r.frame(p.Frame.ID)
	if f.current != nil {
		f.current.ended = true
	}
	d := r.loadedBy(p.Frame.LoaderID, p.Frame.ID)
	f.current = d
	d.target, d.frameID, d.ended = t, p.Frame.ID, false
	if !etld.IsWeb(p.Frame.URL) || p.Frame.UnreachableURL != "" {
		return
	}
	d.URL, d.MIME = p.Frame.URL, p.Frame.MimeType
	d.Top = p.Frame.ID == r.tab.frameID
	if d.Top {
		r.top, r.loaded = d, false
		return
	}
	d.owner.addEdge(behaviour.Edge{
		Source: behaviour.Node{Type: behaviour.FrameOwner},
		Kind:   "cross DOM",
		Target: behaviour.Node{Type: behaviour.DOMRoot, Label: etld.OfURL(d.URL)},
	})
}

// documentOf returns the document of one of t's frames, or else t's own.
func (r *recorder) documentOf(t *target, id protocol.FrameID) *document {
	if t.worker != nil {
		return t.worker
	}
	if id == "" {
		id = t.frameID
	}
	return r.shownIn(id)
}
