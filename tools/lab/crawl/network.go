package crawl

import (
	"cmp"
	"strconv"
	"strings"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
)

// request gathers the events of one request. They come in any order, and from
// more than one target.
type request struct {
	document  *document
	initiator behaviour.Node
	// kind is the resource type. It is empty for a request that makes no edge.
	kind string
	// hops holds the URL of each redirect hop that may have used the network.
	hops []string
	// sent and received hold the headers on the wire, for each of those hops.
	sent, received []map[string]string
}

type networkEvent struct {
	RequestID, LoaderID, FrameID, Type, URL string
	Request                                 struct {
		URL     string
		Headers map[string]string
	}
	Response struct {
		Status  int
		Headers map[string]string
	}
	Initiator struct {
		Type, URL string
		Stack     stackTrace
	}
	RedirectHasExtraInfo, Canceled bool
	Headers                        map[string]string
}

func (r *recorder) handleNetwork(e cdp.Event, t *target) {
	var p networkEvent
	name, ok := strings.CutPrefix(e.Method, "Network.")
	if !ok || e.Decode(&p) != nil || p.RequestID == "" {
		return
	}
	q := r.requests[p.RequestID]
	if q == nil {
		q = &request{}
		r.requests[p.RequestID] = q
	}
	switch name {
	case "requestWillBeSent":
		r.inFlight[p.RequestID] = true
		r.startHop(q, t, p, p.Request.URL)
	case "webSocketCreated":
		p.Type = "WebSocket"
		r.startHop(q, t, p, p.URL)
	case "requestWillBeSentExtraInfo":
		q.sent = append(q.sent, p.Headers)
	case "webSocketWillSendHandshakeRequest":
		q.sent = append(q.sent, p.Request.Headers)
	case "responseReceivedExtraInfo":
		q.received = append(q.received, p.Headers)
	case "webSocketHandshakeResponseReceived":
		q.received = append(q.received, p.Response.Headers)
		q.end("request complete", "1xx")
	case "responseReceived":
		if d := r.loaders[p.RequestID]; d != nil {
			d.status = p.Response.Status
		}
		// A refusal such as 403 is often the only trace of a lost session.
		q.end("request complete", strconv.Itoa(p.Response.Status/100)+"xx")
	case "loadingFailed":
		delete(r.inFlight, p.RequestID)
		if !p.Canceled {
			q.end("request error", "")
		}
	case "loadingFinished":
		delete(r.inFlight, p.RequestID)
	}
}

func (r *recorder) startHop(q *request, t *target, p networkEvent, address string) {
	if len(q.hops) == 0 {
		q.initiator = ownRoot
		if p.Initiator.Type == "script" {
			q.initiator = p.Initiator.Stack.script(p.Initiator.URL)
		}
		switch {
		case p.Type == "Document":
			// A frame's own request counts as the frame's.
			q.document = r.loader(p.LoaderID, r.frame(p.FrameID))
		case p.Type == "Preflight" || etld.OfURL(address) == "":
		default:
			q.document, q.kind = r.documentOf(t, p.FrameID), p.Type
		}
	} else if !p.RedirectHasExtraInfo {
		// The cache or HSTS answered the last hop.
		q.hops = q.hops[:len(q.hops)-1]
	}
	q.hops = append(q.hops, address)
	if q.kind != "" {
		q.document.add(behaviour.Edge{Source: q.initiator, Kind: "request start", Detail: q.kind, Target: q.resource()})
	}
}

func (q *request) resource() behaviour.Node {
	return behaviour.Node{Type: behaviour.Resource, Label: etld.OfURL(q.hops[len(q.hops)-1])}
}

func (q *request) end(kind, detail string) {
	if q.kind != "" {
		q.document.add(behaviour.Edge{Source: q.resource(), Kind: kind, Detail: detail, Target: q.initiator})
	}
}

// noteCookies gives d the cookies of every hop.
func (q *request) noteCookies(d *document) {
	siteOf := func(hop int) string {
		// The request's own headers are surer than counting hops.
		if hop < len(q.sent) {
			if host := cmp.Or(q.sent[hop][":authority"], q.sent[hop]["Host"]); host != "" {
				return etld.OfHost(host)
			}
		}
		if len(q.hops) == 0 {
			return ""
		}
		return etld.OfURL(q.hops[min(hop, len(q.hops)-1)])
	}
	for _, hops := range [][]map[string]string{q.sent, q.received} {
		for hop, headers := range hops {
			if site := siteOf(hop); site != "" {
				for name, value := range headers {
					d.NoteHeader(site, name, value)
				}
			}
		}
	}
}
