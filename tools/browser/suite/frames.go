package suite

// These scenarios ask which frames and windows are one party.

import "fmt"

func framesShare(r *run) {
	page := r.open(r.A.page())
	first := page.frame(r.T)
	t := first.store(core)
	sibling := page.frame(r.T)
	sibling.sees("a sibling", t, samePage)
	middle := page.frame(r.U)
	middle.frame(r.T).sees("inside another third party", t, samePage)
	for _, frame := range []node{first, sibling, middle} {
		page.do("removeFrame", frame.name())
	}
	page.frame(r.T).sees("added after all were removed", t, samePage)
}

func oneJar(r *run) {
	page := r.openTracked()
	frame := page.frame(r.T)
	r.check("T's document.cookie", frame.scriptJar("cookies"), pageJar)
	r.check("T's fetch", frame.jar(r.T), pageJar)
	worker := frame.spawn("worker", "worker", "dedicated", "/agent.js")
	r.check("T's dedicated worker", worker.jar(r.T), pageJar)
	r.check("A's dedicated worker", page.spawn("worker", "worker", "dedicated", "/agent.js").jar(r.T), pageJar)
	r.check("another third party's request to T", page.frame(r.U).jar(r.T), pageJar)
}

func localFrames(r *run) {
	page := r.openTracked()
	frame := page.frame(r.T)
	children := map[string]node{}
	kinds := []string{"about:blank", "srcdoc", "blob", "javascript", "data", "sandboxed"}
	for _, kind := range kinds {
		children[kind] = frame.spawn(kind, "localFrame", kind)
		r.check("a fetch from "+kind, children[kind].jar(r.T), pageJar)
	}
	t := frame.store(named("local-storage", "indexeddb"))
	// The last two have opaque origins, and so no storage.
	for _, kind := range kinds[:4] {
		children[kind].sees(kind, t, samePage)
	}
	page.reload().frame(r.T).spawn("srcdoc", "localFrame", "srcdoc").sees("srcdoc after a reload", t, sameSite)
}

func innerFirstParty(r *run) {
	page := r.open(r.A.page())
	own := page.storeReal(core)
	inner := page.frame(r.T).frame(r.A)
	// Stock Chromium keeps the inner frame's DOM storage apart from the top's.
	inner.seesAs("the inner A reads the outer's data", own, func(m mechanism) want {
		if m.reach == cookieReach {
			return always(shared)
		}
		return always(empty).but(Permissive, shared)
	})
	t := inner.write(core)
	page.reload().frame(r.T).frame(r.A).seesAll("the inner A's data after a reload", t)
}

func credentialless(r *run) {
	page := r.open(r.A.page())
	normal := page.frame(r.T)
	t := normal.store(core)
	apart := func(m mechanism) want { return always(empty).but(Blocking, m.orRefused(empty)) }
	anonymous := page.credentiallessFrame(r.T)
	anonymous.seesAs("a credentialless frame reads a normal one's data", t, apart)
	own := anonymous.write(core)
	together := func(mechanism) want { return always(shared).but(Blocking, "") }
	page.credentiallessFrame(r.T).seesAs("two credentialless frames", own, together)
	normal.seesAs("a normal frame reads a credentialless one's data", own, apart)
}

func classification(r *run) {
	first := always("real")
	id := unique()
	// The server's flags send each of these names and addresses to loopback.
	pages, otherPages := site("https://a-"+id+".github.io"), site("https://t-"+id+".github.io")
	type pair struct {
		name  string
		other site
		want  want
	}
	groups := []struct {
		top   site
		pairs []pair
	}{
		{r.A, []pair{
			{"a subdomain", r.A.sub("cdn"), first},
			{"another port", r.A.sub("port") + ":8443", first},
			{"localhost", "https://localhost", freshJar},
			{"an IP address", "https://127.0.0.4", freshJar},
		}},
		{"https://127.0.0.2", []pair{
			{"another IP address", "https://127.0.0.3", freshJar},
			{"the same IP address on another port", "https://127.0.0.2:8443", first},
		}},
		{pages, []pair{
			{"a neighbour under a private suffix", otherPages, freshJar},
			{"a subdomain under a private suffix", pages.sub("cdn"), first},
		}},
		{r.C.insecure(), []pair{{"the same host by another scheme", r.C, freshJar}}},
	}
	page := r.open("about:blank")
	for _, group := range groups {
		address := group.top.page()
		for _, p := range group.pairs {
			address = viaRealVisits(address, p.other)
		}
		page.navigate(address)
		for _, p := range group.pairs {
			r.check("a fetch to "+p.name, page.jar(p.other), p.want)
			r.check("a frame of "+p.name, page.frame(p.other).scriptJar("cookies"), p.want)
		}
	}
}

