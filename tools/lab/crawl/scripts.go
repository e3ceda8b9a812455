package crawl

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	protocol "github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/domstorage"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

//go:embed hook.js
var hook string

// binding is the function by which hook.js and the user's script report.
const binding = "__storagelab"

// wrapScript makes the user's script the body of an async function that runs at
// each web document's DOMContentLoaded. Its lines keep their numbers.
func wrapScript(script string) string {
	const wrapper = `if (location.protocol.startsWith('http')) addEventListener('DOMContentLoaded', () => {` +
		`const report = script => %[1]s(JSON.stringify({script})); report({running: 1}); (async () => {%[2]s
})().then(() => report({running: -1}), error => report({running: -1, error: String(error)})); }, {once: true});`
	if script == "" {
		return ""
	}
	return fmt.Sprintf(wrapper, binding, script)
}

// report is what comes through the binding. One of its fields is set.
type report struct {
	Action *struct{ Origin, Kind, Detail, Type, Label string }
	Stored *studydb.Stored
	Script *struct {
		Running int
		Error   string
	}
}

var ownRoot = behaviour.Node{Type: behaviour.DOMRoot}

func scriptAt(address string) behaviour.Node {
	return behaviour.Node{Type: behaviour.Script, Label: etld.OfURL(address)}
}

// innermostScript returns the first script on a stack that has a URL, which our hook has not.
func innermostScript(stack *runtime.StackTrace, fallback string) behaviour.Node {
	if stack == nil {
		return scriptAt(fallback)
	}
	for _, call := range stack.CallFrames {
		if etld.OfURL(call.URL) != "" {
			return scriptAt(call.URL)
		}
	}
	return scriptAt(fallback)
}

func (r *recorder) handleScript(e event) {
	on(e, runtime.ExecutionContextCreated, r.contextCreated)
	on(e, runtime.BindingCalled, r.reported)
	on(e, runtime.ExceptionThrown, r.exceptionThrown)
	on(e, runtime.ConsoleAPICalled, r.consoleCalled)
	on(e, log.EntryAdded, r.browserLogged)
	on(e, domstorage.DomStorageItemAdded, func(_ *target, p *domstorage.EventDomStorageItemAdded) {
		r.storageChanged(p.StorageID, "storage set", p.Key, p.NewValue)
	})
	on(e, domstorage.DomStorageItemUpdated, func(_ *target, p *domstorage.EventDomStorageItemUpdated) {
		r.storageChanged(p.StorageID, "storage set", p.Key, p.NewValue)
	})
	on(e, domstorage.DomStorageItemRemoved, func(_ *target, p *domstorage.EventDomStorageItemRemoved) {
		r.storageChanged(p.StorageID, "delete storage", p.Key, "")
	})
}

func (r *recorder) contextCreated(t *target, p *runtime.EventExecutionContextCreated) {
	var about struct{ FrameID protocol.FrameID }
	if json.Unmarshal(p.Context.AuxData, &about) == nil {
		t.contexts[p.Context.ID] = about.FrameID
	}
}

func (r *recorder) reported(t *target, p *runtime.EventBindingCalled) {
	var got report
	d := r.documentOf(t, t.contexts[p.ExecutionContextID])
	if d == nil || p.Name != binding || json.Unmarshal([]byte(p.Payload), &got) != nil {
		return
	}
	switch {
	case got.Action != nil:
		targetType, ok := behaviour.ParseType(got.Action.Type)
		if !ok {
			return
		}
		script, target := scriptAt(got.Action.Origin), behaviour.Node{Type: targetType, Label: got.Action.Label}
		d.addEdge(behaviour.Edge{Source: ownRoot, Kind: "execute", Target: script})
		if d.addEdge(behaviour.Edge{Source: script, Kind: got.Action.Kind, Detail: got.Action.Detail, Target: target}) {
			r.lastNews = time.Now()
		}
	case got.Stored != nil && got.Stored.Store == studydb.CookieStore:
		for pair := range strings.SplitSeq(got.Stored.Value, ";") {
			c := studydb.ParseCookie("", pair)
			d.addStored(studydb.CookieStore, c.Name, c.Value)
		}
	case got.Stored != nil:
		d.addStored(got.Stored.Store, got.Stored.Key, got.Stored.Value)
	case got.Script != nil:
		d.scriptsRunning += got.Script.Running
		r.lastNews = time.Now()
		r.scriptFailed(d, got.Script.Error)
	}
}

func (r *recorder) scriptFailed(d *document, text string) {
	if text == "" {
		return
	}
	d.addMessage("user script", text)
	if r.scriptError == "" {
		r.scriptError = text
	}
}

// storageChanged takes DevTools' word for a change, which alone sees one made
// through a property, as in localStorage.id = 1.
func (r *recorder) storageChanged(area *domstorage.StorageID, kind, key, value string) {
	d := r.latestOf(area.SecurityOrigin)
	if d == nil || len(d.changes) >= maxEdges {
		return
	}
	store := behaviour.SessionStorage
	if area.IsLocalStorage {
		store = behaviour.LocalStorage
	}
	// The hook cuts a key at 100 characters.
	key = fmt.Sprintf("%.100s", key)
	d.changes[behaviour.Edge{Kind: kind, Detail: key, Target: behaviour.Node{Type: store}}] = true
	d.addStored(store.String(), key, value)
}

func (r *recorder) exceptionThrown(t *target, p *runtime.EventExceptionThrown) {
	thrown := p.ExceptionDetails
	edge := behaviour.Edge{
		Source: innermostScript(thrown.StackTrace, thrown.URL), Kind: "uncaught exception", Target: ownRoot,
	}
	if thrown.Exception != nil {
		edge.Detail = thrown.Exception.ClassName
	}
	d := r.documentOf(t, t.contexts[thrown.ExecutionContextID])
	d.addEdge(edge)
	d.addMessage("exception", cdp.DescribeException(thrown))
}

func (r *recorder) consoleCalled(t *target, p *runtime.EventConsoleAPICalled) {
	var words []string
	for _, arg := range p.Args {
		words = append(words, cdp.DescribeValue(arg))
	}
	r.documentOf(t, t.contexts[p.ExecutionContextID]).addMessage(string(p.Type), strings.Join(words, " "))
}

// browserLogged takes what the browser itself writes to the console, such as a failed request.
func (r *recorder) browserLogged(t *target, p *log.EventEntryAdded) {
	if p.Entry.Source == "worker" {
		return // The worker's own target has reported it.
	}
	d := r.documentOf(t, "")
	if q := r.requests[p.Entry.NetworkRequestID]; q != nil {
		d = q.document
	}
	d.addMessage(string(p.Entry.Level), strings.TrimSpace(p.Entry.Text+" "+p.Entry.URL))
}
