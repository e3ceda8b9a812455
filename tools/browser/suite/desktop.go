package suite

// This file sets up the desktop browser, for the scenarios that need its settings,
// its extensions or its tabs.

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/web"
)

// contentSetting is a value of Chromium's ContentSetting.
type contentSetting int

const (
	allow        contentSetting = 1
	block        contentSetting = 2
	deleteOnExit contentSetting = 4
)

// The values of Chromium's CookieControlsMode that stock builds start with.
const (
	blockThirdPartyCookies = 1
	blockThemInIncognito   = 2
)

// rule is an exception that the user has made in Settings or in the address bar.
type rule struct {
	kind string
	// party is the site that the rule is about, and top the page that it is on.
	// An empty one means any.
	party, top site
	setting    contentSetting
}

func (r rule) pattern() string {
	var parts []string
	for _, s := range []site{r.party, r.top} {
		parts = append(parts, either(s == "", "*", s.pattern()))
	}
	return strings.Join(parts, ",")
}

// pattern returns the site in the form of Settings' exceptions and of enterprise lists.
func (s site) pattern() string { return "https://[*.]" + s.host() }

// desktopProfile is what the user and the administrator have chosen before a scenario starts.
type desktopProfile struct {
	rules []rule
	// flags are choices at chrome://flags, as NAME@INDEX.
	flags []string
	// managed holds enterprise policies by name. Call needsTestPolicies first.
	managed cdp.Params
}

// isDesktop reports whether the browser is Chrome, and not the headless shell.
func (r *run) isDesktop() bool { return !strings.HasPrefix(r.shared.Product, "Headless") }

// needsDesktop skips the scenario on a headless shell, and then returns false.
func (r *run) needsDesktop() bool {
	if !r.isDesktop() {
		r.skip("the scenario", "it needs the desktop browser")
	}
	return r.isDesktop()
}

// ownDesktop starts a browser for this scenario alone, with the test extension
// and any further switches. On a headless shell it skips the scenario and returns false.
func (r *run) ownDesktop(profile desktopProfile, switches ...string) bool {
	if !r.needsDesktop() {
		return false
	}
	dir := r.newFolder()
	settings := map[string]any{
		"Default/Preferences": r.preferences(dir, profile.rules),
		"Local State": cdp.Params{
			"browser": cdp.Params{"enabled_labs_experiments": append([]string{}, profile.flags...)},

			"local_test_policies_for_next_startup": r.testPolicies(profile.managed),
		},
	}
	extension := filepath.Join(dir, "test-extension")
	r.must(os.CopyFS(extension, web.Extension()), "write the extension")
	r.ownBrowser(browser.Options{Profile: dir, FirstSettings: settings, Flags: append(switches, "--load-extension="+extension)})
	return true
}

// needsTestPolicies skips the scenario, and returns false, unless the browser can take
// enterprise policies from its profile. It otherwise reads them only from a folder of the system's.
func (r *run) needsTestPolicies() (takes bool) {
	if !r.needsDesktop() {
		return false
	}
	r.use(r.shared)
	page := r.open("chrome://policy/test")
	r.step("look at chrome://policy/test", func(ctx context.Context) error {
		return page.tab.Eval(ctx, "document.getElementById('apply-policies') !== null", &takes)
	})
	page.close()
	if !takes {
		r.skip("the scenario", "it needs chrome://policy/test, which branded releases lack")
	}
	return takes
}

// testPolicies returns policies as chrome://policy/test saves them for the next start.
func (r *run) testPolicies(managed cdp.Params) string {
	const mandatory, machine, platform = 1, 1, 5
	if managed == nil {
		return ""
	}
	var list []cdp.Params
	for name, value := range managed {
		list = append(list, cdp.Params{"name": name, "value": value, "level": mandatory, "scope": machine, "source": platform})
	}
	text, err := json.Marshal(list)
	r.must(err, "encode the enterprise policies")
	return string(text)
}

// preferences has upstream's cookie setting, whatever a distribution's default is.
func (r *run) preferences(dir string, rules []rule) cdp.Params {
	exceptions := map[string]cdp.Params{}
	for _, rule := range rules {
		if exceptions[rule.kind] == nil {
			exceptions[rule.kind] = cdp.Params{}
		}
		exceptions[rule.kind][rule.pattern()] = cdp.Params{"setting": rule.setting}
	}
	mode := blockThemInIncognito
	if r.result.JudgedAs == StockCookiesBlocked {
		mode = blockThirdPartyCookies
	}
	return cdp.Params{
		"download": cdp.Params{"default_directory": filepath.Join(dir, "downloads")},
		"profile": cdp.Params{
			"cookie_controls_mode": mode,
			"content_settings":     cdp.Params{"exceptions": exceptions},
		},
	}
}

// useChromeDownloads hands downloads back to Chrome, which alone remembers them.
func (r *run) useChromeDownloads() {
	r.command("Browser.setDownloadBehavior", cdp.Params{"behavior": "default"}, nil)
}

// extension is the test extension's service worker. Its functions are in package web.
type extension struct {
	r       *run
	session *cdp.Session
}

// extension waits until the test extension runs in the scenario's own browser.
func (r *run) extension() extension {
	e := extension{r: r}
	r.until("the test extension has started", func() bool {
		for _, target := range r.targets() {
			if target.Type == "service_worker" && strings.HasSuffix(target.URL, "/"+web.ExtensionWorker) {
				r.step("attach to the extension", func(ctx context.Context) (err error) {
					e.session, err = r.browser.Conn.Attach(ctx, target.TargetID)
					return err
				})
				return true
			}
		}
		return false
	})
	r.until("the test extension has its functions", func() (ready bool) {
		e.eval(&ready, "'functions' in self")
		return ready
	})
	return e
}

func (e extension) call(result any, function string, args ...any) {
	list, err := json.Marshal(append([]any{}, args...))
	e.r.must(err, function)
	e.eval(result, fmt.Sprintf("functions.%s(...%s)", function, list))
}

func (e extension) eval(result any, expression string) {
	e.r.step("ask the extension for "+expression, func(ctx context.Context) error {
		return e.session.Eval(ctx, expression, result)
	})
}
