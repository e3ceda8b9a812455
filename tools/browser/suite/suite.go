// Package suite holds the browser tests and runs them on any Chromium binary.
//
// A scenario only observes: it takes the same steps whatever the browser, and
// lists beside each observation what every policy should give. So one run both
// tests a browser and tells which policy it has, and the run under permissive
// proves that the same steps can see a leak.
//
// In the scenarios A and C are top-level sites, and T and U third parties.
package suite

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/web"
)

// EnvBuiltBrowser tells this package's Go tests where the browser is that was
// built from the patches.
const EnvBuiltBrowser = "CRPATCH_BUILT_BROWSER"

// Scenario is one test.
type Scenario struct {
	Name  string `json:"name"`
	About string `json:"about"`
	steps func(*run)
}

// Scenarios lists the tests in the order that they run.
func Scenarios() []Scenario { return slices.Clone(scenarios) }

// Options says what to run, and on what.
type Options struct {
	// Browser is a path or a name on PATH.
	Browser string
	Flags   []string
	// Expect is the policy to judge by. When it is empty, the matrix decides, and
	// so a short matrix always runs.
	Expect Policy
	// Five runs only the five cases, for script cookies, HTTP cookies,
	// localStorage and IndexedDB, and the look at SiteInfo.
	Five bool
	// Run is a regular expression that picks scenarios by name.
	Run string
	// Progress, if set, gets each outcome as it comes.
	Progress func(Outcome)
}

func (o Options) pick() ([]Scenario, error) {
	pattern, err := regexp.Compile(o.Run)
	if err != nil {
		return nil, fmt.Errorf("cannot pick scenarios by %q: %w", o.Run, err)
	}
	from := scenarios
	if o.Five {
		from = fiveCases
	}
	picked := slices.DeleteFunc(slices.Clone(from), func(s Scenario) bool { return !pattern.MatchString(s.Name) })
	if len(picked) == 0 {
		return nil, fmt.Errorf("no scenario's name matches %q; see 'crpatch verify --list'", o.Run)
	}
	if o.Expect == "" && picked[0].Name != fiveCases[0].Name {
		picked = slices.Insert(picked, 0, fiveCases[0])
	}
	return picked, nil
}

// Run runs the suite. A scenario that fails is in the result; an error means
// that the suite could not run at all.
func Run(ctx context.Context, opts Options) (*Result, error) {
	picked, err := opts.pick()
	if err != nil {
		return nil, err
	}
	s, err := newSession(opts)
	if err != nil {
		return nil, err
	}
	defer s.close()
	for _, scenario := range picked {
		outcome, err := s.next(ctx, scenario)
		if err != nil {
			return nil, err
		}
		if opts.Progress != nil {
			opts.Progress(outcome)
		}
	}
	return s.result, nil
}

// session is what the scenarios of one run share. They can share a browser,
// which is slow to start, because each has sites of its own.
type session struct {
	opts   Options
	web    *web.Web
	shared *browser.Browser
	result *Result
	// slowest is the longest page load so far, the measure of the browser's speed.
	slowest time.Duration
}

func newSession(opts Options) (_ *session, err error) {
	if opts.Expect != "" {
		if opts.Expect, err = parsePolicy(string(opts.Expect)); err != nil {
			return nil, err
		}
	}
	if opts.Browser, err = browser.Resolve(opts.Browser); err != nil {
		return nil, err
	}
	s := &session{opts: opts}
	s.result = &Result{
		Browser:  opts.Browser,
		Flags:    append([]string{}, opts.Flags...),
		Expected: opts.Expect,
		JudgedAs: opts.Expect,
	}
	s.web, err = web.Start()
	return s, err
}

// next plays a scenario and adds its outcome to the result.
func (s *session) next(ctx context.Context, scenario Scenario) (_ Outcome, err error) {
	if s.shared == nil {
		// A slow browser could take longer between two pages than a site's store lingers.
		s.shared, err = s.launch(ctx, browser.Options{Flags: []string{lingerFlag(10 * time.Minute)}})
		if err != nil {
			return Outcome{}, err
		}
		s.result.Product = s.shared.Product
	}
	s.result.Outcomes = append(s.result.Outcomes, s.play(ctx, scenario))
	// The matrix comes first, so this settles with the first outcome.
	s.result.detect()
	outcome := &s.result.Outcomes[len(s.result.Outcomes)-1]
	outcome.judge(s.result.JudgedAs)
	return *outcome, context.Cause(ctx)
}

func (s *session) close() {
	s.dropBrowser()
	_ = s.web.Close()
}

// launch starts the browser under test, with any further options.
func (s *session) launch(ctx context.Context, opts browser.Options) (*browser.Browser, error) {
	opts.Binary = s.opts.Browser
	opts.OwnPages = true
	opts.Flags = slices.Concat(s.web.Flags(), []string{"--disable-popup-blocking"}, s.opts.Flags, opts.Flags)
	return browser.Launch(ctx, opts)
}

func (s *session) dropBrowser() {
	if s.shared != nil {
		s.shared.Kill()
		s.shared = nil
	}
}

// lingerFlag sets how long a site's store outlives its last tab under site-length.
func lingerFlag(d time.Duration) string {
	return fmt.Sprintf("--enable-features=PageLengthCleanup:linger/%.0fs", d.Seconds())
}
