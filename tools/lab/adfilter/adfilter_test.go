package adfilter

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestMatches(t *testing.T) {
	const page = "https://www.news.test/story"
	for _, c := range []struct {
		rules, frame string
		want         bool
	}{
		{"||ads.test^", "https://ads.test", true},
		{"||ads.test^", "https://x.ADS.test:8443/f", true},
		{"||ads.test^", "https://bads.test/", false},
		{"||ads.test^", "https://ads.test.org/", false},
		{"||ads.test^", "https://w.test/?u=x.ads.test/", false},
		{"/banner/*/img^", "https://w.test/banner/a/b/img?x", true},
		{"/banner/*/img^", "https://w.test/banner/a/imgs", false},
		{"advert", "https://w.test/myadverts", true},
		{"|https://w.test/a|", "https://w.test/a", true},
		{"|https://w.test/a|", "https://w.test/ab", false},
		{`/ad\d+$/`, "https://w.test/AD12", true},
		{"/Ad.$match-case", "https://w.test/ad.html", false},
		{"/Ad.$match-case", "https://w.test/Ad.html", true},
		{"/ad.$script", "https://w.test/ad.html", false},
		{"/ad.$popup", "https://w.test/ad.html", false},
		{"/ad.$~script", "https://w.test/ad.html", true},
		{"/ad.$script,subdocument", "https://w.test/ad.html", true},
		{"/ad.$~subdocument", "https://w.test/ad.html", false},
		{"/ad.$third-party", "https://cdn.news.test/ad.html", false},
		{"/ad.$~third-party", "https://cdn.news.test/ad.html", true},
		{"/ad.$domain=news.test", "https://w.test/ad.html", true},
		{"/ad.$domain=other.test", "https://w.test/ad.html", false},
		{"/ad.$domain=news.test|~www.news.test", "https://w.test/ad.html", false},
		{"$subdocument,domain=news.test", "https://w.test/", true},
		{"/ad.$csp=script-src 'none'", "https://w.test/ad.html", false},
		{"/ad.\n@@||w.test^", "https://w.test/ad.html", false},
		{"/ad.\n@@||w.test^$generichide", "https://w.test/ad.html", true},
		{"/ad.$important\n@@||w.test^", "https://w.test/ad.html", true},
		{"! w.test\nw.test##.ad", "https://w.test/##.ad", false},
	} {
		var list List
		list.Add(c.rules)
		if got := list.Matches(c.frame, page); got != c.want {
			t.Errorf("%q on %s = %v, want %v", c.rules, c.frame, got, c.want)
		}
	}
}

func TestUnreadableRulesAreCounted(t *testing.T) {
	var list List
	list.Add("/a(?=b)/\n||a.test^$novel-option\n||b.test^")
	if list.Rules != 1 || list.Unsupported != 2 {
		t.Errorf("%d rules and %d unsupported, want 1 and 2", list.Rules, list.Unsupported)
	}
}

func load(t *testing.T, text string) (*List, error) {
	path := filepath.Join(t.TempDir(), "list.txt")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestLoadReadsHostsAndDomains(t *testing.T) {
	for _, text := range []string{
		"# Costs $0\r\n127.0.0.1 localhost\r\n::1 ip6-localhost\r\n0.0.0.0 other.test ads.test # both\r\n",
		"! Ours\nother.test\nads.test\n",
		"\ufeff||ads.test^\r\n",
	} {
		list, err := load(t, text)
		if err != nil || !list.Matches("https://x.ads.test/", "https://a.test/") ||
			list.Matches("https://w.test/?ads.test", "https://a.test/") {
			t.Errorf("%q is misread: %v", text, err)
		}
	}
}

func TestLoadRefusesOtherFiles(t *testing.T) {
	for text, want := range map[string]string{
		"<!doctype html>\n404":                     "web page",
		"! nothing\n":                              "no rule",
		"{\n \"Advertising\": [\"ads.test\"]\n}\n": "JSON",
		"404: Not Found":                           `line 1 is "404: Not Found"`,
		"Forbidden":                                "not a filter list",
		"1,ads.test\n":                             "not a filter list",
		"address=/ads.test/0.0.0.0\n":              "not a filter list",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}
