package suite

import (
	"regexp"
	"strings"
	"sync"

	"pagelength/tools/browser"
)

var siteInfoScenario = Scenario{
	"site-info", "A third-party frame's SiteInfo holds the load key, and its process is the load's own", siteInfo,
}

var (
	// commitLine is what the series logs for each document; docs/design.md defines it.
	commitLine = regexp.MustCompile(`page-length: committed url=(\S+) frame=\S+ pid=(\d+) site_info=(.*)`)
	loadKey    = regexp.MustCompile(`page_load\(key=([[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12})\)`)
)

// commit is where a document was put.
type commit struct{ pid, siteInfo, key string }

// commitLog collects commits from a browser's output, which comes a line at a time.
type commitLog struct{ byURL sync.Map }

func (l *commitLog) Write(line []byte) (int, error) {
	if m := commitLine.FindStringSubmatch(string(line)); m != nil {
		c := commit{pid: m[2], siteInfo: strings.TrimSpace(m[3])}
		if key := loadKey.FindStringSubmatch(c.siteInfo); key != nil {
			c.key = key[1]
		}
		l.byURL.Store(m[1], c)
	}
	return len(line), nil
}

func (l *commitLog) has(url string) bool {
	_, ok := l.byURL.Load(url)
	return ok
}

// commitWatcher tells where the scenario's own browser puts its documents.
type commitWatcher struct {
	r   *run
	log commitLog
}

// watchCommits starts a browser that logs its commits, and opens a page of A. It
// returns no watcher if the browser lacks the series.
func (r *run) watchCommits(flags ...string) (*commitWatcher, node) {
	w := &commitWatcher{r: r}
	flags = append(flags, "--enable-logging=stderr", "--vmodule=page_load=1")
	r.ownBrowser(browser.Options{Flags: flags, Log: &w.log})
	page := r.open(r.A.page())
	logs := r.within(r.patience(), func() bool { return w.log.has(r.A.page()) })
	r.check("the browser logs SiteInfo", yesNo(logs), always("yes").but(Stock, "no"))
	if !logs {
		r.skip("the load key", "only a browser with the series logs its frames' SiteInfo")
		return nil, page
	}
	return w, page
}

func (w *commitWatcher) commitOf(url string) commit {
	w.r.until("the browser logs "+url, func() bool { return w.log.has(url) })
	c, _ := w.log.byURL.Load(url)
	return c.(commit)
}

// addFrame adds a frame of a site, and returns it with where it was put.
func (w *commitWatcher) addFrame(page node, s site) (node, commit) {
	url := s.page("frame-id", unique())
	frame := page.frameAt(url)
	return frame, w.commitOf(url)
}

func sameOrNot(a, b string) string { return either(a == b, "same", "different") }

func siteInfo(r *run) {
	w, page := r.watchCommits()
	if w == nil {
		return
	}
	top := w.commitOf(r.A.page())
	_, first := w.addFrame(page, r.T)
	r.check("the top-level page has a key", yesNo(top.key != ""), always("no"), top.siteInfo)
	r.check("the frame has a key", yesNo(first.key != ""), inMemory("yes", "no"), first.siteInfo)

	compare := func(other string, page node, siteInfo, process want) {
		_, c := w.addFrame(page, r.T)
		r.check("SiteInfo of "+other, sameOrNot(c.siteInfo, first.siteInfo), siteInfo, c.siteInfo)
		r.check("process of "+other, sameOrNot(c.pid, first.pid), process, first.pid+" and "+c.pid)
	}
	compare("a second frame on the page", page, always("same"), always("same"))
	// Where the SiteInfo is the same, Chromium reuses a process when it sees fit.
	ownProcess := perLoad("different", "")
	compare("the frame in a second tab", r.open(r.A.page()), perLoad("different", "same"), ownProcess)
	compare("the frame after a reload", page.reload(), perLoad("different", "same"), ownProcess)
}

// processBudget lets one third party have a process of its own. The frames that
// come later share one, and must still share nothing else.
func processBudget(r *run) {
	w, page := r.watchCommits("--enable-features=PageLengthProcessBudget:size/1")
	if w == nil {
		return
	}
	w.addFrame(page, r.U)
	writer, first := w.addFrame(page, r.T)
	reader, second := w.addFrame(r.open(r.C.page()), r.T)
	r.check("the processes of T under two sites", sameOrNot(first.pid, second.pid), always("same"))

	reader.attempt(nil, "listen")
	t := writer.store(named("script-cookie", "local-storage", "session-storage", "indexeddb", "shared-worker",
		"service-worker", "broadcast-channel", "blob-url", "script-cache"))
	reader.seesAs("T under the other site", t, func(m mechanism) want {
		if m.trait&perTab != 0 {
			return always(empty)
		}
		return m.wantRead(anywhere)
	})
}
