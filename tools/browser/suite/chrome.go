package suite

// These scenarios cover what only the desktop browser has: its settings, its
// extensions' APIs and its own protections.

import (
	"context"
	"regexp"
	"slices"

	"pagelength/tools/browser/cdp"
)

func extensionCookies(r *run) {
	if !r.ownDesktop(desktopProfile{}) {
		return
	}
	page := r.openTracked()
	// This cookie has a nonce under any policy, as a third party's does under ours.
	page.credentiallessFrame(r.T).do("setCookie", "anonymous=1")
	r.until("the cookie is stored", func() bool {
		return slices.ContainsFunc(r.storedCookies(r.T), func(c storedCookie) bool { return c.Name == "anonymous" })
	})

	extension := r.extension()
	var names []string
	r.mayCrash.Store(true)
	err := r.try(func() { extension.call(&names, "allCookies", r.T.host()) })
	if cdp.Gone(err) {
		r.check("an extension that lists all cookies", "crashes the browser", listedCookies)
		return
	}
	r.must(err, "list all cookies")
	slices.Sort(names)
	r.check("an extension that lists all cookies", jarOf(names), listedCookies)
}

var listedCookies = inMemory("real", "page+real").but(Stock, "crashes the browser")

func deleteBrowsingData(r *run) {
	if !r.ownDesktop(desktopProfile{}) {
		return
	}
	page := r.open(r.A.page())
	t := page.frame(r.T).store(slices.Concat(core, named("cache-storage", "opfs", "service-worker", "http-cache")))
	r.extension().call(nil, "deleteBrowsingData")
	page.frame(r.T).seesAs("an open page's third party afterwards", t, func(m mechanism) want {
		return always(empty).but(Blocking, m.orRefused(empty))
	})
}

// bounceTracking sends the tab through T, which the user never sees, to another site.
func bounceTracking(r *run) {
	// The protection would otherwise wait for an hour.
	if !r.ownDesktop(desktopProfile{}, "--enable-features=DIPS:grace_period/1s/timer_delay/1s") {
		return
	}
	page := r.open(r.A.page())
	page.leave("follow", viaRealVisits(r.C.page(), r.T))
	r.requireRealCookie(r.T)
	// The browser judges a chain of redirects once the next navigation has ended it.
	page.navigate(r.U.page())

	deleted := r.within(4*r.patience(), func() bool { return len(r.storedCookies(r.T)) == 0 })
	w := always("deleted").unprotected(kept).but(StockCookiesBlocked, "deleted")
	r.check("the real cookies of a site that only bounced the tab", either(deleted, "deleted", kept), w)
}

var policyInBrackets = regexp.MustCompile(`\((page-length|site-length|site-keyed|blocking)\)`)

// namedInSettings returns the policy that Settings' page on cookies names.
func (r *run) namedInSettings() string {
	const label = `import('chrome://resources/js/load_time_data.js')
		.then(({loadTimeData}) => loadTimeData.getString('thirdPartyCookiesPageBlockRadioLabel'))`
	page := r.open("chrome://settings/cookies")
	var text string
	r.step("read Settings", func(ctx context.Context) error { return page.tab.Eval(ctx, label, &text) })
	if match := policyInBrackets.FindStringSubmatch(text); match != nil {
		return match[1]
	}
	return none
}

func settingsNameThePolicy(r *run) {
	if !r.ownDesktop(desktopProfile{}) {
		return
	}
	r.check("the policy in Settings", r.namedInSettings(),
		want{none, string(Blocking), string(SiteKeyed), string(PageLength), string(SiteLength), none})

	// The third choice at chrome://flags wins over the command line.
	r.ownDesktop(desktopProfile{flags: []string{"third-party-storage@2"}})
	r.check("the policy after a choice at chrome://flags", r.namedInSettings(),
		always(string(SiteLength)).but(Stock, none))
}

// enterprisePolicies has an administrator choose the storage policy, and allow and block sites.
func enterprisePolicies(r *run) {
	allowed, blocked, other := r.T, r.U, newSite("v", unique())
	lists := cdp.Params{
		"CookiesAllowedForUrls": []string{allowed.pattern()},
		"CookiesBlockedForUrls": []string{blocked.pattern()},
	}
	usersSwitch := rule{kind: "cookies", top: r.C, setting: allow}
	if !r.ownDesktop(desktopProfile{managed: lists, rules: []rule{usersSwitch}}) {
		return
	}
	page := r.open(blocked.page())
	page.do("setCookie", "own=1")
	r.check("a blocked site's own cookie", page.scriptJar("cookies"), always(none))
	page.navigate(viaRealVisits(r.A.page(), allowed, other))
	r.check("a site on no list", page.frame(other).jar(other), freshJar)
	frame := page.frame(allowed)
	r.check("an allowed site's fetch", frame.jar(allowed), always("real"))
	r.check("an allowed site's document.cookie", frame.scriptJar("cookies"), always("real"))

	page.navigate(r.C.page())
	r.check("a site on no list, with the user's switch", page.frame(other).jar(other), always("real"))
	frame = page.frame(blocked)
	frame.do("request", "fetch", blocked.url("set", "page"))
	r.check("a blocked site, with the user's switch", frame.jar(blocked), always(none))

	// The administrator wins over the command line, and over the choice of site-length at chrome://flags.
	choice := cdp.Params{"ThirdPartyStoragePolicy": Blocking}
	r.ownDesktop(desktopProfile{managed: choice, flags: []string{"third-party-storage@2"}})
	r.check("the administrator's policy in Settings", r.namedInSettings(), always(string(Blocking)).but(Stock, none))
	frame = r.open(r.A.page()).frame(other)
	frame.do("setCookie", "page=1")
	r.check("a third party's cookie under it", frame.scriptJar("cookies"), always(none).but(Stock, "page"))
}
