package suite

// These scenarios ask what each kind of request carries.

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/loopback"
)

func redirects(r *run) {
	page := r.open(viaRealVisits(r.A.page(), r.A, r.T, r.U))
	r.requireRealCookie(r.T)
	page.do("request", "image", r.T.url("set", "page", "to", r.U.url("set", "page")))
	sites := map[rune]site{'A': r.A, 'T': r.T, 'U': r.U}
	for _, kind := range []string{"fetch", "frame"} {
		for _, chain := range []string{"ATA", "TAT", "TU"} {
			hops := make([]probe, len(chain))
			query := []string{"as", "page"}
			for i, role := range slices.Backward([]rune(chain)) {
				hops[i] = r.probe(sites[role], query...)
				query = []string{"to", hops[i].url}
			}
			if kind == "frame" {
				page.frameAt(hops[0].url)
			} else {
				page.do("request", kind, hops[0].url)
			}
			for i, role := range chain {
				w := pageJar
				if role == 'A' {
					w = always("real")
				}
				r.check(kind+" through "+chain+", hop "+string('1'+rune(i)), hops[i].jar(), w)
			}
		}
	}
	// A cookie that a hop sets must land in that hop's jar too.
	page.do("request", "fetch", r.A.url("to", r.T.url("set", "third", "to", r.A.url("set", "first"))))
	both := thirdPartyJar("page+third").unprotected("page+real+third")
	r.check("T's jar after A, T, A each set a cookie", page.jar(r.T), both)
	page.reload()
	r.check("A's jar after that and a reload", page.jar(r.A), always("first+real"))
	r.check("T's jar after that and a reload", page.jar(r.T), both.but(PageLength, none))
}

func firstPartyUnchanged(r *run) {
	page := r.open(r.A.page())
	// A shared worker would end with the page, its only client.
	lasting := slices.DeleteFunc(without(live), func(m mechanism) bool { return m.name == "shared-worker" })
	own := page.storeReal(lasting)
	cdn := r.A.sub("cdn")
	page.do("request", "fetch", cdn.url("set", "strict", "attributes", "SameSite=Strict"))
	page.do("request", "fetch", cdn.url("set", "lax", "attributes", "SameSite=Lax"))
	cached := page.writeTo(cdn, named("http-cache", "script-cache"))
	page.reload()
	page.seesAll("after a reload", own)
	page.seesAll("from a subdomain after a reload", cached)
	r.check("SameSite cookies on a fetch", page.jar(cdn), always("lax+strict"))
	r.check("SameSite cookies on a WebSocket", page.text("socketText", cdn.url()), always("lax+strict"))
}

func requestKinds(r *run) {
	page := r.openTracked()
	sure := []string{"script", "fetch", "xhr", "image", "style", "beacon", "event-source", "websocket", "preload"}
	for _, from := range []struct {
		name string
		node node
		// A font has no credentials across origins.
		kinds []string
	}{{"A", page, sure}, {"T", page.frame(r.T), append(slices.Clone(sure), "font")}} {
		for _, kind := range from.kinds {
			p := r.probe(r.T)
			from.node.do("request", kind, p.url)
			r.check(kind+" from "+from.name, p.jar(), pageJar)
		}
	}
	// A build may lack media, and some distributions turn pings off.
	for _, kind := range []string{"media", "ping"} {
		p := r.probe(r.T)
		page.do("request", kind, p.url)
		r.checkIfSent(kind+" from A", r.jarsIfSent(p)[0], pageJar)
	}

	// Stock Chromium now and then ignores a hint.
	jar := notSent
	for try := 0; try < 3 && jar == notSent; try++ {
		jar = page.followHinted(r.probe(r.T))
	}
	r.checkIfSent("an early hint for the next page", jar, laterJar.keyed(none))
}

// followHinted goes to a page of A that an early hint precedes, and returns the
// hinted request's cookies. The page is held back to give the hint time.
func (n node) followHinted(hinted probe) (jar string) {
	r := n.r
	next := r.probe(r.A, "as", "page", "hold", "", "hint", hinted.url)
	r.step("follow a link", func(ctx context.Context) error {
		return n.tab.Load(ctx, func() error {
			n.tab.Send("Page.navigate", cdp.Params{"url": next.url})
			next.request()
			jar = r.jarsIfSent(hinted)[0]
			r.web.Release(next.tag)
			return nil
		})
	})
	return jar
}

func speculativeRequests(r *run) {
	page := r.openTracked()
	frame := page.frame(r.T)
	// Sending no cookies, or nothing, is as good as the page's jar here.
	neverReal := always("page|none|"+notSent).but(Blocking, "none|"+notSent).unprotected("page+real")
	cases := []struct {
		kind string
		from node
		want want
	}{
		{"prefetch", page, neverReal},
		{"document-prefetch", page, neverReal},
		// Stock Chromium sends this one without cookies, or not at all.
		{"favicon", page, pageJar.or(none)},
		// Across origins a download link is a top-level navigation, so T clicks it.
		{"download", frame, neverReal},
	}
	var probes []probe
	for _, c := range cases {
		p := r.probe(r.T, "as", either(c.kind == "download", "download", "page"))
		c.from.do("request", c.kind, p.url)
		probes = append(probes, p)
	}
	for i, jar := range r.jarsIfSent(probes...) {
		r.checkIfSent(cases[i].kind, jar, cases[i].want)
	}
}

