package suite

// These scenarios ask when a page load begins and ends.

import (
	"context"
	"errors"
	"slices"
	"strings"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
)

func newPageLoads(r *run) {
	page := r.open(r.A.page())
	t := page.frame(r.T).store(core)
	page.frame(r.T).sees("the same page", t, samePage)
	// A copy with an opener is the closest that a tab can be to another.
	page.spawn("popup", "popup", r.A.page()).frame(r.T).sees("a duplicated tab", t, sameSite)
	page.leave("follow", r.A.page("article", "2")).frame(r.T).sees("a same-site link", t, sameSite)
	page.leave("follow", r.C.page()).frame(r.T).sees("another first party in the same tab", t, anywhere)
	page.close()
	r.open(r.A.page()).frame(r.T).sees("the tab closed and opened again", t, sameSite)
}

func sameDocument(r *run) {
	page := r.open(r.A.page())
	t := page.frame(r.T).store(core)
	still := func(after string) {
		page.frame(r.T).sees("a new frame after "+after, t, samePage)
		jar := page.jar(r.T)
		got := either(strings.Contains(jar, t.id), shared, empty)
		r.check("A's fetch after "+after, got, always(shared).but(Blocking, empty))
	}
	page.do("pushState")
	still("pushState")
	page.do("fragment")
	still("a fragment")
	for _, kind := range []string{"empty", "download"} {
		r.step("navigate without a commit", func(ctx context.Context) error {
			err := page.tab.Navigate(ctx, r.A.url("as", kind))
			if refusal, ok := errors.AsType[*cdp.Error](err); ok && refusal.Message == "net::ERR_ABORTED" {
				return nil
			}
			return errors.Join(errors.New("it was not aborted"), err)
		})
		still(either(kind == "empty", "a 204", "a download"))
	}
}

// freshKey checks that a page's first image and its frames agree on a new key.
// The image is in the markup, so its loader was made before the page committed.
func (r *run) freshKey(when string, page node, earlier want) {
	r.check("the frame's cookies "+when, page.frame(r.T).scriptJar("cookies"), earlier)
	page.do("request", "image", r.T.url("set", "page"))
}

func firstNavigation(r *run) {
	address := r.A.page("img", r.T.url("set", "image"))
	first, again := thirdPartyJar("image"), thirdPartyJar("image+page").but(PageLength, "image")

	// NewPage would load about:blank first.
	page := node{r: r}
	var created struct{ TargetID string }
	r.command("Target.createTarget", cdp.Params{"url": address}, &created)
	r.step("attach to the tab", func(ctx context.Context) (err error) {
		page.tab, err = r.browser.Conn.AttachPage(ctx, created.TargetID)
		return err
	})
	page.awaitAgent()
	r.freshKey("on a tab's first navigation", page, first)

	page.crash()
	r.freshKey("on a reload after a crash", page.reload(), again)
	r.mayCrash.Store(false)

	// Without RenderDocument a reload keeps the frame host and replaces its page.
	r.ownBrowser(browser.Options{Flags: []string{"--disable-features=RenderDocument"}})
	page = r.open(address)
	r.freshKey("without RenderDocument", page, first)
	r.freshKey("on a reload without RenderDocument", page.reload(), again)
}

// awaitAgent waits for a page whose load nobody was listening for.
func (n node) awaitAgent() {
	n.r.until("the page has loaded", func() (loaded bool) {
		// The question fails if it meets the commit.
		_ = n.r.try(func() {
			n.r.step("ask", func(ctx context.Context) error {
				return n.tab.Eval(ctx, "'command' in self && document.readyState === 'complete'", &loaded)
			})
		})
		return loaded
	})
}

func lateRequests(r *run) {
	page := r.openTracked()
	beacon := r.probe(r.T)
	page.do("request", "beacon-at-pagehide", beacon.url)
	next := r.probe(r.T)
	slow := r.probe(r.T, "hold", "", "set", "late", "to", next.url)
	page.do("request", "keepalive", slow.url)
	r.check("a keepalive request", slow.jar(), pageJar)

	page.reload()
	r.check("a beacon at pagehide", beacon.jar(), pageJar)
	r.web.Release(slow.tag)
	late := thirdPartyJar("late+page").unprotected("late+page+real")
	r.check("the keepalive's redirect, after the page ended", next.jar(), late)
	r.check("the next page", page.jar(r.T), late.but(PageLength, none))
}

func afterReload(r *run) {
	page := r.open(r.A.page())
	t := page.frame(r.T).store(named("session-storage", "partitioned-cookie"))
	page.frame(r.T).sees("the same page", t, samePage)
	page.reload().frame(r.T).sees("after a reload", t, sameSite)
	// The matrix uses other tabs, which sessionStorage never reaches.
	page.leave("follow", r.C.page()).frame(r.T).sees("another first party in the same tab", t, anywhere)
}

func backForwardCache(r *run) {
	// The headless shell has the cache only on request.
	r.ownBrowser(browser.Options{Flags: []string{"--enable-bfcache"}})
	page := r.open(r.A.page())
	frame := page.frame(r.T)
	t := frame.store(core)
	instance := page.text("instance")
	page.leave("follow", r.A.page("article", "2")).frame(r.T).sees("the next page", t, sameSite)
	if page.leave("back").text("instance") != instance {
		r.skip("back", "the browser loaded the page again rather than restore it")
		return
	}
	frame.sees("the restored frame", t, samePage)
	page.frame(r.T).sees("a new frame on the restored page", t, samePage)
}

