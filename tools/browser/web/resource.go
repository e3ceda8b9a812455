package web

import (
	"fmt"
	"html/template"
	"image"
	"image/png"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coder/websocket"
)

var page = template.Must(template.ParseFS(files, "page.html"))

// serveResource serves /r, whose query says what to do:
//
//	tag=NAME         log the request for Await
//	again=NAME       log a second request with that tag under this name
//	preflight        log CORS preflights instead, and let them be cached
//	hold             answer only after Release
//	gate=NAME        refuse to resume until Release, and then log under this name
//	hint=URL         send an early hint that preloads URL
//	cache            let the answer be cached for a day
//	set=NAME         set a cross-site cookie, with any further attributes=TEXT
//	header=NAME:TEXT add a response header
//	require=NAME     answer 403 unless that cookie came
//	to=URL           redirect
//	as=KIND          page (with any img=URL, frame=URL and form), agent (with any
//	                 import=URL), script, style (with a background=URL), icon,
//	                 missing, empty, download, cut-download (one that breaks off
//	                 unless resumed) or large (8 MiB, then any end=TEXT); by
//	                 default, the names of the request's cookies
//
// A WebSocket gets those names as its one message.
func (w *Web) serveResource(out http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	cookies := cookieNames(r)

	if hint := query.Get("hint"); hint != "" {
		out.Header().Set("Link", "<"+hint+">; rel=preload; as=image")
		out.WriteHeader(http.StatusEarlyHints)
		out.Header().Del("Link")
	}
	if query.Has("preflight") == (r.Method == http.MethodOptions) {
		w.logAndHold(r)
	}
	if r.Method == http.MethodOptions {
		out.Header().Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
		out.Header().Set("Access-Control-Max-Age", "3600")
		return
	}
	if gate := query.Get("gate"); gate != "" && r.Header.Get("Range") != "" {
		if !w.isReleased(gate) {
			http.Error(out, "not yet", http.StatusServiceUnavailable)
			return
		}
		w.log(gate, r)
	}

	switch {
	case query.Has("cache") && !query.Has("preflight") && query.Get("as") != "missing":
		out.Header().Set("Cache-Control", "max-age=86400")
	case query.Get("as") != "page":
		// Otherwise the cache would hold a copy of every cookie's name.
		out.Header().Set("Cache-Control", "no-store")
	}
	for _, name := range query["set"] {
		const attributes = "Path=/; Secure; SameSite=None; Max-Age=86400; "
		out.Header().Add("Set-Cookie", name+"=1; "+attributes+query.Get("attributes"))
	}
	for _, header := range query["header"] {
		name, value, _ := strings.Cut(header, ":")
		out.Header().Add(name, value)
	}

	switch {
	case query.Has("require") && !slices.Contains(cookies, query.Get("require")):
		http.Error(out, "no session", http.StatusForbidden)
	case query.Has("to"):
		http.Redirect(out, r, query.Get("to"), http.StatusFound)
	case r.Header.Get("Upgrade") != "":
		serveSocket(out, r, strings.Join(cookies, "+"))
	default:
		serveBody(out, r, strings.Join(cookies, "+"))
	}
}

// logAndHold logs a tagged request, and waits for its release if it asks to be held.
func (w *Web) logAndHold(r *http.Request) {
	query := r.URL.Query()
	name := query.Get("tag")
	if name == "" {
		return
	}
	first := w.log(name, r)
	if !first && query.Has("again") {
		w.log(query.Get("again"), r)
	}
	if query.Has("hold") {
		select {
		case <-w.tag(name).released:
		case <-r.Context().Done():
		}
	}
}

func serveBody(out http.ResponseWriter, r *http.Request, cookies string) {
	switch query := r.URL.Query(); query.Get("as") {
	case "page":
		out.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = page.Execute(out, query)
	case "agent":
		serveAgent(out, r)
		// A service worker may import only as it starts.
		for _, script := range query["import"] {
			fmt.Fprintf(out, "importScripts(%q);\n", script)
		}
	case "script":
		out.Header().Set("Content-Type", "text/javascript")
	case "style":
		out.Header().Set("Content-Type", "text/css")
		fmt.Fprintf(out, "html { background: url(%q); }", query.Get("background"))
	case "icon":
		out.Header().Set("Content-Type", "image/png")
		_ = png.Encode(out, image.NewGray(image.Rect(0, 0, 16, 16)))
	case "missing":
		// Chromium would hide the status of a cross-site answer that is not an image.
		out.Header().Set("Content-Type", "image/png")
		out.WriteHeader(http.StatusNotFound)
	case "empty":
		out.WriteHeader(http.StatusNoContent)
	case "download":
		out.Header().Set("Content-Disposition", "attachment")
		fmt.Fprint(out, "a file")
	case "cut-download":
		serveCutDownload(out, r)
	case "large":
		out.Header().Set("Content-Type", "text/plain")
		fmt.Fprint(out, strings.Repeat(".", 8<<20), query.Get("end"))
	default:
		out.Header().Set("Content-Type", "text/plain")
		fmt.Fprint(out, cookies)
	}
}

func serveCutDownload(out http.ResponseWriter, r *http.Request) {
	file := strings.Repeat(".", 8<<10)
	out.Header().Set("Content-Disposition", "attachment")
	out.Header().Set("Content-Type", "application/octet-stream")
	out.Header().Set("ETag", `"file"`)
	if r.Header.Get("Range") != "" {
		http.ServeContent(out, r, "", time.Time{}, strings.NewReader(file))
		return
	}
	out.Header().Set("Content-Length", strconv.Itoa(len(file)))
	fmt.Fprint(out, file[:len(file)/2])
}

func serveSocket(out http.ResponseWriter, r *http.Request, message string) {
	socket, err := websocket.Accept(out, r, &websocket.AcceptOptions{OriginPatterns: []string{"*"}})
	if err != nil {
		return
	}
	_ = socket.Write(r.Context(), websocket.MessageText, []byte(message))
	_ = socket.Close(websocket.StatusNormalClosure, "")
}
