// Package web is the test web: one handler that plays every site, and a log of
// what the browser really sent, which is the tests' oracle.
package web

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"pagelength/tools/browser/loopback"
)

// Article is a page that frames five third parties. Its global promise
// "finished" gives the milliseconds until all of them had stored their data.
const Article = "https://article.test/widgets/article.html"

// NewArticle returns Article on a site of its own, with third parties of its own.
func NewArticle(n int) string {
	return fmt.Sprintf("https://article-%d.test/widgets/article.html", n)
}

//go:embed agent extension widgets page.html
var files embed.FS

// ExtensionWorker is the name of the test extension's service worker.
const ExtensionWorker = "test-functions.js"

// Extension returns an unpacked extension, which does for a test what a user
// does through the desktop browser's menus.
func Extension() fs.FS {
	extension, err := fs.Sub(files, "extension")
	if err != nil {
		panic(err)
	}
	return extension
}

// agent is the script of every page and worker. It comes as one file, to save
// requests and to keep importScripts out of the workers' start.
var agent = func() (script []byte) {
	for _, name := range []string{"mechanisms", "requests", "agent"} {
		part, err := fs.ReadFile(files, "agent/"+name+".js")
		if err != nil {
			panic(err)
		}
		script = append(script, part...)
	}
	return script
}()

// library stands for the cacheable script that a third party ships.
var library = "self.library = [" + strings.Repeat(`"0123456789abcdef",`, 100_000/19) + "];"

// Web is a running test web.
type Web struct {
	*loopback.Server
	libraryBytes atomic.Int64

	mu     sync.Mutex
	tags   map[string]*tag
	tokens map[string]int64
}

// Request is what the server saw of a tagged request.
type Request struct {
	// Cookies has the cookies' names, sorted.
	Cookies []string
	Header  http.Header
	Secure  bool
}

// tag follows the first request that bears one name.
type tag struct {
	request           Request
	arrived, released chan struct{}
	arrive, release   sync.Once
}

// Start serves the test web on loopback until Close.
func Start() (*Web, error) {
	w := &Web{tags: map[string]*tag{}, tokens: map[string]int64{}}
	mux := http.NewServeMux()
	mux.HandleFunc("/r", w.serveResource)
	mux.HandleFunc("/agent.js", serveAgent)
	mux.HandleFunc("/library.js", w.serveLibrary)
	mux.Handle("/widgets/", http.FileServerFS(files))
	w.routeTokens(mux)
	w.routeIdentity(mux)
	var err error
	w.Server, err = loopback.Start(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		// Not no-store, which would keep pages out of the back/forward cache.
		out.Header().Set("Cache-Control", "no-cache")
		if origin := r.Header.Get("Origin"); origin != "" {
			out.Header().Set("Access-Control-Allow-Origin", origin)
			out.Header().Set("Access-Control-Allow-Credentials", "true")
		}
		mux.ServeHTTP(out, r)
	}))
	return w, err
}

func serveAgent(out http.ResponseWriter, _ *http.Request) {
	out.Header().Set("Content-Type", "text/javascript")
	_, _ = out.Write(agent)
}

func (w *Web) serveLibrary(out http.ResponseWriter, _ *http.Request) {
	out.Header().Set("Content-Type", "text/javascript")
	out.Header().Set("Cache-Control", "max-age=86400")
	n, _ := out.Write([]byte(library))
	w.libraryBytes.Add(int64(n))
}

// CacheableBytes counts the bytes of cacheable script that Article's third
// parties have been sent so far.
func (w *Web) CacheableBytes() int64 { return w.libraryBytes.Load() }

func (w *Web) tag(name string) *tag {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.tags[name] == nil {
		w.tags[name] = &tag{arrived: make(chan struct{}), released: make(chan struct{})}
	}
	return w.tags[name]
}

// log records a request under a tag, if it is the first to bear it.
func (w *Web) log(name string, r *http.Request) (first bool) {
	t := w.tag(name)
	t.arrive.Do(func() {
		first = true
		t.request = Request{Cookies: cookieNames(r), Header: r.Header.Clone(), Secure: r.TLS != nil}
		close(t.arrived)
	})
	return first
}

func cookieNames(r *http.Request) (names []string) {
	for _, cookie := range r.Cookies() {
		names = append(names, cookie.Name)
	}
	slices.Sort(names)
	return names
}

// Await returns the first request with the tag, once it has come.
func (w *Web) Await(ctx context.Context, name string) (Request, error) {
	t := w.tag(name)
	select {
	case <-t.arrived:
	case <-ctx.Done():
	}
	// A request that has come counts even when the wait is over.
	select {
	case <-t.arrived:
		return t.request, nil
	default:
		return Request{}, context.Cause(ctx)
	}
}

// isReleased reports whether Release has been called for a tag.
func (w *Web) isReleased(name string) bool {
	select {
	case <-w.tag(name).released:
		return true
	default:
		return false
	}
}

// Release lets the server answer a request that it holds.
func (w *Web) Release(name string) {
	t := w.tag(name)
	t.release.Do(func() { close(t.released) })
}
