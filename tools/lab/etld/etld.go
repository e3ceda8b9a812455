// Package etld knows which site, or eTLD+1, a host or URL belongs to.
package etld

import (
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// OfHost returns a host's eTLD+1, ignoring any port. An IP address, a single
// label and a public suffix are their own sites.
func OfHost(host string) string {
	host = strings.Trim(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
	if _, err := netip.ParseAddr(host); err == nil {
		return host
	}
	if site, err := publicsuffix.EffectiveTLDPlusOne(host); err == nil {
		return site
	}
	return host
}

// OfURL returns the eTLD+1 of a URL, or "" if it has no host, as about:blank.
// A blob URL belongs to the site that made it.
func OfURL(address string) string {
	start, end := HostSpan(address)
	return OfHost(address[start:end])
}

// HostSpan returns where the host, without its port, lies in a URL. Browsers
// load URLs that net/url refuses, such as those with a stray percent sign.
func HostSpan(address string) (start, end int) {
	scheme, rest, ok := strings.Cut(address, "://")
	if !ok || strings.ContainsAny(strings.TrimPrefix(scheme, "blob:"), ":/?#") {
		return 0, 0
	}
	if i := strings.IndexAny(rest, "/?#"); i >= 0 {
		rest = rest[:i]
	}
	start = len(scheme) + len("://")
	end = start + len(rest)
	start += strings.LastIndexByte(rest, '@') + 1
	if i := strings.LastIndexAny(address[start:end], ":]"); i >= 0 && address[start+i] == ':' {
		end = start + i
	}
	return start, end
}

// IsWeb reports whether a URL is http or https.
func IsWeb(address string) bool {
	return strings.HasPrefix(address, "https://") || strings.HasPrefix(address, "http://")
}
