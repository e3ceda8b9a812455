package pageurl

import "testing"

func TestSpellingsOfOnePage(t *testing.T) {
	for want, spellings := range map[string][]string{
		"https://a.test/":             {"a.test", "A.TEST.", "HTTPS://a.test:443", "https://a.test/?#top", "a.test/x/../"},
		"https://a.test/~x/%C3%A9%2F": {"a.test/%7ex/%c3%a9%2f", "a.test/./~x/%C3%A9%2F"},
		"https://xn--bcher-kva.test/": {"Bücher.test", "Bu\u0308cher.test", "xn--bcher-kva.test"},
		"http://a_b.test:443/?q=1":    {"http://a_b.test:443?q=1"},
		"http://[::1]/":               {"http://[::1]:80"},
		"":                            {"domain", "top-1m.csv", "ftp://a.test/", "me@a.test", "a.test b.test", "1.5", ""},
	} {
		for _, spelling := range spellings {
			if got, ok := Normalize(spelling); got != want || ok != (want != "") {
				t.Errorf("%q gave %q, want %q", spelling, got, want)
			}
		}
	}
	if Key("http://www.a.test/x/?q") != Key("a.test/x?q") || Key("a.test/x") == Key("a.test/X") {
		t.Error("Key must ignore the scheme, www and a last slash, and nothing else")
	}
}
