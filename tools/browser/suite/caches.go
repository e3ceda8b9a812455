package suite

// These scenarios ask whether a cache can carry a third party's mark, and whether
// it still spares the network what it may.

const (
	cached     = "cached"
	askedAgain = "asked again"
)

func caches(r *run) {
	page := r.open(r.A.page())
	t := page.storeTo(r.T, named("http-cache", "etag", "script-cache"))
	// The next page of a site gets the same process, and so Blink's memory cache.
	page.leave("follow", r.A.page("article", "2")).sees("A's request after a same-site link", t, sameSite)
	page.reload().sees("A's request after a reload", t, sameSite)
	page.leave("follow", r.C.page()).sees("another first party's request", t, anywhere)
}

// repeat is a cacheable address whose second request the server logs.
type repeat struct{ first, second probe }

func (r *run) repeat(s site, query ...string) repeat {
	second := r.probe(s)
	return repeat{r.probe(s, append(query, "cache", "", "again", second.tag)...), second}
}

// outcome says what became of the second use, which must be over.
func (p repeat) outcome() string {
	p.first.request()
	return either(p.second.arrived(), askedAgain, cached)
}

func cacheWithinLoad(r *run) {
	page := r.open(r.A.page())
	file := r.repeat(r.T)
	page.frame(r.T).do("text", file.first.url)
	page.frame(r.T).do("text", file.first.url)
	r.check("T's file in a second frame", file.outcome(), always(cached).but(Blocking, askedAgain))

	own, third := r.repeat(r.A.sub("api"), "preflight", ""), r.repeat(r.T, "preflight", "")
	for range 2 {
		page.reload()
		page.do("request", "preflighted", own.first.url)
		page.do("request", "preflighted", third.first.url)
	}
	r.check("A's own preflight after a reload", own.outcome(), always(cached))
	r.check("T's preflight after a reload", third.outcome(), perLoad(askedAgain, cached))
}

// firstPartyCacheMarks has T choose which of A's addresses are cached.
func firstPartyCacheMarks(r *run) {
	framed, redirected, own := r.repeat(r.A, "as", "page"), r.repeat(r.A), r.repeat(r.A, "as", "page")
	page := r.open(r.A.page())
	for _, article := range []string{"1", "2"} {
		page.leave("follow", r.A.page("article", article))
		page.frame(r.T).frameAt(framed.first.url)
		page.do("request", "fetch", r.T.url("to", redirected.first.url))
		page.frameAt(own.first.url)
	}
	r.check("A's page in T's frame, on the next page", framed.outcome(), perLoad(askedAgain, cached))
	r.check("A's file at the end of T's redirect, on the next page", redirected.outcome(), perLoad(askedAgain, cached))
	r.check("A's page in A's own frame, on the next page", own.outcome(), always(cached))
}

// memoryCacheLookups tries the two ways into Blink's memory cache that make no request.
func memoryCacheLookups(r *run) {
	sharp := r.T.url("as", "icon", "cache", "", "density", "2")
	background := r.repeat(r.T, "as", "icon")
	sheet := r.A.url("as", "style", "cache", "", "background", background.first.url)

	page := r.open(r.A.page())
	page.do("request", "image", sharp)
	page.do("request", "style", sheet)
	background.first.request()
	r.check("srcset on the same page", page.chosenImage(r.T, sharp), always(cached))

	page.leave("follow", r.A.page("article", "2"))
	// Site-length keeps the memory cache private too, and leaves the sharing to the HTTP cache.
	r.check("srcset on the next page", page.chosenImage(r.T, sharp), inMemory(askedAgain, cached))
	page.do("request", "style", sheet)
	r.within(r.patience(), background.second.arrived)
	r.check("T's image in A's style sheet, on the next page", background.outcome(), perLoad(askedAgain, cached))
}

// chosenImage offers a plain image beside a sharp one, which Blink takes only if
// it is in the memory cache.
func (n node) chosenImage(s site, sharp string) string {
	plain := s.url("as", "icon", "id", unique())
	return either(n.text("chooseImage", plain+" 1x, "+sharp+" 4x") == sharp, cached, askedAgain)
}

func favicons(r *run) {
	if !r.ownDesktop(desktopProfile{}) {
		return
	}
	missing := r.repeat(r.T, "as", "missing")
	page := r.open(r.A.page())
	page.do("request", "favicon", missing.first.url)
	missing.first.request()
	// Nothing tells when the browser has taken note of the answer.
	r.pause(r.patience())

	page.navigate(r.C.page()).do("request", "favicon", missing.first.url)
	r.within(r.patience(), missing.second.arrived)
	r.check("T's missing icon under another site", missing.outcome(), always(askedAgain).unprotected(cached))
}
