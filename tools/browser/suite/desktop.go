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
	// managed holds enterprise policies by name. See [browser.Options.AdminFolder] for where they work.
	managed cdp.Params
}

// isDesktop reports whether the browser is Chrome, and not the headless shell.
func (r *run) isDesktop() bool { return !strings.HasPrefix(r.shared.Product, "Headless") }

// ownDesktop starts a browser for this scenario alone, with the test extension
// and any further switches. Where that cannot be, it skips the scenario and returns false.
func (r *run) ownDesktop(profile desktopProfile, switches ...string) bool {
	if !r.isDesktop() {
		r.skip("the scenario", "it needs the desktop browser")
		return false
	}
	dir := r.newFolder()
	extension := filepath.Join(dir, "test-extension")
	r.must(os.CopyFS(extension, web.Extension()), "write the extension")
	opts := browser.Options{Profile: dir, Flags: append(switches, "--load-extension="+extension)}
	opts.FirstSettings = map[string]any{
		"Default/Preferences": r.preferences(dir, profile.rules),
		"Local State":         cdp.Params{"browser": cdp.Params{"enabled_labs_experiments": append([]string{}, profile.flags...)}},
	}
	if profile.managed != nil {
		opts.AdminFolder = filepath.Join(dir, "admin")
		opts.FirstSettings["admin/policies/managed/test.json"] = profile.managed
	}
	r.ownBrowser(opts)
	if profile.managed != nil && !r.browser.HasAdminFolder {
		r.skip("the scenario", "only root can show a browser its own /etc/chromium, and only with the sandbox on")
		return false
	}
	return true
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
