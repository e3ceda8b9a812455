package suite

import (
	"fmt"
	"slices"
	"strings"
)

// Policy is a way to treat third-party storage.
type Policy string

// The first five are values of --third-party-storage. The others describe
// Chromium without the patches.
const (
	Permissive Policy = "permissive"
	Blocking   Policy = "blocking"
	SiteKeyed  Policy = "site-keyed"
	PageLength Policy = "page-length"
	SiteLength Policy = "site-length"
	// Stock shares cookies everywhere and keys other storage by top-level site.
	Stock Policy = "stock"
	// StockCookiesBlocked is Stock with the setting that blocks third-party
	// cookies, as Debian's desktop browser ships. Only its matrix is judged.
	StockCookiesBlocked Policy = "stock-cookies-blocked"
)

var policies = [...]Policy{Permissive, Blocking, SiteKeyed, PageLength, SiteLength, Stock, StockCookiesBlocked}

// Switchable returns the policies of a patched browser, the control first.
func Switchable() []Policy { return []Policy{Permissive, Blocking, SiteKeyed, PageLength, SiteLength} }

// Flag returns the switch that asks a patched browser for the policy.
func (p Policy) Flag() string { return "--third-party-storage=" + string(p) }

// ParsePolicies reads policies' names, where "all" stands for Switchable.
func ParsePolicies(names []string) ([]Policy, error) {
	var list []Policy
	for _, name := range names {
		if name == "all" {
			list = append(list, Switchable()...)
			continue
		}
		p, err := parsePolicy(name)
		if err != nil {
			return nil, err
		}
		list = append(list, p)
	}
	return list, nil
}

func parsePolicy(name string) (Policy, error) {
	if p := Policy(strings.ToLower(strings.TrimSpace(name))); slices.Contains(policies[:], p) {
		return p, nil
	}
	return "", fmt.Errorf("unknown policy %q; choose from %v", name, policies)
}

// want holds what a check should see under each policy, in the order
//
//	permissive, blocking, site-keyed, page-length, site-length, stock,
//	stock-cookies-blocked.
//
// A bar separates answers that are all right. An empty string is not judged.
type want [len(policies)]string

func (w want) under(p Policy) string { return w[slices.Index(policies[:], p)] }

// but returns w with another answer for one policy.
func (w want) but(p Policy, answer string) want {
	w[slices.Index(policies[:], p)] = answer
	return w
}

// or returns w with one more answer that is right under every policy.
func (w want) or(answer string) want {
	for i := range w {
		if w[i] != "" {
			w[i] += "|" + answer
		}
	}
	return w
}

// keyed returns w with another answer for page-length and site-length, which
// differ only in when a store ends.
func (w want) keyed(answer string) want { return w.but(PageLength, answer).but(SiteLength, answer) }

// unprotected returns w with another answer for permissive and stock.
func (w want) unprotected(answer string) want { return w.but(Permissive, answer).but(Stock, answer) }

// always wants the same of all five policies and of stock.
func always(answer string) want { return want{answer, answer, answer, answer, answer, answer} }

// inMemory wants one answer of the policies that keep a third party's state in
// memory or keep none, and another of those that let it last.
func inMemory(answer, lasting string) want {
	return always(lasting).keyed(answer).but(Blocking, answer)
}

// perLoad wants one answer of the policies under which a site's next page starts
// afresh, and another of those under which it does not.
func perLoad(answer, lasting string) want { return inMemory(answer, lasting).but(SiteLength, lasting) }
