package study

import (
	"errors"
	"flag"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/lab/crawl"
	"pagelength/tools/lab/studydb"
	"pagelength/tools/lab/synthweb"
)

var sites = flag.Int("sites", synthweb.MinSites, "the size of the synthetic web; 7 sites have every widget")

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
	const forgetful = `<script>{const get = Storage.prototype.getItem;
Storage.prototype.getItem = function(k) { get.call(this, k); return null }}`
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Incognito keeps one load's cookies for the next, so a second page must not find them.
		secondLoad := r.UserAgent() == "per-load" && r.URL.Query().Has("page")
		if secondLoad {
			r.Header.Del("Cookie")
		}
		answer := httptest.NewRecorder()
		web.ServeHTTP(answer, r)
		body, header := answer.Body.String(), answer.Header()
		amendCookies := func(attribute string) {
			body = strings.ReplaceAll(body, "Secure'", "Secure; "+attribute+"'")
			for i := range header["Set-Cookie"] {
				header["Set-Cookie"][i] += "; " + attribute
			}
		}
		switch {
		case secondLoad:
			body = strings.Replace(body, "includes('seen=1')", "includes('never')", 1)
		case r.UserAgent() == "partitioned":
			amendCookies("Partitioned")
		case r.UserAgent() == "forgetful":
			amendCookies("Max-Age=0")
			body = strings.ReplaceAll(body, "<script>", forgetful)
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
	web, err := synthweb.New(*sites)
	if err != nil {
		t.Fatal(err)
	}
	policies, err := crawl.ParsePolicies([]string{
		"stock-unpartitioned=--site-per-process --disable-features=ThirdPartyStoragePartitioning",
		"stock-chips=--site-per-process --user-agent=partitioned",
		"stock-incognito-chips=--site-per-process --incognito --user-agent=partitioned",
		"stock-incognito=--site-per-process --incognito --user-agent=per-load",
		"stock-stubbed=--user-agent=forgetful",
	}, stockShell(t))
	if err != nil {
		t.Fatal(err)
	}
	s := study{
		Options: Options{Out: t.ArtifactDir(), Sites: *sites, Jobs: 3, Lean: true, Quiet: 400 * time.Millisecond, Log: t.Output()},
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
	for _, wrong := range []string{"permissive", "site-keyed", "site-length", "blocking"} {
		s.rules["stock-incognito"] = promised[wrong]
		again, err := s.run(t.Context())
		if err == nil || again == nil || again.Crawl.Visited != 0 {
			t.Errorf("storage for one load passed for %s, or was crawled again: %v", wrong, err)
		}
	}
}

// The study also checks the paper's order of the scores, which must hold of the truth itself.
func TestTheTruthTellsTheFivePoliciesApart(t *testing.T) {
	for _, size := range []int{synthweb.MinSites, 4, 5, 6, 7, 30} {
		web, err := synthweb.New(size)
		if err != nil {
			t.Fatal(err)
		}
		truth := web.Truth(slices.Collect(maps.Values(promised))...)
		means := map[string]float64{}
		var order []float64
		for _, name := range crawl.PolicyNames {
			scores := truth.Scores(promised[name], promised["permissive"])
			for _, score := range scores {
				means[name] += score / float64(len(scores))
			}
			order = append(order, -means[name])
		}
		t.Log(size, means)
		midway := (means["permissive"] + means["blocking"]) / 2
		if !slices.IsSorted(order) || len(slices.Compact(order)) != 5 || means["page-length"] <= midway {
			t.Errorf("%d sites: %v", size, means)
		}
	}
}

func TestAnotherBuildStartsAfresh(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "shell")
	launcher := filepath.Join(t.TempDir(), "shell")
	if err := os.WriteFile(launcher, []byte("#!/bin/sh\nexec helper '"+binary+"' \"$@\"\n"), 0o777); err != nil {
		t.Fatal(err)
	}
	s := study{Options: Options{Out: t.TempDir(), Sites: 3, Log: io.Discard}, policies: []studydb.Policy{{Browser: launcher}}}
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
