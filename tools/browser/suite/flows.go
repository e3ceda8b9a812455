package suite

// These scenarios are small models of logins and payments that real sites depend on.

import "strings"

// flowSessionCheck is a login library that keeps its session on T. It watches that
// session from a hidden frame if the browser says that it can, and else by redirects.
func flowSessionCheck(r *run) {
	page := r.open(viaRealVisits(r.A.page(), r.T))
	frame := page.frame(r.T)
	var seen struct{ HasStorageAccess bool }
	frame.get(&seen, "tells")
	frame.do("setCookie", "test=1")
	trusted := seen.HasStorageAccess && strings.Contains(frame.scriptJar("cookies"), "test")

	session := r.probe(r.T, "to", r.A.page("returned", ""))
	if trusted {
		frame.do("request", "fetch", session.url)
	} else {
		page.leave("follow", session.url)
	}
	loggedIn := strings.Contains(session.jar(), "real")
	r.check("the user", either(loggedIn, "logged in", "logged out"), always("logged in"))
	r.check("the library's way", either(trusted, "frame", "redirects"), always("redirects").unprotected("frame"))
}

// flowCatchAllWorker has A's service worker pass on every request to an API on T.
func flowCatchAllWorker(r *run) {
	page := r.open(r.A.page())
	page.do("registerCatchAll")
	var controlled bool
	page.reload().get(&controlled, "isControlled")
	r.check("the worker controls the page", yesNo(controlled), always("yes"))

	page.do("text", r.T.url("set", "session"))
	loggedIn := thirdPartyJar("session")
	r.check("the page's next request", page.jar(r.T), loggedIn)
	r.check("a dedicated worker's", page.spawn("worker", "worker", "dedicated", "/agent.js").jar(r.T), loggedIn)
	r.check("T's frame", page.frame(r.T).scriptJar("cookies"), loggedIn)
	r.check("a request from another tab", r.open(r.A.page()).jar(r.T), loggedIn.but(PageLength, none))
}

// flowLoginRedirect has T's frame save its state before the tab goes to log in on C.
func flowLoginRedirect(r *run) {
	page := r.open(r.A.page())
	t := page.frame(r.T).store(named("script-cookie", "local-storage", "session-storage"))
	page.leave("follow", r.C.page())
	page.leave("follow", r.A.page("code", "1"))
	page.frame(r.T).sees("the frame's state on the return", t, sameSite)
}

// flowUsersSwitch embeds T in a frame that may not ask for storage access.
func flowUsersSwitch(r *run) {
	blocked, cleared := r.U, newSite("v", unique())
	rules := []rule{
		// The address bar's cookie control writes this rule.
		{kind: "cookies", top: r.A, setting: allow},
		{kind: "cookies", party: blocked, setting: block, top: r.A},
		{kind: "cookies", party: cleared, setting: deleteOnExit},
	}
	if !r.ownDesktop(desktopProfile{rules: rules}) {
		return
	}
	page := r.open(viaRealVisits(r.C.page(), r.T, blocked, cleared))
	r.requireRealCookie(blocked)
	embed := func(s site) node {
		return page.spawn("frame", "frame", s.page(), map[string]string{"sandbox": "allow-scripts allow-same-origin"})
	}
	r.check("without the switch", embed(r.T).jar(r.T), freshJar)
	r.check("a site whose cookies are deleted on exit", embed(cleared).jar(cleared), freshJar)

	page.navigate(r.A.page())
	frame := embed(r.T)
	r.check("with the switch, T's fetch", frame.jar(r.T), always("real"))
	r.check("with the switch, T's document.cookie", frame.scriptJar("cookies"), always("real"))
	r.check("with the switch, A's fetch of T", page.jar(r.T), always("real"))
	var seen struct{ HasStorageAccess bool }
	frame.get(&seen, "tells")
	r.check("with the switch, hasStorageAccess()", yesNo(seen.HasStorageAccess), always("yes"))
	t := frame.write(named("local-storage", "indexeddb"))
	page.reload()
	embed(r.T).seesAll("with the switch, T's storage after a reload", t)

	r.grant(r.A, blocked, "granted")
	frame = embed(blocked)
	frame.do("request", "fetch", blocked.url("set", "page"))
	r.check("with the switch and a block", frame.jar(blocked), always(none))
}

// flowBounce has T's frame go to a page of A and back, as a payment does.
func flowBounce(r *run) {
	page := r.open(r.A.page())
	back := r.probe(r.T, "as", "page")
	frame := page.frameAt(r.T.url("set", "state", "to", r.A.url("to", back.url)))
	r.check("T's request on the way back", back.jar(), thirdPartyJar("state"))
	r.check("T's document.cookie", frame.scriptJar("cookies"), thirdPartyJar("state"))
}
