package crawl

import (
	"context"
	_ "embed"
	"slices"
	"sync"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/leak"
	"pagelength/tools/lab/studydb"
)

// collectTimeout bounds our questions to the page, which a busy one never answers.
const collectTimeout = 5 * time.Second

// collect asks the page for what no event carries, and returns its screenshot if
// one is wanted. The visit is whole without any of it, so errors are dropped.
func (r *recorder) collect(ctx context.Context, wantScreenshot bool) (screenshot []byte) {
	if r.top == nil || r.rendererCrashed {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(collectTimeout))
	defer cancel()
	var group sync.WaitGroup
	for d := range r.usersOfDatabases() {
		group.Go(func() { d.readStores(ctx) })
	}
	if wantScreenshot {
		params := page.CaptureScreenshotParams{Format: "jpeg", Quality: new(int64(50))}
		picture, _ := cdp.Do(ctx, r.tab.Session, page.CaptureScreenshot, params)
		screenshot = picture.Data
	}
	for _, q := range r.started {
		for _, h := range q.hops {
			var body network.GetRequestPostDataResult
			if h.laterBody != nil && h.laterBody.Wait(ctx, &body) == nil {
				h.addBody(body.PostData)
			}
		}
	}
	group.Wait()
	return screenshot
}

// databaseCalls are the calls that open the stores that stores.js reads.
var databaseCalls = []string{"IDBFactory.open", "CacheStorage.open", "CacheStorage.match",
	"StorageManager.getDirectory"}

func (r *recorder) usersOfDatabases() map[*document]bool {
	users := map[*document]bool{}
	for _, d := range r.all {
		for e := range d.edges {
			if home := r.homeOf(d); slices.Contains(databaseCalls, e.Target.Label) && !home.gone() {
				users[home] = true
			}
		}
	}
	return users
}

//go:embed stores.js
var storesScript string

func (d *document) readStores(ctx context.Context) {
	world, err := cdp.Do(ctx, d.target.Session, page.CreateIsolatedWorld,
		page.CreateIsolatedWorldParams{FrameID: d.frameID})
	if err != nil {
		return
	}
	var found []studydb.Stored
	params := cdp.Params{"expression": storesScript, "contextId": world.ExecutionContextID}
	if err := d.target.Evaluate(ctx, params, &found); err != nil {
		return
	}
	for _, s := range found {
		d.addStored(s.Store, s.Key, s.Value)
	}
}

// homeOf returns the web document that answers for d. It is nil only if the page never committed.
func (r *recorder) homeOf(d *document) *document {
	if home := d.home(); home != nil {
		return home
	}
	// A service worker starts before the document that it serves.
	if d != nil && d.workerURL != "" && r.latestOf(d.workerURL) != nil {
		return r.latestOf(d.workerURL)
	}
	// What came before any document belongs to the first page.
	if i := slices.IndexFunc(r.all, func(d *document) bool { return d.Top }); i >= 0 {
		return r.all[i]
	}
	return nil
}

// fill gives v its log and, if it is complete, its frames in the order in which they began to load.
func (r *recorder) fill(v *studydb.Visit) {
	index := map[*document]int{}
	if v.Complete() {
		v.FinalURL = r.top.URL
		for _, d := range r.all {
			if d.URL == "" {
				continue
			}
			d.Page = r.homeOf(d.page()).URL
			index[d] = len(v.Frames)
			v.Frames = append(v.Frames, d.Frame)
		}
	}
	frameOf := func(d *document) int {
		if i, ok := index[r.homeOf(d)]; ok {
			return i
		}
		return studydb.NoFrame
	}
	v.Logged = true
	for _, q := range r.started {
		frame := frameOf(q.document)
		v.Log.Requests = append(v.Log.Requests, q.log(frame)...)
		if frame != studydb.NoFrame {
			q.noteCookies(&v.Frames[frame])
		}
	}
	traced := r.tracedActions()
	for _, d := range r.all {
		frame := frameOf(d)
		d.appendLog(&v.Log, frame)
		if frame != studydb.NoFrame {
			d.appendEdges(&v.Frames[frame], traced)
		}
	}
	leak.Find(v)
}

func (d *document) appendLog(log *studydb.Log, frame int) {
	for _, s := range d.stored {
		s.Frame = frame
		log.Stored = append(log.Stored, s)
	}
	for _, m := range d.console {
		m.Frame = frame
		log.Console = append(log.Console, m)
	}
}

// tracedAction is an edge, without its source, that the hook saw in a document of an origin.
type tracedAction struct {
	origin string
	edge   behaviour.Edge
}

func (r *recorder) tracedActions() map[tracedAction]bool {
	traced := map[tracedAction]bool{}
	for _, d := range r.all {
		home := r.homeOf(d)
		if home == nil {
			continue
		}
		for e := range d.edges {
			e.Source = behaviour.Node{}
			traced[tracedAction{origin(home.URL), e}] = true
		}
	}
	return traced
}

// appendEdges gives f the document's edges, and those of its changes to storage that the hook missed.
func (d *document) appendEdges(f *studydb.Frame, traced map[tracedAction]bool) {
	// Code with no URL of its own, such as an event handler attribute, counts as the frame's.
	unnamed := behaviour.Node{Type: behaviour.Script}
	own := behaviour.Node{Type: behaviour.Script, Label: etld.OfURL(f.URL)}
	for e := range d.edges {
		if e.Source == unnamed {
			e.Source = own
		}
		if e.Target == unnamed {
			e.Target = own
		}
		f.Edges = append(f.Edges, e)
	}
	for e := range d.changes {
		if !traced[tracedAction{origin(f.URL), e}] {
			e.Source = own
			f.Edges = append(f.Edges, e)
		}
	}
}
