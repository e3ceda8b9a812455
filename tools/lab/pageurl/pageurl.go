// Package pageurl knows when two spellings name one page.
package pageurl

import (
	"cmp"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/net/idna"
)

var (
	hostName = regexp.MustCompile(`^([a-z0-9_-]+\.)*[a-z][a-z0-9-]+$`)
	fileName = regexp.MustCompile(`\.(csv|tsv|txt|xlsx?)$`)
	escape   = regexp.MustCompile(`%[0-9a-fA-F]{2}`)
	// unreserved matches the characters that mean the same with and without an escape.
	unreserved = regexp.MustCompile(`^[\w.~-]$`)

	// hosts maps names as browsers do, which also allow underscores.
	hosts       = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false))
	defaultPort = map[string]string{"http": "80", "https": "443"}
)

// Normalize turns a domain or URL into the one spelling of the URL that a browser
// would ask for. A bare domain becomes https. It fails for anything else.
func Normalize(entry string) (address string, ok bool) {
	bare := !strings.Contains(entry, "://")
	if bare {
		entry = "https://" + entry
	}
	u, err := url.Parse(entry)
	if err != nil || defaultPort[u.Scheme] == "" || bare && u.User != nil || strings.ContainsAny(entry, " \t\n") {
		return "", false
	}
	if _, err := netip.ParseAddr(u.Hostname()); err != nil {
		host, ok := domain(u.Hostname(), bare)
		if !ok {
			return "", false
		}
		u.Host = host + ":" + u.Port()
	}
	u.Host = strings.TrimSuffix(strings.TrimSuffix(u.Host, ":"+defaultPort[u.Scheme]), ":")
	u.Fragment, u.ForceQuery = "", false
	u.RawPath = escape.ReplaceAllStringFunc(cmp.Or(u.EscapedPath(), "/"), normalEscape)
	u.Path = cmp.Or(u.Path, "/")
	// Resolving a URL against itself takes out its dot segments.
	return u.ResolveReference(u).String(), true
}

func domain(name string, bare bool) (host string, ok bool) {
	host, err := hosts.ToASCII(strings.TrimSuffix(name, "."))
	if err != nil || !hostName.MatchString(host) {
		return "", false
	}
	// A header's word or a file's name is no domain.
	isWord := !strings.Contains(host, ".") && host != "localhost"
	return host, !bare || !isWord && !fileName.MatchString(host)
}

func normalEscape(text string) string {
	code, _ := strconv.ParseUint(text[1:], 16, 8)
	if plain := string(rune(code)); unreserved.MatchString(plain) {
		return plain
	}
	return strings.ToUpper(text)
}

// Key is the same for addresses that a person takes for one page, though a server
// need not: it also ignores the scheme, "www." and a slash at the end of the path.
// Text that is no address is its own key.
func Key(entry string) string {
	address, ok := Normalize(entry)
	if !ok {
		return entry
	}
	_, address, _ = strings.Cut(address, "://")
	path, query, _ := strings.Cut(strings.TrimPrefix(address, "www."), "?")
	return strings.TrimSuffix(path, "/") + "?" + query
}
