package grade

import (
	"context"
	"crypto/rand"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/lab/crawl"
	"pagelength/tools/lab/studydb"
)

//go:embed web
var web embed.FS

// Serve shows one grader's page on a loopback port until ctx ends. It calls
// ready with the page's address.
func Serve(ctx context.Context, db *studydb.DB, port int, opts DeskOptions, ready func(address string) error) error {
	d, err := newDesk(db, opts)
	if err != nil {
		return err
	}
	for _, p := range d.Policies {
		if _, err := browser.Resolve(p.Browser); err != nil || crawl.IsShell(p.Browser) {
			return fmt.Errorf("policy %s has no browser here that shows a window (%q); "+
				"name a desktop browser with --browser or --policy", p.Name, p.Browser)
		}
	}
	if err := crawl.CheckSwitch(ctx, d.Policies, d.Flags); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	if err != nil {
		return err
	}
	defer listener.Close()
	// The pages under test run on this machine too, and must not find the form.
	prefix := "/" + rand.Text()
	server := &http.Server{
		Handler:           http.StripPrefix(prefix, d.handler()),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: time.Minute,
	}
	if err := ready("http://" + listener.Addr().String() + prefix + "/"); err != nil {
		return err
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		// This waits for the open browsers to close.
		return server.Shutdown(context.WithoutCancel(ctx))
	}
}

// action is what the page posts.
type action struct {
	view
	Score int    `json:"score"`
	Note  string `json:"note"`
}

// act does what a posted body asks, and returns the state after it.
func (d *desk) act(ctx context.Context, body io.Reader, do func(context.Context, action) error) (deskState, error) {
	var a action
	err := json.NewDecoder(body).Decode(&a)
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return deskState{}, errors.New("the note is too long")
	}
	if err != nil {
		return deskState{}, err
	}
	if err := do(ctx, a); err != nil {
		return deskState{}, err
	}
	return d.state()
}

func (d *desk) handler() http.Handler {
	const maxBody = 64 << 10
	// Every answer is the whole state.
	answer := func(do func(context.Context, action) error) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			state, err := d.act(r.Context(), http.MaxBytesReader(w, r.Body, maxBody), do)
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(state)
		}
	}
	files, _ := fs.Sub(web, "web")
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.Handle("POST /state", answer(func(context.Context, action) error { return nil }))
	mux.Handle("POST /open", answer(func(ctx context.Context, a action) error { return d.open(ctx, a.view) }))
	mux.Handle("POST /score", answer(func(_ context.Context, a action) error {
		return d.save(a.view, a.Score, a.Note)
	}))
	return mux
}
