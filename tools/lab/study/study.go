// Package study runs the whole method on the synthetic web, and checks the
// results against what is known to be true of that web.
package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/browser/loopback"
	"pagelength/tools/lab/crawl"
	"pagelength/tools/lab/grade"
	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/pilot"
	"pagelength/tools/lab/report"
	"pagelength/tools/lab/studydb"
	"pagelength/tools/lab/synthweb"
)

// Options describe a study.
type Options struct {
	// Browser is a build of our patches.
	Browser string
	// Out is the folder for the database and the report.
	Out string
	// Sites is the size of the web, and Jobs the number of browsers at once.
	Sites, Jobs int
	// Quiet is how long a loaded page must do nothing for its visit to end.
	Quiet time.Duration
	// Lean runs the browser's GPU and network services inside its main process.
	Lean bool
	// Fresh sets aside an earlier crawl that would otherwise be resumed.
	Fresh bool
	// Log gets the progress.
	Log io.Writer
}

// Outcome is a finished study.
type Outcome struct {
	Database string `json:"database"`
	// Page is the path of the HTML report.
	Page   string         `json:"page"`
	Crawl  crawl.Summary  `json:"crawl"`
	Report *report.Report `json:"report"`
}

// promised is what each of our policies must do.
var promised = map[string]synthweb.Rules{
	"permissive":  {Cookies: synthweb.Shared, Storage: synthweb.Shared},
	"site-keyed":  {Cookies: synthweb.PerSite, Storage: synthweb.PerSite},
	"site-length": {Cookies: synthweb.PerSiteAndVisit, Storage: synthweb.PerSiteAndVisit},
	"page-length": {Cookies: synthweb.PerLoad, Storage: synthweb.PerLoad},
	"blocking":    {Cookies: synthweb.Nowhere, Storage: synthweb.Nowhere},
}

// leanFlags save processes and pixels, which are most of a visit's cost in an
// unoptimised build. None changes how storage behaves.
var leanFlags = []string{
	"--in-process-gpu",
	"--enable-features=NetworkServiceInProcess2",
	"--disable-features=SpareRendererForSitePerProcess",
	"--window-size=400,300",
}

// Run studies the five policies of a patched browser, and resumes an unfinished
// study of the same build. If a check fails, it returns the outcome with the error.
func Run(ctx context.Context, opts Options) (*Outcome, error) {
	policies, err := crawl.ParsePolicies(crawl.PolicyNames, opts.Browser)
	if err != nil {
		return nil, err
	}
	// Before any file is made or set aside.
	if err := crawl.CheckSwitch(ctx, policies, nil); err != nil {
		return nil, err
	}
	web, err := synthweb.New(opts.Sites)
	if err != nil {
		return nil, err
	}
	s := study{Options: opts, web: web, handler: web.Handler(), policies: policies, profiles: 2, rules: promised}
	return s.run(ctx)
}

type study struct {
	Options
	web     *synthweb.Web
	handler http.Handler
	// policies has the baseline first.
	policies []studydb.Policy
	profiles int
	rules    map[string]synthweb.Rules
}

func (s *study) run(ctx context.Context) (*Outcome, error) {
	db, err := s.openDatabase()
	if err != nil {
		return nil, err
	}
	defer db.Close()
	outcome := &Outcome{Database: db.Path, Page: filepath.Join(s.Out, report.PageName)}
	if outcome.Crawl, err = s.crawl(ctx, db); err != nil {
		return nil, err
	}
	if outcome.Report, err = s.analyze(ctx, db); err != nil {
		return nil, err
	}
	if _, err := outcome.Report.Write(s.Out); err != nil {
		return nil, err
	}
	var failed []string
	for _, check := range slices.Concat(outcome.Report.Truth, outcome.Report.Paper) {
		if !check.Holds {
			failed = append(failed, check.Claim)
		}
	}
	if len(failed) > 0 {
		return outcome, fmt.Errorf("%d checks failed, first %q; see %s", len(failed), failed[0], outcome.Page)
	}
	return outcome, nil
}

func (s *study) crawl(ctx context.Context, db *studydb.DB) (crawl.Summary, error) {
	server, err := loopback.Start(s.handler)
	if err != nil {
		return crawl.Summary{}, err
	}
	defer server.Close()
	walk := pilot.Options{Depth: 3, Jobs: 1, Timeout: time.Minute, Fetch: pilot.HTTPFetcher(server.Client())}
	found, err := pilot.Run(ctx, s.web.HomePages(), walk)
	if err != nil {
		return crawl.Summary{}, err
	}
	if !slices.Equal(found.URLs, s.web.Pages()) {
		return crawl.Summary{}, errors.New("the pilot crawl did not find the synthetic web's pages")
	}
	inputs := map[string]string{"urls.txt": strings.Join(found.URLs, "\n") + "\n", "filters.txt": synthweb.Filters}
	for name, text := range inputs {
		if err := safefile.Write(filepath.Join(s.Out, name), []byte(text)); err != nil {
			return crawl.Summary{}, err
		}
	}
	// A visit ends when its page is quiet, so these only catch a hang.
	const limit = 3 * time.Minute
	opts := crawl.Options{
		URLs: found.URLs, Policies: s.policies, Profiles: s.profiles, Passes: synthweb.Passes, Jobs: s.Jobs, Retries: 2,
		Timing: crawl.Timing{Navigation: limit, Dwell: limit, Quiet: s.Quiet},
		OwnWeb: server.Flags(), Screenshots: true, Log: s.Log,
	}
	if s.Lean {
		opts.Flags = leanFlags
	}
	return crawl.Run(ctx, db, opts)
}

func (s *study) analyze(ctx context.Context, db *studydb.DB) (*report.Report, error) {
	opts := metrics.Defaults()
	opts.Filter.Add(synthweb.Filters)
	result, err := metrics.Analyze(ctx, db, opts)
	if err != nil {
		return nil, err
	}
	if result.Counts.Instances > 0 {
		pick := grade.PickOptions{Filter: opts.Filter, Frames: grade.PaperFrames, Pages: grade.PaperPages,
			Seed: opts.Seed}
		if _, err := grade.Pick(ctx, db, pick); err != nil {
			return nil, err
		}
	}
	grades, err := db.Grades()
	r := report.New(result, grades)
	r.Truth = s.checkTruth(result)
	return r, err
}
