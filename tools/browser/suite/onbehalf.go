package suite

// These scenarios cover requests that the browser process makes on a page's
// behalf. Stock Chromium sends them as if their URL were the top-level page.

import (
	"context"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/loopback"
	"pagelength/tools/browser/web"
)

// resumedDownloads cuts a download short, after which the browser asks again unprompted.
func resumedDownloads(r *run) {
	r.allowDownloads()
	// Only over HTTP/1 does Chromium take a short body for a reason to resume.
	r.T, r.U = r.T.sub(loopback.HTTP1Label), r.U.sub(loopback.HTTP1Label)
	for _, kind := range []string{"download", "frame-download"} {
		// Chrome lets a page start one download without asking.
		page := r.openTracked()
		second := r.probe(r.T)
		first := r.probe(r.T, "as", "cut-download", "again", second.tag)
		page.frame(r.T).do("request", kind, first.url)
		first.request()
		r.check("T's "+kind+", resumed", second.jar(), pageJar)
		page.close()
	}

	page := r.open(r.C.page())
	second := r.probe(r.U)
	first := r.probe(r.U, "as", "cut-download", "again", second.tag)
	page.do("follow", viaRealVisits(first.url, r.U))
	r.check("a top-level download from another site, resumed", second.jar(), always("real"))
}

// downloadAfterRestart resumes a download when its page load is long gone.
func downloadAfterRestart(r *run) {
	if !r.ownDesktop(desktopProfile{}) {
		return
	}
	r.T, r.U = r.T.sub(loopback.HTTP1Label), r.U.sub(loopback.HTTP1Label)
	r.useChromeDownloads()
	third, own := r.probe(r.T), r.probe(r.U)
	thirdURL := r.T.url("as", "cut-download", "gate", third.tag)
	ownURL := r.U.url("as", "cut-download", "gate", own.tag)
	r.openTracked().frame(r.T).do("request", "download", thirdURL)
	r.open(r.C.page()).do("follow", viaRealVisits(ownURL, r.U))
	extension := r.extension()
	r.until("both downloads have broken off", func() bool {
		var count int
		extension.call(&count, "countInterruptedDownloads")
		return count == 2
	})

	r.restart()
	r.useChromeDownloads()
	r.web.Release(third.tag)
	r.web.Release(own.tag)
	r.extension().call(nil, "resumeDownloads", 2)
	r.check("T's download, resumed after a restart", third.jar(), always(none).unprotected("page+real"))
	r.check("a top-level download, resumed after a restart", own.jar(), always("real"))
}

// speculationRules looks for one bit: Chromium prefetches a page of another
// site only if the user has no cookies there.
func speculationRules(r *run) {
	page := r.openTracked()
	own, known, stranger := r.probe(r.A, "as", "page"), r.probe(r.T, "as", "page"), r.probe(r.U, "as", "page")
	for _, p := range []probe{known, stranger, own} {
		page.do("request", "speculation-prefetch", p.url)
	}
	jars := r.jarsIfSent(own, known, stranger)
	if jars[0] == notSent {
		r.skip("prefetches", "this browser did not prefetch even A's own page")
		return
	}
	r.check("a site where the user has cookies", jars[1], always(notSent))
	r.check("a site where the user has none", jars[2], always(notSent).unprotected(none))
}

func federatedSignIn(r *run) {
	// The flag stands for a user who picks the account in any dialog.
	r.ownBrowser(browser.Options{Flags: []string{"--use-fake-ui-for-fedcm=" + web.IdentityAccount}})
	page := r.open(viaRealVisits(r.A.page(), r.T, r.U))
	r.requireRealCookie(r.T)
	var present bool
	if page.get(&present, "hasFedCM"); !present {
		r.skip("FedCM", "this browser does not have it")
		return
	}
	signIn := func(provider site, mode string) string {
		var token string
		thrown := page.attempt(&token, "signIn", string(provider)+web.IdentityConfig, mode)
		return either(thrown == "", token, refused)
	}

	// A refusal comes after a random delay of up to a minute, so nothing waits for it.
	page.do("startSignIn", string(r.T)+web.IdentityConfig, "passive")
	accounts := probe{r: r, tag: r.T.host()}
	r.check("T's list of accounts, asked for with no click", r.jarsIfSent(accounts)[0],
		always(notSent).unprotected("real"))

	page.reload()
	r.step("click", func(ctx context.Context) error {
		return page.tab.Evaluate(ctx, cdp.Params{"expression": "0", "userGesture": true}, nil)
	})
	r.check("a sign-in with U after a click", signIn(r.U, "active"), always("real"))
	page.reload()
	r.check("the next one, with no click", signIn(r.U, "passive"), always("real"))
}
