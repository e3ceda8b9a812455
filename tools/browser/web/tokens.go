package web

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"pagelength/tools/browser/loopback"
)

// armed marks a token that has not been handed out yet. Connections have
// positive numbers.
const armed = -1

// routeTokens adds the server's half of the mechanisms that live in the network
// stack. Each answers with the token if the browser still holds it, and no miss
// can be cached, so that reading changes nothing.
func (w *Web) routeTokens(mux *http.ServeMux) {
	route := func(pattern string, answer func(http.ResponseWriter, *http.Request, string)) {
		mux.HandleFunc(pattern, func(out http.ResponseWriter, r *http.Request) {
			out.Header().Set("Cache-Control", "no-store")
			out.Header().Set("Content-Type", "text/plain")
			answer(out, r, r.PathValue("token"))
		})
	}
	route("POST /arm/{token}", func(_ http.ResponseWriter, _ *http.Request, token string) { w.note(token, armed) })
	route("/fresh/{token}", func(out http.ResponseWriter, _ *http.Request, token string) {
		if w.take(token) {
			out.Header().Set("Cache-Control", "max-age=86400")
			// The cached copy must be readable from any site that finds it.
			out.Header().Set("Access-Control-Allow-Origin", "*")
			fmt.Fprint(out, token)
		}
	})
	route("/script/{token}", func(out http.ResponseWriter, _ *http.Request, token string) {
		out.Header().Set("Content-Type", "text/javascript")
		if w.take(token) {
			out.Header().Set("Cache-Control", "max-age=86400")
			// V8 caches no code for a script under 1 KiB.
			fmt.Fprintf(out, "self.scriptToken = %q;%s", token, strings.Repeat(" void 0;", 200))
		}
	})
	route("/etag/{token}", func(out http.ResponseWriter, r *http.Request, token string) {
		if etag := strconv.Quote(token); r.Header.Get("If-None-Match") == etag || w.take(token) {
			out.Header().Set("Cache-Control", "no-cache")
			out.Header().Set("ETag", etag)
			fmt.Fprint(out, token)
		}
	})
	route("/auth/{token}/{step}", func(out http.ResponseWriter, r *http.Request, token string) {
		user, _, ok := r.BasicAuth()
		if !ok && r.PathValue("step") == "login" {
			out.Header().Set("WWW-Authenticate", "Basic realm="+strconv.Quote(token))
			out.WriteHeader(http.StatusUnauthorized)
		}
		fmt.Fprint(out, user)
	})
	route("/socket/{token}", func(out http.ResponseWriter, r *http.Request, token string) {
		w.recognise(out, r, token, loopback.ConnectionOf(r).Socket)
	})
	route("/session/{token}", func(out http.ResponseWriter, r *http.Request, token string) {
		out.Header().Set("Connection", "close")
		w.recognise(out, r, token, loopback.ConnectionOf(r).Session)
	})
}

func (w *Web) note(token string, value int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.tokens[token] = value
}

// take reports whether the token was armed, and disarms it.
func (w *Web) take(token string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	was := w.tokens[token] == armed
	delete(w.tokens, token)
	return was
}

// recognise binds a posted token to a connection, and answers on that one alone.
func (w *Web) recognise(out http.ResponseWriter, r *http.Request, token string, connection int64) {
	if r.Method == http.MethodPost {
		w.note(token, connection)
	}
	w.mu.Lock()
	known := w.tokens[token] == connection
	w.mu.Unlock()
	if known {
		fmt.Fprint(out, token)
	}
}
