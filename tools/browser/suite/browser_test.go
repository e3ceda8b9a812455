package suite

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/browser"
)

func builtBrowser(t *testing.T) string {
	path := os.Getenv(EnvBuiltBrowser)
	if path == "" {
		t.Skipf("skipped: $%s names no browser built from the patches, so none of the five policies was tested",
			EnvBuiltBrowser)
	}
	return path
}

func stockBrowser(t *testing.T) string {
	path, err := browser.Find()
	if errors.Is(err, browser.ErrNotFound) {
		t.Skip("skipped:", err)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// builtWith leaves page-length to the default, which it must be.
func builtWith(t *testing.T, p Policy) Options {
	opts := Options{Browser: builtBrowser(t), Expect: p}
	if p != PageLength {
		opts.Flags = []string{p.Flag()}
	}
	return opts
}

// playAll makes a subtest of each scenario, so that -run picks among them.
func playAll(t *testing.T, opts Options, list []Scenario) *Result {
	s, err := newSession(opts)
	if err != nil {
		t.Fatal(err)
	}
	defer s.close()
	for _, scenario := range list {
		t.Run(scenario.Name, func(t *testing.T) {
			outcome, err := s.next(t.Context(), scenario)
			if err != nil {
				t.Fatal(err)
			}
			for _, c := range outcome.Checks {
				if c.Status == Skipped || c.Status == Noted || scenario.Name == siteInfoScenario.Name {
					t.Log(c)
				}
			}
			if problems := outcome.Problems(); len(problems) > 0 {
				t.Fatalf("as %s:\n%s", s.result.JudgedAs, strings.Join(problems, "\n"))
			}
			if outcome.Status != Passed {
				t.Skip("skipped: nothing here is judged for this browser")
			}
		})
	}
	return s.result
}

// TestFiveCases is the short proof: the control and stock leak, and ours does not.
func TestFiveCases(t *testing.T) {
	for _, p := range []Policy{Permissive, PageLength} {
		t.Run(string(p), func(t *testing.T) { playAll(t, builtWith(t, p), fiveCases) })
	}
	t.Run("stock", func(t *testing.T) { playAll(t, asStock(t), fiveCases) })
}

func TestPolicies(t *testing.T) {
	builtBrowser(t)
	for _, p := range Switchable() {
		t.Run(string(p), func(t *testing.T) { playAll(t, builtWith(t, p), scenarios) })
	}
}

// asStock finds out which of its two cookie settings the stock browser has.
func asStock(t *testing.T) Options {
	opts := Options{Browser: stockBrowser(t), Expect: Stock}
	result, err := Run(t.Context(), Options{Browser: opts.Browser, Five: true, Run: "matrix"})
	if err != nil {
		t.Fatal(err)
	}
	if slices.Contains(Switchable(), result.Policy) {
		t.Skipf("skipped: %s is not stock but %s; a patched browser goes in $%s",
			opts.Browser, result.Policy, EnvBuiltBrowser)
	}
	if result.Policy == StockCookiesBlocked {
		opts.Expect = result.Policy
	}
	return opts
}

// keepsWorking lists the scenarios that test what page-length must not break, and
// so are the ones that stock Chromium can pass as page-length.
var keepsWorking = []string{
	"01-frames-share", "04-same-document", "07-first-party", "14-inner-first-party", "15-credentialless",
	"25-quota", "flow-bounce", "page-worker-database", "page-broadcast",
	"18-first-storage", "paper-slide-show", "paper-chart", "paper-code-runner", "paper-video-player",
}

func TestStock(t *testing.T) {
	opts := asStock(t)
	if opts.Expect != Stock {
		playAll(t, opts, scenarios[:1])
		t.Skipf("skipped all but the matrix: %s blocks third-party cookies; install chromium-headless-shell",
			opts.Browser)
	}
	result := playAll(t, opts, scenarios)
	// Every other scenario must be able to tell a browser that leaks from ours.
	for _, o := range result.Outcomes {
		if o.judge(PageLength); o.Status == Passed && !slices.Contains(keepsWorking, o.Name) {
			t.Errorf("%s cannot see a leak: stock Chromium passes it as page-length", o.Name)
		}
	}
}
