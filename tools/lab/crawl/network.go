package crawl

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	protocol "github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// maxBody is how much of a request's body is kept.
const maxBody = 64 << 10

// request gathers the events of one request. They come in any order, and from
// more than one target.
type request struct {
	document  *document
	initiator behaviour.Node
	// makesEdges says that the request is a part of its document's behaviour.
	makesEdges bool
	// navigatesTop says that it loads a top-level document.
	navigatesTop bool
	inFlight     bool

	hops []*hop
	// sent and received hold the headers on the wire, which alone have the cookies.
	// There is one for each hop that used the network.
	sent, received []network.Headers
}

// hop is a request up to its redirect, or to its end.
type hop struct {
	studydb.Request
	began protocol.MonotonicTime
	// local says that a cache, a service worker or HSTS answered.
	local bool
	// laterBody is the answer to our question for a body that the event left out.
	laterBody *cdp.Reply
}

func (r *recorder) handleNetwork(e event) {
	on(e, network.RequestWillBeSent, r.requestWillBeSent)
	on(e, network.RequestWillBeSentExtraInfo, func(t *target, p *network.EventRequestWillBeSentExtraInfo) {
		q := r.request(t, p.RequestID)
		q.sent = append(q.sent, p.Headers)
	})
	on(e, network.ResponseReceivedExtraInfo, func(t *target, p *network.EventResponseReceivedExtraInfo) {
		q := r.request(t, p.RequestID)
		q.received = append(q.received, p.Headers)
	})
	on(e, network.ResponseReceived, r.responseReceived)
	on(e, network.LoadingFailed, r.loadingFailed)
	on(e, network.LoadingFinished, func(t *target, p *network.EventLoadingFinished) {
		r.request(t, p.RequestID).end(p.Timestamp)
	})
	r.handleWebSocket(e)
}

// handleWebSocket records a WebSocket as one request, whose body is its messages.
func (r *recorder) handleWebSocket(e event) {
	on(e, network.WebSocketCreated, func(t *target, p *network.EventWebSocketCreated) {
		q := r.request(t, p.RequestID)
		q.initiator, q.makesEdges = initiatorOf(p.Initiator), true
		q.addHop(&hop{Request: studydb.Request{Method: http.MethodGet, URL: p.URL, Type: "WebSocket",
			Started: time.Now()}})
	})
	on(e, network.WebSocketWillSendHandshakeRequest,
		func(t *target, p *network.EventWebSocketWillSendHandshakeRequest) {
			q := r.request(t, p.RequestID)
			q.sent = append(q.sent, p.Request.Headers)
		})
	on(e, network.WebSocketHandshakeResponseReceived,
		func(t *target, p *network.EventWebSocketHandshakeResponseReceived) {
			q := r.request(t, p.RequestID)
			q.received = append(q.received, p.Response.Headers)
			q.last().Status = int(p.Response.Status)
			q.addEndEdge("request complete", "1xx")
		})
	on(e, network.WebSocketFrameSent, func(t *target, p *network.EventWebSocketFrameSent) {
		r.request(t, p.RequestID).last().addBody(append(p.Response.PayloadData, '\n'))
	})
}

func (r *recorder) request(t *target, id network.RequestID) *request {
	if r.requests[id] == nil {
		// This document stands unless a later event names the frame.
		r.requests[id] = &request{document: r.documentOf(t, "")}
		r.started = append(r.started, r.requests[id])
	}
	return r.requests[id]
}

func initiatorOf(initiator *network.Initiator) behaviour.Node {
	if initiator == nil || initiator.Type != "script" {
		return ownRoot
	}
	return innermostScript(initiator.Stack, initiator.URL)
}

func (r *recorder) requestWillBeSent(t *target, p *network.EventRequestWillBeSent) {
	if etld.OfURL(p.Request.URL) == "" {
		return // A data: URL goes nowhere.
	}
	q := r.request(t, p.RequestID)
	if len(q.hops) == 0 {
		r.place(q, t, p)
	} else if p.RedirectResponse != nil {
		q.last().answer(p.RedirectResponse, p.RedirectHasExtraInfo, p.Timestamp)
	}
	h := &hop{began: p.Timestamp, Request: studydb.Request{
		Method: p.Request.Method, URL: p.Request.URL, Type: string(p.Type),
		Started: time.UnixMilli(int64(p.WallTime * 1000)), RequestHeaders: headerList(p.Request.Headers),
	}}
	for _, entry := range p.Request.PostDataEntries {
		h.addBody(entry.Bytes)
	}
	if p.Request.HasPostData && len(h.Body) == 0 {
		// The body is a blob, or too long for the event.
		h.laterBody = cdp.Post(t.Session, network.GetRequestPostData,
			network.GetRequestPostDataParams{RequestID: p.RequestID})
	}
	q.inFlight = true
	q.addHop(h)
}

// place finds the document that a new request belongs to.
func (r *recorder) place(q *request, t *target, p *network.EventRequestWillBeSent) {
	q.initiator = initiatorOf(p.Initiator)
	if p.Type == network.ResourceTypeDocument {
		// A frame's own request counts as the frame's.
		q.document = r.loadedBy(p.LoaderID, p.FrameID)
		q.navigatesTop = p.FrameID == r.tab.frameID
		return
	}
	q.makesEdges = p.Type != network.ResourceTypePreflight
	// The loader is surer than the frame, which may show the next document by now.
	q.document = r.loaders[p.LoaderID]
	if q.document == nil || t.worker != nil {
		q.document = r.documentOf(t, p.FrameID)
	}
}