func prerender(r *run) {
	page := r.openTracked()
	// The second hop shows that the first one's cookie has been stored.
	second := r.probe(r.T)
	first := r.probe(r.T, "set", "early", "to", second.url)
	address := r.A.page("img", first.url)
	// A debugger on a page turns prerendering off, so the page goes on by itself.
	ready := r.probe(r.A, "hold", "")
	start := r.probe(r.A, "hold", "")
	page.do("prerenderAndFollow", address, start.url, ready.url)
	start.request()
	r.command("Target.detachFromTarget", cdp.Params{"sessionId": page.tab.ID}, nil)
	r.web.Release(start.tag)
	if !r.within(4*r.patience(), second.arrived) {
		r.web.Release(ready.tag)
		r.skip("prerender", "the browser did not prerender the page")
		return
	}
	r.check("a prerendered page's image", first.jar(), laterJar)

	r.web.Release(ready.tag)
	page = r.attachTo(address)
	var activated bool
	if page.get(&activated, "wasPrerendered"); !activated {
		r.skip("activation", "the browser loaded the page again rather than activate it")
		return
	}
	r.check("a frame after activation", page.frame(r.T).scriptJar("cookies"),
		thirdPartyJar("early+page").but(PageLength, "early").unprotected("early+page+real"))
}

func cleanUpSparesRealData(r *run) {
	lasting := slices.Concat(core, named("cache-storage", "opfs", "service-worker"))
	topT := r.open(r.T.page())
	realT := topT.storeReal(lasting)
	page := r.open(r.A.page())
	realA := page.storeReal(lasting)
	ended := page.frame(r.T).store(lasting)
	listed := func() bool {
		return slices.ContainsFunc(r.storedCookies(r.T), func(c storedCookie) bool {
			return strings.HasPrefix(c.Name, ended.id)
		})
	}
	r.check("the browser lists the load's cookies", yesNo(listed()), always("yes").but(Blocking, "no"))
	page.reload()

	// A load's cookies go last, after a grace period for late requests.
	r.check("the browser lists the ended load's cookies", yesNo(!r.endsWithPage(listed)), perLoad("no", "yes"))
	page.seesAll("A's own data after the page ended", realA)
	topT.reload().seesAll("T's real data after the page ended", realT)

	frame := page.frame(r.T)
	t := frame.store(core)
	frame.do("request", "fetch", r.T.url("header", `Clear-Site-Data:"cookies","storage"`))
	page.seesAll("A's own data after T's Clear-Site-Data", realA)
	// Where a frame shares the real store, it rightly clears it.
	topT.reload().seesAs("T's real data after its frame's Clear-Site-Data", realT, func(m mechanism) want {
		return always(shared).but(Permissive, empty).but(Stock, either(m.reach == cookieReach, empty, shared))
	})
	page.frame(r.T).seesAs("the frame's own data after its Clear-Site-Data", t, func(m mechanism) want {
		return always(empty).but(Blocking, m.orRefused(empty))
	})
}

// endsWithPage waits for something of an ended page to go, and says whether it
// did. Only page-length and blocking promise that, so elsewhere the wait is short.
func (r *run) endsWithPage(exists func() bool) bool {
	limit := r.patience()
	if r.result.JudgedAs == PageLength || r.result.JudgedAs == Blocking {
		limit = browser.Scale(stepTimeout)
	}
	return r.within(limit, func() bool { return !exists() })
}

func restart(r *run) {
	r.ownBrowser(browser.Options{Profile: r.newFolder()})
	page := r.open(r.A.page())
	own := page.storeReal(core)
	t := page.frame(r.T).store(core)
	r.restart()
	page = r.open(r.A.page())
	page.seesAll("A's own data after a restart", own)
	page.frame(r.T).seesAs("the same site after a restart", t, func(m mechanism) want {
		return m.wantRead(sameSite).but(SiteLength, empty)
	})
	page.navigate(r.C.page()).frame(r.T).sees("another site after a restart", t, anywhere)
}

// siteLength waits out a site's store, which it makes linger only briefly.
func siteLength(r *run) {
	linger := 2 * r.patience()
	r.ownBrowser(browser.Options{Flags: []string{lingerFlag(linger), "--enable-bfcache"}})
	outlast := func() {
		if r.result.JudgedAs == SiteLength {
			r.pause(linger + r.patience())
		}
	}
	first, last := r.open(r.A.page()), r.open(r.A.sub("www").page())
	t := first.frame(r.T).store(core)
	first.close()
	outlast()
	last.frame(r.T).sees("while the site has another tab", t, sameSite)

	// The page that is left goes into the back/forward cache, and must not count.
	last.leave("follow", r.C.page())
	outlast()
	last.leave("back").frame(r.T).seesAs("after its last tab was elsewhere for a while", t, func(m mechanism) want {
		return m.wantRead(sameSite).but(SiteLength, empty)
	})
}

func reloads(r *run) {
	const count = 6
	page := r.open(r.A.page())
	renderers := func() int {
		return len(slices.DeleteFunc(r.processes(), func(p browser.Process) bool { return p.Type != "renderer" }))
	}
	t := page.frame(r.T).store(core)
	// One spare renderer may come and go.
	limit := renderers() + 1
	for range count {
		page.reload().frame(r.T).write(core)
	}
	page.frame(r.T).sees("the first load's data", t, sameSite)
	level := r.within(browser.Scale(stepTimeout), func() bool { return renderers() <= limit })
	r.check("the number of renderers", either(level, "level", "grown"), always("level"))
}

func (r *run) processes() (processes []browser.Process) {
	r.step("list processes", func(ctx context.Context) (err error) {
		processes, err = r.browser.Processes(ctx)
		return err
	})
	return processes
}
