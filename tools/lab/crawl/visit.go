package crawl

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/studydb"
)

// Timing says how long a visit lasts.
type Timing struct {
	// Navigation bounds the wait for DOMContentLoaded, and Dwell is the stay after it.
	Navigation, Dwell time.Duration
	// Quiet, unless zero, ends the stay once the page has loaded, has no request
	// in flight, and has done nothing new for this long.
	Quiet time.Duration
}

// PaperTiming is the paper's.
var PaperTiming = Timing{Navigation: 30 * time.Second, Dwell: 30 * time.Second}

// tick is how often a visit looks at the clock.
const tick = 50 * time.Millisecond

// visitError is a failure that is the visit's result and does not stop the crawl.
type visitError struct{ kind, text string }

func (e *visitError) Error() string { return e.text }

func netError(text string) *visitError {
	kind := "network"
	switch {
	case strings.Contains(text, "_NAME_"):
		kind = "dns"
	case strings.Contains(text, "_CERT_"), strings.Contains(text, "_SSL_"):
		kind = "tls"
	case strings.Contains(text, "_HTTP_RESPONSE_CODE_"):
		kind = "http"
	case strings.Contains(text, "_ABORTED"):
		kind = "not-a-page"
	}
	return &visitError{kind, text}
}

// visit loads v.URL in b, fills in v, and closes b. It returns an error only if
// ctx ended, and then v is of no use.
func visit(ctx context.Context, b *browser.Browser, v *studydb.Visit, timing Timing) error {
	r := newRecorder(b.Conn)
	v.Started = time.Now()
	err := r.watch(ctx, v.URL, timing)
	v.Took = time.Since(v.Started)
	if saving := r.saveCookies(ctx); err == nil && saving != nil {
		err = &visitError{"close", saving.Error()}
	}
	if ctx.Err() != nil {
		b.Kill()
		return context.Cause(ctx)
	}
	// A crash on the way out is worth a note, but the visit is whole.
	if closing := b.Close(ctx); closing != nil {
		v.Error = closing.Error()
	}
	if err == nil {
		v.FinalURL, v.Frames = r.top.URL, r.finish()
	} else if failure, ok := errors.AsType[*visitError](err); ok {
		v.ErrorKind, v.Error = failure.kind, failure.text
	} else {
		v.ErrorKind, v.Error = "browser-crash", err.Error()
	}
	return nil
}

// saveCookies returns once the browser's cookies are on disk. Even a clean exit
// races with that write and now and then loses a visit's cookies, which would
// understate tracking. The protocol has no flush, but a deletion ends with one.
func (r *recorder) saveCookies(ctx context.Context) error {
	if r.page == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(time.Minute))
	defer cancel()
	nothing := cdp.Params{"origin": "https://storagelab.invalid", "storageTypes": "cookies"}
	return r.page.session.Call(ctx, "Storage.clearDataForOrigin", nothing, nil)
}

// watch navigates the first tab and records until the visit is over.
func (r *recorder) watch(ctx context.Context, address string, timing Timing) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	events := r.conn.Events()
	defer events.Close()
	r.conn.Browser().Send("Browser.setDownloadBehavior", cdp.Params{"behavior": "deny"})
	autoAttach(r.conn.Browser(), "page", "shared_worker", "service_worker")

	var (
		navigating, dwelling bool
		end                  = time.Now().Add(timing.Navigation)
		lastEvent            time.Time
		idle                 context.Context // ends when every target has run its tasks
	)
	for time.Now().Before(end) {
		// Events from before the targets' answers are in the queue by now.
		wasIdle := idle != nil && idle.Err() != nil
		wait, cancel := context.WithTimeout(ctx, tick)
		e, err := events.Next(wait)
		cancel()
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err == nil:
			r.handle(e)
			lastEvent, idle = time.Now(), nil
		case !errors.Is(err, context.DeadlineExceeded):
			return err
		case wasIdle:
			return nil
		case idle == nil && timing.Quiet > 0 && r.loaded && len(r.inFlight) == 0 && time.Since(lastEvent) >= timing.Quiet:
			idle = r.whenIdle(ctx)
		}
		switch {
		case r.rendererCrashed:
			return &visitError{"page-crash", "a renderer process died"}
		case r.top != nil && r.top.status >= http.StatusBadRequest && r.parsed:
			return &visitError{"http", fmt.Sprintf("HTTP %d from %s", r.top.status, r.top.URL)}
		case r.page != nil && !navigating:
			navigating = true
			go navigate(ctx, r.page.session, address, stop)
		case r.parsed && !dwelling:
			dwelling, end = true, time.Now().Add(timing.Dwell)
		}
	}
	if !dwelling {
		return &visitError{"timeout", fmt.Sprintf("no DOMContentLoaded in %v", timing.Navigation)}
	}
	return nil
}

func navigate(ctx context.Context, tab *cdp.Session, address string, fail context.CancelCauseFunc) {
	// The first tab was never paused. Until its renderer has taken our set-up, a
	// navigation can overtake that, and the page's first events are lost.
	if tab.Call(ctx, "Page.getFrameTree", nil, nil) != nil {
		return // The event loop learns why.
	}
	var answer struct{ ErrorText string }
	err := tab.Call(ctx, "Page.navigate", cdp.Params{"url": address}, &answer)
	if refusal, ok := errors.AsType[*cdp.Error](err); ok {
		fail(&visitError{"not-a-page", refusal.Error()})
	} else if answer.ErrorText != "" {
		fail(netError(answer.ErrorText))
	}
}

// whenIdle asks every frame and worker for one turn of its event loop. A slow
// or starved renderer is silent too, and must not pass for a quiet page.
func (r *recorder) whenIdle(ctx context.Context) context.Context {
	// setTimeout would show in the graph, and a sandboxed frame never runs it.
	turn := cdp.Params{"expression": "0"}
	var replies []*cdp.Reply
	for _, t := range r.targets {
		replies = append(replies, t.session.Send("Runtime.evaluate", turn))
	}
	idle, done := context.WithCancel(ctx)
	go func() {
		defer done()
		for _, reply := range replies {
			_ = reply.Wait(ctx, nil) // A target that has gone is idle.
		}
	}()
	return idle
}
