package suite

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"pagelength/tools/browser/web"
)

// A cookie's name tells which jar it is from. The scenarios call it "real" when
// its site set it as the top-level page, and "page" when it was set as a third
// party of the page under test. A jar is written as its names, or as "none".
const (
	none    = "none"
	notSent = "not sent"
)

var (
	// pageJar is what a third party with both cookies gets on that page.
	pageJar = thirdPartyJar("page").unprotected("page+real")
	// freshJar is what one with only its real cookie gets.
	freshJar = always(none).unprotected("real")
	// laterJar is what one with both gets on another load of the same site.
	laterJar = pageJar.but(PageLength, none)
)

// thirdPartyJar is what a third party with no real cookie gets after setting some.
func thirdPartyJar(names string) want { return always(names).but(Blocking, none) }

func jarOf(names []string) string { return cmp.Or(strings.Join(names, "+"), none) }

// viaRealVisits returns an address that sets each site's real cookie on the way
// to another. A chain of top-level redirects does that without a page load.
func viaRealVisits(address string, sites ...site) string {
	for _, s := range sites {
		address = s.url("set", "real", "to", address)
	}
	return address
}

// openTracked opens a page of A on which T has its real cookie, and then has set
// one as a third party.
func (r *run) openTracked() node {
	page := r.open(viaRealVisits(r.A.page(), r.T))
	r.requireRealCookie(r.T)
	page.do("request", "image", r.T.url("set", "page"))
	return page
}

// storedCookie is a cookie as DevTools lists it.
type storedCookie struct {
	Name, Domain string
	PartitionKey *struct{}
	// PartitionKeyOpaque is there for a key that cannot be saved, and is false if the cause is a nonce.
	PartitionKeyOpaque *bool
}

func (r *run) storedCookies(s site) []storedCookie {
	var answer struct{ Cookies []storedCookie }
	r.command("Storage.getCookies", nil, &answer)
	return slices.DeleteFunc(answer.Cookies, func(c storedCookie) bool { return c.Domain != s.host() })
}

// requireRealCookie proves that there is something to leak.
func (r *run) requireRealCookie(s site) {
	if !slices.Contains(r.storedCookies(s), storedCookie{Name: "real", Domain: s.host()}) {
		r.must(errors.New("a top-level redirect did not set it"), "give "+s.host()+" a real cookie")
	}
}

// jar returns the cookies that a credentialed fetch from n carries to a site.
func (n node) jar(s site) string {
	p := n.r.probe(s)
	n.do("request", "fetch", p.url)
	return p.jar()
}

// scriptJar returns the cookies that an action lists as document.cookie does.
func (n node) scriptJar(action string) string {
	var names []string
	for cookie := range strings.SplitSeq(n.text(action), "; ") {
		name, _, _ := strings.Cut(cookie, "=")
		names = append(names, name)
	}
	slices.Sort(names)
	return jarOf(names)
}

// probe is an address whose request the server logs.
type probe struct {
	r        *run
	url, tag string
}

func (r *run) probe(s site, query ...string) probe {
	tag := unique()
	return probe{r, s.url(append(query, "tag", tag)...), tag}
}

// request waits for the request.
func (p probe) request() (request web.Request) {
	p.r.step("wait for a request to "+p.url, func(ctx context.Context) (err error) {
		request, err = p.r.web.Await(ctx, p.tag)
		return err
	})
	return request
}

// arrived says whether the request has come, without waiting.
func (p probe) arrived() bool {
	ctx, cancel := context.WithCancel(p.r.ctx)
	cancel()
	_, err := p.r.web.Await(ctx, p.tag)
	return err == nil
}

func (p probe) jar() string { return jarOf(p.request().Cookies) }

// checkIfSent is check for what a browser may not send under any policy, as the
// headless shell sends no favicon request. That proves nothing, so it is a skip,
// unless w names it as some policy's answer.
func (r *run) checkIfSent(name, got string, w want) {
	if got == notSent && !strings.Contains(w.under(PageLength), notSent) {
		r.skip(name, "this browser did not send it")
		return
	}
	r.check(name, got, w)
}

// jarsIfSent is jar for requests that a browser is free not to make.
func (r *run) jarsIfSent(probes ...probe) []string {
	ctx, cancel := context.WithTimeout(r.ctx, r.patience())
	defer cancel()
	var jars []string
	for _, p := range probes {
		request, err := r.web.Await(ctx, p.tag)
		jars = append(jars, either(err == nil, jarOf(request.Cookies), notSent))
	}
	r.must(context.Cause(r.ctx), "wait for requests")
	return jars
}
