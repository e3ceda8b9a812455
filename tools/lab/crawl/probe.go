package crawl

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/loopback"
	"pagelength/tools/lab/studydb"
)

// checkBrowsers refuses, before any visit, a crawl whose figures would mean nothing.
func (c *crawler) checkBrowsers(ctx context.Context, walkers []*walker) error {
	var policies []studydb.Policy
	for _, w := range walkers {
		policies = append(policies, w.policy)
	}
	if err := CheckSwitch(ctx, policies, c.Flags); err != nil {
		return err
	}
	// A lone policy is compared with nothing.
	if c.BlockingBaseline || len(c.Policies) < 2 {
		return nil
	}
	baseline := studydb.DefaultBaseline(studydb.Names(c.Policies))
	i := slices.IndexFunc(walkers, func(w *walker) bool { return w.policy.Name == baseline && !w.begun })
	if i < 0 {
		return nil
	}
	allowed, err := c.allowsThirdPartyCookies(ctx, walkers[i].policy)
	if err != nil {
		return fmt.Errorf("test whether %s allows third-party cookies: %w", baseline, err)
	}
	if !allowed {
		return fmt.Errorf("the baseline, %s, blocks third-party cookies, so every policy would seem private and "+
			"compatible; put a policy that allows them first, or pass --blocking-baseline", baseline)
	}
	return nil
}

// CheckSwitch refuses a policy that relies on our switch if its browser ignores
// it, since every such policy would then measure the same thing. A patched
// browser will not start with an unknown policy; any other does.
func CheckSwitch(ctx context.Context, policies []studydb.Policy, flags []string) error {
	checked := map[string]bool{}
	isSwitch := func(flag string) bool { return strings.HasPrefix(flag, policySwitch+"=") }
	for _, p := range policies {
		if checked[p.Browser] || !slices.ContainsFunc(p.Flags, isSwitch) {
			continue
		}
		checked[p.Browser] = true
		unknown := slices.Concat(flags, []string{policySwitch + "=no-such-policy", "about:blank"})
		b, err := browser.Launch(ctx, browser.Options{Binary: p.Browser, Flags: unknown, OwnPages: true})
		if err == nil {
			b.Kill()
			return fmt.Errorf("%s (%s) ignores %s, so it is not built from these patches; "+
				"give a patched browser, or define policies as NAME=BROWSER FLAGS", p.Browser, b.Product, policySwitch)
		}
	}
	return context.Cause(ctx)
}

// allowsThirdPartyCookies loads a page of our own, whose third party sets a cookie and asks for it back.
func (c *crawler) allowsThirdPartyCookies(ctx context.Context, p studydb.Policy) (bool, error) {
	var returned atomic.Bool
	mux := http.NewServeMux()
	mux.HandleFunc("first.test/{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `<!doctype html><img src="https://third.test/set">`)
	})
	mux.HandleFunc("third.test/set", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "probe=1; SameSite=None; Secure")
		http.Redirect(w, r, "/get", http.StatusFound)
	})
	mux.HandleFunc("third.test/get", func(_ http.ResponseWriter, r *http.Request) {
		returned.Store(len(r.Cookies()) > 0)
	})
	server, err := loopback.Start(mux)
	if err != nil {
		return false, err
	}
	defer server.Close()

	opts := c.browserOptions(p)
	opts.Flags, opts.OwnPages = append(opts.Flags, server.Flags()...), true
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(5*time.Minute))
	defer cancel()
	b, _, err := browser.Open(ctx, opts, "https://first.test/", "")
	if err != nil {
		return false, err
	}
	b.Kill()
	return returned.Load(), nil
}