func connections(r *run) {
	page := r.open(r.A.page())
	t := page.storeTo(r.T, named("socket", "tls-session"))
	// Only a same-origin request may log in without a prompt.
	login := page.frame(r.T).storeTo(r.T, named("http-auth"))
	page.sees("A's request on the same page", t, samePage)
	page.frame(r.T).sees("a frame on the same page", login, samePage)
	page.reload().sees("A's request after a reload", t, sameSite)
	page.frame(r.T).sees("a frame after a reload", login, sameSite)
	page.navigate(r.C.page()).sees("another first party's request", t, anywhere)
	page.sees("another first party's request", login, anywhere)
}

// firstStorage needs a browser of its own, since what holds third parties'
// storage is made when the first of them asks for it.
func firstStorage(r *run) {
	r.ownBrowser(browser.Options{})
	page := r.open(r.A.page())
	t := page.writeTo(r.A, named("socket"))
	page.seesAll("A's request before", t)
	page.frame(r.T).store(core)
	page.seesAll("A's request after", t)
}

func preconnects(r *run) {
	handshakes := r.web.Watch(r.T.host())
	preconnect := func(page node) (h loopback.Handshake, ok bool) {
		page.do("request", "preconnect", string(r.T))
		select {
		case h = <-handshakes:
			// A round trip lets the browser take the session ticket.
			page.jar(r.A)
			h.Drop()
			return h, true
		case <-time.After(r.patience()):
			return h, false
		}
	}
	page := r.open(r.A.page())
	first, sent := preconnect(page)
	got := notSent
	if sent {
		if second, sent := preconnect(page.reload()); sent {
			got = either(second.Session == first.Session, "resumed", "fresh")
		}
	}
	r.checkIfSent("a preconnect's TLS session after a reload", got, perLoad("fresh", "resumed"))
}

func closedConnections(r *run) {
	watch := func(s site) func() bool {
		handshakes := r.web.Watch(s.host())
		var first *loopback.Handshake
		return func() bool {
			if first == nil {
				r.until("the browser connects to "+s.host(), func() bool { return len(handshakes) > 0 })
				first = new(<-handshakes)
			}
			return !first.Closed()
		}
	}
	ownOpen, endedOpen, liveOpen := watch(r.A), watch(r.T), watch(r.U)
	page, other := r.open(r.A.page()), r.open(r.A.page())
	page.jar(r.T)
	other.jar(r.U)
	r.check("T's connection is open while the page lives", yesNo(endedOpen()), always("yes"))
	page.reload()
	r.check("T's connection is open after a reload", yesNo(!r.endsWithPage(endedOpen)), perLoad("no", "yes"))
	r.check("A's own is", yesNo(ownOpen()), always("yes"))
	r.check("U's in another tab is", yesNo(liveOpen()), always("yes"))
}

func hsts(r *run) {
	const pin = "Strict-Transport-Security:max-age=3600"
	page := r.open(r.A.page("header", pin))
	page.do("request", "fetch", r.T.url("header", pin))
	// Only a plain page may make a plain request.
	page.navigate(r.C.insecure().page())
	third := r.probe(r.T.insecure())
	page.do("request", "fetch", third.url)
	got := either(third.request().Secure, "upgraded", "plain")
	r.check("a third party's HSTS on another site", got, inMemory("plain", "upgraded"))
	own := r.probe(r.A.insecure(), "as", "page")
	page.navigate(own.url)
	r.check("a first party's HSTS", either(own.request().Secure, "upgraded", "plain"), always("upgraded"))
}

func networkServiceCrash(r *run) {
	// The restart puts the real cookie on disk, where the crash cannot take it.
	r.ownBrowser(browser.Options{Profile: r.newFolder()})
	r.open(r.T.page("set", "real"))
	r.restart()
	r.requireRealCookie(r.T)
	page := r.open(r.A.page())
	frame := page.frame(r.T)
	r.check("before the crash", frame.jar(r.T), freshJar)

	service := func() int {
		processes := r.processes()
		for _, p := range processes {
			if p.Type == "network.mojom.NetworkService" {
				return p.PID
			}
		}
		return 0
	}
	pid := service()
	if pid == 0 {
		r.skip("after the crash", "the network service has no process of its own")
		return
	}
	// The browser lists only processes that it started.
	r.step("kill the network service", func(context.Context) error {
		process, err := os.FindProcess(pid)
		if err != nil {
			return errors.Join(errors.New("it is not running"), err)
		}
		return process.Kill()
	})
	for i, n := range []node{page, frame} {
		p := r.probe(r.T)
		r.until("requests work again", func() bool { return n.attempt(nil, "request", "fetch", p.url) == "" })
		r.check(either(i == 0, "A", "T")+"'s fetch after the crash", p.jar(), freshJar)
	}
	page.do("request", "fetch", r.T.url("set", "page"))
	r.check("a new cookie after the crash", frame.jar(r.T), pageJar)
	r.check("a new frame after the crash", page.frame(r.T).scriptJar("cookies"), pageJar)
}