// endsWithHeaders lists the requests whose body the page need never read to its end.
var endsWithHeaders = []network.ResourceType{
	network.ResourceTypeFetch, network.ResourceTypeEventSource, network.ResourceTypeMedia, network.ResourceTypePing,
	network.ResourceTypePrefetch, network.ResourceTypePreflight, network.ResourceTypeOther,
}

func (r *recorder) responseReceived(t *target, p *network.EventResponseReceived) {
	q := r.request(t, p.RequestID)
	q.last().answer(p.Response, p.HasExtraInfo, p.Timestamp)
	if slices.Contains(endsWithHeaders, p.Type) {
		q.inFlight = false
	}
	// A document's request has the ID of its loader.
	if d := r.loaders[protocol.LoaderID(p.RequestID)]; d != nil {
		d.status = int(p.Response.Status)
	}
	// A refusal such as 403 is often the only trace of a lost session.
	q.addEndEdge("request complete", strconv.Itoa(int(p.Response.Status)/100)+"xx")
}

func (r *recorder) loadingFailed(t *target, p *network.EventLoadingFailed) {
	q := r.request(t, p.RequestID)
	q.end(p.Timestamp)
	q.last().Error = cmp.Or(p.ErrorText, string(p.BlockedReason))
	if !p.Canceled {
		q.addEndEdge("request error", "")
	}
}

// last returns the latest hop. Without one it returns a hop that nothing reads.
func (q *request) last() *hop {
	if len(q.hops) == 0 {
		return &hop{}
	}
	return q.hops[len(q.hops)-1]
}

func (q *request) addHop(h *hop) {
	h.Hop = len(q.hops)
	q.hops = append(q.hops, h)
	if q.makesEdges {
		q.document.addEdge(behaviour.Edge{Source: q.initiator, Kind: "request start", Detail: h.Type,
			Target: q.resource()})
	}
}

func (q *request) addEndEdge(kind, detail string) {
	if q.makesEdges {
		q.document.addEdge(behaviour.Edge{Source: q.resource(), Kind: kind, Detail: detail, Target: q.initiator})
	}
}

func (q *request) resource() behaviour.Node {
	return behaviour.Node{Type: behaviour.Resource, Label: etld.OfURL(q.last().URL)}
}

func (q *request) end(at protocol.MonotonicTime) {
	q.inFlight = false
	q.last().endAt(at)
}

func (h *hop) answer(response *network.Response, usedNetwork bool, at protocol.MonotonicTime) {
	h.Status, h.Protocol, h.MIME = int(response.Status), response.Protocol, response.MimeType
	h.ResponseHeaders = headerList(response.Headers)
	h.local = !usedNetwork
	h.endAt(at)
}

func (h *hop) endAt(at protocol.MonotonicTime) {
	h.Took = max(0, time.Duration(float64(at-h.began)*float64(time.Second)))
}

func (h *hop) addBody(data []byte) {
	h.Body = append(h.Body, data[:min(len(data), maxBody-len(h.Body))]...)
}

// headerList sorts headers, and splits those that DevTools has joined with line ends.
func headerList(headers network.Headers) []studydb.Header {
	var list []studydb.Header
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		for value := range strings.SplitSeq(fmt.Sprint(headers[name]), "\n") {
			list = append(list, studydb.Header{name, value})
		}
	}
	return list
}

// onTheWire returns the hops that used the network, in the order of sent and received.
func (q *request) onTheWire() []*hop {
	return slices.DeleteFunc(slices.Clone(q.hops), func(h *hop) bool { return h.local })
}

// log returns the hops, with the headers that they really had.
func (q *request) log(frame int) []studydb.Request {
	for i, h := range q.onTheWire() {
		if i < len(q.sent) {
			h.RequestHeaders = headerList(q.sent[i])
		}
		if i < len(q.received) {
			h.ResponseHeaders = headerList(q.received[i])
		}
	}
	var list []studydb.Request
	for _, h := range q.hops {
		h.Frame = frame
		list = append(list, h.Request)
	}
	return list
}

// noteCookies gives f the cookies of every hop.
func (q *request) noteCookies(f *studydb.Frame) {
	for _, direction := range [][]network.Headers{q.sent, q.received} {
		for i, headers := range direction {
			site := q.siteOnTheWire(i)
			// A site that a top-level navigation passes through is no third party of the next.
			if site == "" || q.navigatesTop && site != etld.OfURL(f.Page) {
				continue
			}
			for name, value := range headers {
				f.NoteHeader(site, name, fmt.Sprint(value))
			}
		}
	}
}

func (q *request) siteOnTheWire(i int) string {
	// The request's own headers are surer than counting hops.
	if i < len(q.sent) {
		if host, ok := cmp.Or(q.sent[i][":authority"], q.sent[i]["Host"]).(string); ok {
			return etld.OfHost(host)
		}
	}
	if hops := q.onTheWire(); i < len(hops) {
		return etld.OfURL(hops[i].URL)
	}
	return etld.OfURL(q.last().URL)
}
