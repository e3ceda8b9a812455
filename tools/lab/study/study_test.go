package study

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/lab/crawl"
	"pagelength/tools/lab/studydb"
	"pagelength/tools/lab/synthweb"
)

// stockShell returns an unpatched headless shell.
func stockShell(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"chromium-headless-shell", "chrome-headless-shell"} {
		if path, err := browser.Resolve(name); err == nil {
			return path
		}
	}
	t.Skip("skipped: no stock headless shell on PATH")
	return ""
}

// imitate changes the web's answers so that a stock browser, known by its user
// agent, ends up with the storage that some policy would give it.
func imitate(web http.Handler) http.Handler {
	const forgetful = `<script>{const get = Storage.prototype.getItem; Storage.prototype.getItem = function(k) { get.call(this, k); return null }}`
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := httptest.NewRecorder()
		web.ServeHTTP(answer, r)
		body, header := answer.Body.String(), answer.Header()
		switch r.UserAgent() {
		case "partitioned":
			body = strings.ReplaceAll(body, "Secure'", "Secure; Partitioned'")
			for i := range header["Set-Cookie"] {
				header["Set-Cookie"][i] += "; Partitioned"
			}
		case "forgetful":
			body = strings.NewReplacer("<script>", forgetful, "Max-Age=31536000", "Max-Age=0").Replace(body)
			header.Del("Set-Cookie")
		}
		header.Del("Content-Length")
		maps.Copy(w.Header(), header)
		w.WriteHeader(answer.Code)
		_, _ = io.WriteString(w, body)
	})
}

// This tests the crawler, the metrics and the web's truth against each other.
// It uses a stock browser and imitations, so it says nothing of our patches.
func TestImitatedPoliciesScoreTheTruth(t *testing.T) {
	const everyWidget = 7
	web, err := synthweb.New(everyWidget)
	if err != nil {
		t.Fatal(err)
	}
	policies, err := crawl.ParsePolicies([]string{
		"stock-unpartitioned=--site-per-process --disable-features=ThirdPartyStoragePartitioning",
		"stock-chips=--site-per-process --user-agent=partitioned",
		"stock-incognito=--site-per-process --incognito",
		"stock-stubbed=--user-agent=forgetful",
	}, stockShell(t))
	if err != nil {
		t.Fatal(err)
	}
	s := study{
		Options: Options{Out: t.ArtifactDir(), Sites: everyWidget, Jobs: 4, Lean: true, Quiet: 400 * time.Millisecond, Log: t.Output()},
		web:     web, handler: imitate(web.Handler()), policies: policies, profiles: 1, rules: map[string]synthweb.Rules{},
	}
	for i, name := range crawl.PolicyNames {
		s.rules[policies[i].Name] = promised[name]
	}
	outcome, err := s.run(t.Context())
	if outcome == nil {
		t.Fatal(err)
	}
	for _, check := range outcome.Report.Truth {
		if t.Log(check); !check.Holds {
			t.Errorf("%s: %s", check.Claim, check.Detail)
		}
	}

	// The same visits must fail the checks when another policy is promised.
	for _, wrong := range []string{"permissive", "site-keyed", "blocking"} {
		s.rules["stock-incognito"] = promised[wrong]
		again, err := s.run(t.Context())
		if err == nil || again == nil || again.Crawl.Visited != 0 {
			t.Errorf("storage for one load passed for %s, or was crawled again: %v", wrong, err)
		}
	}
}

func TestStockBrowserIsRefused(t *testing.T) {
	out := filepath.Join(t.TempDir(), "study")
	_, err := Run(t.Context(), Options{Browser: stockShell(t), Out: out, Sites: 3, Log: io.Discard})
	if err == nil || !strings.Contains(err.Error(), "ignores --third-party-storage") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(out); !errors.Is(err, os.ErrNotExist) {
		t.Error("it made the output folder")
	}
}

func TestAnotherBuildStartsAfresh(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "shell")
	s := study{Options: Options{Out: t.TempDir(), Sites: 3, Log: io.Discard}, policies: []studydb.Policy{{Browser: binary}}}
	for i, c := range []struct {
		built     int64
		databases int
	}{{1000, 1}, {1000, 1}, {2000, 2}} {
		if err := errors.Join(os.WriteFile(binary, nil, 0o666), os.Chtimes(binary, time.Time{}, time.Unix(c.built, 0))); err != nil {
			t.Fatal(err)
		}
		db, err := s.openDatabase()
		if err != nil {
			t.Fatal(err)
		}
		db.Close()
		if files, _ := filepath.Glob(filepath.Join(s.Out, "*.db")); len(files) != c.databases {
			t.Errorf("run %d left %v, want %d databases", i+1, files, c.databases)
		}
	}
}
