package crawl

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/studydb"
)

// tick is how often a visit looks at the clock.
const tick = 50 * time.Millisecond

// errScript means that the user's script cannot run in any visit.
var errScript = errors.New("the script of --script is not valid JavaScript")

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

// visit loads v.URL in b, fills in v, and closes b. If it returns an error, the
// crawl must stop, and v is of no use.
func (o *Options) visit(ctx context.Context, b *browser.Browser, v *studydb.Visit) error {
	r := newRecorder(b.Conn, wrapScript(o.Script))
	v.Started = time.Now()
	err := r.watch(ctx, v.URL, o.limits())
	v.Took = time.Since(v.Started)
	if errors.Is(err, errScript) {
		return err
	}
	v.Log.Screenshot = r.collect(ctx, o.Screenshots)
	if err == nil {
		err = r.saveCookies(ctx)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	// A crash on the way out is worth a note, but the visit is whole.
	if closing := b.Close(ctx); closing != nil {
		v.Error = closing.Error()
	} else if r.scriptError != "" {
		v.Error = "the script failed: " + r.scriptError
	}
	if failure, ok := errors.AsType[*visitError](err); ok {
		v.ErrorKind, v.Error = failure.kind, failure.text
	} else if err != nil {
		v.ErrorKind, v.Error = "browser-crash", err.Error()
	}
	r.fill(v)
	return nil
}

// saveCookies returns once the browser's cookies are on disk. Even a clean exit
// races with that write and now and then loses a visit's cookies, which would
// understate tracking. The protocol has no flush, but a deletion ends with one.
func (r *recorder) saveCookies(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(time.Minute))
	defer cancel()
	nothing := cdp.Params{"origin": "https://storagelab.invalid", "storageTypes": "cookies"}
	if err := r.tab.Call(ctx, "Storage.clearDataForOrigin", nothing, nil); err != nil {
		return &visitError{"close", err.Error()}
	}
	return nil
}

// watch navigates the first tab and records until the visit is over.
func (r *recorder) watch(ctx context.Context, address string, timing Timing) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	events := r.conn.Events()
	defer events.Close()
	r.conn.Browser().Send("Browser.setDownloadBehavior", cdp.Params{"behavior": "deny"})
	autoAttach(r.conn.Browser(), "page", "shared_worker", "service_worker")

	deadline := time.Now().Add(timing.Navigation)
	if err := r.recordUntil(ctx, events, deadline, func() bool { return r.tab != nil }); err != nil {
		return err
	}
	if r.tab != nil {
		go navigate(ctx, r.tab.Session, address, r.script, fail)
	}
	if err := r.recordUntil(ctx, events, deadline, func() bool { return r.parsed }); err != nil {
		return err
	}
	if !r.parsed {
		return &visitError{"timeout", fmt.Sprintf("no DOMContentLoaded in %v", timing.Navigation)}
	}
	if err := r.recordUntil(ctx, events, time.Now().Add(timing.Dwell), r.quietFor(ctx, timing.Quiet)); err != nil {
		return err
	}
	// Only the last document is judged: a bot check may answer 503 and then load the page.
	if status := r.shownIn(r.tab.frameID).status; status >= http.StatusBadRequest {
		return &visitError{"http", fmt.Sprintf("HTTP %d from %s", status, r.top.URL)}
	}
	return nil
}

// recordUntil handles events until done holds or the deadline has passed.
func (r *recorder) recordUntil(ctx context.Context, events *cdp.Events, deadline time.Time, done func() bool) error {
	for !done() && time.Now().Before(deadline) {
		wait, cancel := context.WithTimeout(ctx, tick)
		e, err := events.Next(wait)
		cancel()
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err == nil:
			r.handle(e)
		case !errors.Is(err, context.DeadlineExceeded):
			return err
		}
		r.backlog = events.Pending()
		if r.rendererCrashed {
			return &visitError{"page-crash", "a renderer process died"}
		}
	}
	return nil
}

func navigate(ctx context.Context, tab *cdp.Session, address, script string, fail context.CancelCauseFunc) {
	// The first tab was never paused. Until its renderer has taken our set-up, a
	// navigation can overtake that, and the page's first events are lost.
	compiled, err := cdp.Do(ctx, tab, runtime.CompileScript, runtime.CompileScriptParams{Expression: script})
	if cdp.Gone(err) {
		return // The event loop learns why.
	}
	if thrown := compiled.ExceptionDetails; thrown != nil {
		fail(fmt.Errorf("%w: line %d: %s", errScript, thrown.LineNumber+1, cdp.DescribeException(thrown)))
		return
	}
	answer, err := cdp.Do(ctx, tab, page.Navigate, page.NavigateParams{URL: address})
	if refusal, ok := errors.AsType[*cdp.Error](err); ok {
		fail(&visitError{"not-a-page", refusal.Error()})
	} else if answer.ErrorText != "" {
		fail(netError(answer.ErrorText))
	}
}

// quietFor returns the test of whether the page has been done for some time. With
// no time, the test never holds.
func (r *recorder) quietFor(ctx context.Context, quiet time.Duration) func() bool {
	var answered context.Context
	var drained bool
	return func() bool {
		switch {
		case quiet == 0 || !r.loaded || time.Since(r.lastNews) < quiet || r.busy():
			answered, drained = nil, false
		case answered == nil:
			answered = r.ping(ctx)
		case drained:
			return r.backlog == 0
		case answered.Err() != nil:
			// Events from before the answers may be in the queue, which is counted in the next round.
			drained = true
		}
		return false
	}
}

// busy reports whether a document that is still there waits for a request or runs the user's script.
func (r *recorder) busy() bool {
	waiting := func(q *request) bool { return q.inFlight && !q.document.gone() }
	scripted := func(d *document) bool { return d.scriptsRunning > 0 && !d.gone() }
	return slices.ContainsFunc(r.started, waiting) || slices.ContainsFunc(r.all, scripted)
}

// ping asks every frame and worker for one turn of its event loop, and returns a
// context that ends when all have answered. A slow or starved renderer is silent
// too, and must not pass for a quiet page.
func (r *recorder) ping(ctx context.Context) context.Context {
	var replies []*cdp.Reply
	for _, t := range r.targets {
		// setTimeout would show in the graph, and a sandboxed frame never runs it.
		replies = append(replies, cdp.Post(t.Session, runtime.Evaluate, runtime.EvaluateParams{Expression: "0"}))
	}
	answered, done := context.WithCancel(ctx)
	go func() {
		defer done()
		for _, reply := range replies {
			_ = reply.Wait(ctx, nil) // A target that has gone is idle.
		}
	}()
	return answered
}
