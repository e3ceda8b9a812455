package etld

import "testing"

func TestOfURL(t *testing.T) {
	for address, want := range map[string]string{
		"https://www.Example.co.uk/a":    "example.co.uk",
		"https://a.github.io/":           "a.github.io",
		"https://u:p@cdn.a.test:8443/%":  "a.test",
		"https://a.test.?x=//b.test":     "a.test",
		"http://127.0.0.1:80/":           "127.0.0.1",
		"http://[::1]:8000/":             "::1",
		"http://[::1]/":                  "::1",
		"http://localhost":               "localhost",
		"blob:https://x.a.test/1234":     "a.test",
		"about:blank":                    "",
		"data:text/html,https://a.test/": "",
	} {
		if got := OfURL(address); got != want {
			t.Errorf("OfURL(%q) = %q, want %q", address, got, want)
		}
	}
}