func channelsAcrossTabs(r *run) {
	page := r.open(r.A.page())
	writer, sibling := page.frame(r.T), page.frame(r.T)
	// With an opener the two tabs are one browsing context group, where frames of
	// one site would share a process.
	other := page.spawn("popup", "popup", r.A.page()).frame(r.T)
	sibling.attempt(nil, "listen")
	other.attempt(nil, "listen")
	t := writer.store(named("broadcast-channel", "web-lock", "shared-worker", "blob-url"))
	sibling.sees("the same page", t, samePage)
	other.sees("a tab that the page opened", t, sameSite)
}

func popups(r *run) {
	page := r.open(viaRealVisits(r.T.page(), r.T))
	realItem := page.storeReal(named("local-storage"))
	page.navigate(r.A.page()).do("request", "image", r.T.url("set", "page"))
	frame := page.frame(r.T)
	// Every command to a popup goes by postMessage.
	popup := frame.spawn("popup", "popup", r.T.page())
	topLevelJar := always("real").unprotected("page+real")
	r.check("a popup that loads T is a first party", popup.jar(r.T), topLevelJar)

	// Site-keyed has no load for a window to stay in.
	inLoad := pageJar.but(SiteKeyed, topLevelJar.under(SiteKeyed))
	realStorage := func(mechanism) want { return inMemory(empty, shared) }
	blank := frame.spawn("popup", "blankPopup")
	r.check("a blank popup's document.cookie", blank.scriptJar("cookies"), inLoad)
	blank.seesAs("a blank popup reads T's real data", realItem, realStorage)
	inner := blank.frame(r.T)
	r.check("a fetch from a frame in a blank popup", inner.jar(r.T), inLoad)
	inner.seesAs("a frame in a blank popup reads T's real data", realItem, realStorage)

	for _, kind := range []string{"kept", "revoked"} {
		p := r.probe(r.T)
		frame.do("blobPopup", p.url, kind == "revoked")
		r.check("a fetch from a blob: popup whose URL is "+kind, p.jar(), inLoad)
	}
	r.check("the frame after its popups", frame.jar(r.T), pageJar)
}

func blockingIsSilent(r *run) {
	page := r.openTracked()
	frame := page.frame(r.T)
	r.check("the Cookie header", frame.jar(r.T), pageJar)
	// A silent mechanism that throws is "refused", which no policy allows.
	t := frame.store(named("script-cookie", "http-cookie", "local-storage", "session-storage"))
	frame.sees("the writer reads", t, samePage)
}

func tells(r *run) {
	page := r.open(r.A.page())
	navigation := r.probe(r.T, "as", "page")
	frame := page.frameAt(navigation.url)
	var seen struct{ CookieEnabled, Credentialless, HasStorageAccess bool }
	frame.get(&seen, "tells")
	asOnAFirstVisit := func(answer string) want { return always(answer).but(Blocking, "").but(SiteKeyed, "") }
	r.check("navigator.cookieEnabled", yesNo(seen.CookieEnabled), asOnAFirstVisit("yes"))
	r.check("window.credentialless", yesNo(seen.Credentialless), always("no"))
	r.check("document.hasStorageAccess()", yesNo(seen.HasStorageAccess), always("no").unprotected("yes"))
	image := r.probe(r.T)
	page.do("request", "image", image.url)
	const header = "Sec-Fetch-Storage-Access"
	r.check(header+" of the frame", navigation.request().Header.Get(header), always("none").unprotected("active"))
	r.check(header+" of an image", image.request().Header.Get(header), always("none").unprotected("active"))

	var topQuota, frameQuota float64
	page.get(&topQuota, "quota")
	thrown := frame.attempt(&frameQuota, "quota")
	equal := thrown == "" && topQuota == frameQuota
	r.check("estimate().quota beside the first party's", either(equal, "equal", "different"),
		asOnAFirstVisit("equal"), fmt.Sprintf("%.0f and %.0f bytes", frameQuota, topQuota))

	const accepted = "an accepted tell"
	frame.do("setCookie", "twin=1")
	var partitioned bool
	frame.attempt(&partitioned, "isPartitioned", "twin")
	r.check("cookieStore calls a plain cookie partitioned", yesNo(partitioned), want{}, accepted)
	frame.do("setCookie", "twin=2", "Partitioned")
	r.check("one name with and without Partitioned", frame.scriptJar("cookies"), want{}, accepted)

	// Chromium evicts a domain's partitioned cookies beyond 10 KiB.
	other := page.frame(r.U)
	for _, name := range []string{"a", "b", "c", "d", "e", "f"} {
		other.do("setCookie", fmt.Sprintf("%s=%03500d", name, 0))
	}
	r.check("20 KiB of cookies", other.scriptJar("cookies"), thirdPartyJar("a+b+c+d+e+f").but(SiteKeyed, ""))
}

func crossSiteAPIs(r *run) {
	var present map[string]bool
	r.open(r.A.page()).frame(r.T).get(&present, "crossSiteAPIs")
	for _, name := range []string{"Topics", "Attribution Reporting", "Private State Tokens"} {
		r.check(name, either(present[name], "on", "off"), always("off").unprotected(""))
	}
}
