package suite

import (
	"regexp"
	"strings"
	"sync"

	"pagelength/tools/browser"
)

var siteInfoScenario = Scenario{"site-info", "A third-party frame's SiteInfo holds the load key, and its process is the load's own", siteInfo}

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

func siteInfo(r *run) {
	var log commitLog
	r.ownBrowser(browser.Options{Flags: []string{"--enable-logging=stderr", "--vmodule=page_load=1"}, Log: &log})
	commitOf := func(url string) commit {
		r.until("the browser logs "+url, func() bool { return log.has(url) })
		c, _ := log.byURL.Load(url)
		return c.(commit)
	}
	addFrame := func(page node) commit {
		url := r.T.page("frame-id", unique())
		page.frameAt(url)
		return commitOf(url)
	}

	page := r.open(r.A.page())
	logs := r.within(r.patience(), func() bool { return log.has(r.A.page()) })
	r.check("the browser logs SiteInfo", yesNo(logs), always("yes").but(Stock, "no"))
	if !logs {
		r.skip("the load key", "only a browser with the series logs its frames' SiteInfo")
		return
	}
	top, first := commitOf(r.A.page()), addFrame(page)
	r.check("the top-level page has a key", yesNo(top.key != ""), always("no"), top.siteInfo)
	r.check("the frame has a key", yesNo(first.key != ""), want{"no", "yes", "no", "yes"}, first.siteInfo)

	compare := func(other string, c commit, siteInfo, process want) {
		r.check("SiteInfo of "+other, either(c.siteInfo == first.siteInfo, "same", "different"), siteInfo, c.siteInfo)
		r.check("process of "+other, either(c.pid == first.pid, "same", "different"), process, first.pid+" and "+c.pid)
	}
	compare("a second frame on the page", addFrame(page), always("same"), always("same"))
	perLoad := want{"same", "different", "same", "different"}
	// Without a key Chromium reuses a process when it sees fit.
	ownProcess := perLoad.but(Permissive, "").but(SiteKeyed, "")
	compare("the frame in a second tab", addFrame(r.open(r.A.page())), perLoad, ownProcess)
	compare("the frame after a reload", addFrame(page.reload()), perLoad, ownProcess)
}
