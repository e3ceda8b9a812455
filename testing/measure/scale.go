package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/suite"
	"pagelength/tools/browser/web"
)

const (
	framesPerTab = 8
	// memoryLimit is how many times the memory of permissive page-length may take.
	memoryLimit = 1.25

	storedCookies = 3000
	// Chromium evicts a domain's cookies past 180.
	cookiesPerDomain = 100
	pagesPerRound    = 20
	// shortGrace makes an ended load's cookies go while we still measure.
	shortGrace = "--enable-features=PageLengthCleanup:grace/100ms"
	// cleanUpTime outlasts the last step of a load's end, which comes after 2 seconds.
	cleanUpTime = 3 * time.Second
)

// Scaled is the result of Scale.
type Scaled struct {
	Tabs       int   `json:"tabs"`
	Permissive Usage `json:"permissive"`
	PageLength Usage `json:"page_length"`

	// These are the network service's CPU milliseconds for one page's life, with
	// an empty cookie store and a full one, and the difference round by round.
	EmptyStore Interval `json:"empty_store"`
	FullStore  Interval `json:"full_store"`
	Difference Interval `json:"difference"`
}

// Scale measures the memory of many tabs, and what a full cookie store adds to
// the cost of closing a page.
func Scale(ctx context.Context, binary string, flags []string, tabs, rounds int, log io.Writer) (*Scaled, error) {
	if tabs < 1 || rounds < 2 {
		return nil, fmt.Errorf("%d tabs and %d rounds show nothing; use at least 1 and 2", tabs, rounds)
	}
	site, err := web.Start()
	if err != nil {
		return nil, err
	}
	defer site.Close()
	under := func(p suite.Policy, more ...string) []string { return slices.Concat(flags, []string{p.Flag()}, more) }

	result := &Scaled{Tabs: tabs}
	fmt.Fprintf(log, "%d tabs under each policy\n", tabs)
	if result.Permissive, err = openTabs(ctx, site, binary, under(suite.Permissive), tabs); err != nil {
		return nil, err
	}
	if result.PageLength, err = openTabs(ctx, site, binary, under(suite.PageLength), tabs); err != nil {
		return nil, err
	}

	var empty, full, differences []float64
	order := []int{0, storedCookies}
	for round := range rounds {
		fmt.Fprintf(log, "closing pages, round %d of %d\n", round+1, rounds)
		cost := map[int]float64{}
		for _, cookies := range order {
			cost[cookies], err = closePages(ctx, site, binary, under(suite.PageLength, shortGrace), cookies)
			if err != nil {
				return nil, err
			}
		}
		slices.Reverse(order)
		empty = append(empty, cost[0])
		full = append(full, cost[storedCookies])
		differences = append(differences, cost[storedCookies]-cost[0])
	}
	result.EmptyStore, result.FullStore, result.Difference = Mean(empty), Mean(full), Mean(differences)
	return result, nil
}

// pageWithTrackers returns the address of a page of site number n. Every such page
// frames the same third parties, which is the case that stock Chromium does best.
func pageWithTrackers(n, frames int) string {
	query := url.Values{"as": {"page"}}
	for i := range frames {
		query.Add("frame", fmt.Sprintf("https://third-%d.test/widgets/tracker.html", i))
	}
	return fmt.Sprintf("https://site-%d.test/r?%s", n, query.Encode())
}

func openTabs(ctx context.Context, site *web.Web, binary string, flags []string, tabs int) (Usage, error) {
	v, err := newVisitor(ctx, site, binary, flags)
	if err != nil {
		return Usage{}, err
	}
	defer v.Kill()
	for n := range tabs {
		if _, err := v.openTab(ctx, pageWithTrackers(n, framesPerTab)); err != nil {
			return Usage{}, fmt.Errorf("tab %d: %w", n+1, err)
		}
	}
	// The frames go on to store their data after they have loaded.
	if err := sleep(ctx, browser.Scale(cleanUpTime)); err != nil {
		return Usage{}, err
	}
	return v.usage(ctx)
}

// closePages returns the network service's CPU milliseconds for each page that
// is opened and closed. That service holds the cookies.
func closePages(ctx context.Context, site *web.Web, binary string, flags []string, cookies int) (float64, error) {
	v, err := newVisitor(ctx, site, binary, flags)
	if err != nil {
		return 0, err
	}
	defer v.Kill()
	if err := v.fillCookieStore(ctx, cookies); err != nil {
		return 0, err
	}
	before, err := v.settledNetworkCPU(ctx)
	if err != nil {
		return 0, err
	}
	for n := range pagesPerRound {
		tab, err := v.openTab(ctx, pageWithTrackers(n, 1))
		if err != nil {
			return 0, err
		}
		if err := tab.Close(ctx); err != nil {
			return 0, err
		}
	}
	after, err := v.settledNetworkCPU(ctx)
	return 1000 * (after - before) / pagesPerRound, err
}

func (v *visitor) openTab(ctx context.Context, address string) (*cdp.Page, error) {
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(loadTimeout))
	defer cancel()
	tab, err := v.Conn.NewPage(ctx)
	if err != nil {
		return nil, err
	}
	return tab, tab.Navigate(ctx, address)
}

// fillCookieStore stores session cookies, which the browser does not go on to save.
func (v *visitor) fillCookieStore(ctx context.Context, count int) error {
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(loadTimeout))
	defer cancel()
	cookies := []cdp.Params{}
	for i := range count {
		address := fmt.Sprintf("https://stored-%d.test/", i/cookiesPerDomain)
		cookies = append(cookies, cdp.Params{"name": fmt.Sprint("cookie-", i), "value": "1", "url": address})
	}
	if err := v.Conn.Browser().Call(ctx, "Storage.setCookies", cdp.Params{"cookies": cookies}, nil); err != nil {
		return err
	}
	u, err := v.usage(ctx)
	if err == nil && u.Cookies != count {
		return fmt.Errorf("the browser kept %d of %d cookies", u.Cookies, count)
	}
	return err
}

// settledNetworkCPU waits for pending clean-ups, and returns that service's CPU seconds.
func (v *visitor) settledNetworkCPU(ctx context.Context) (float64, error) {
	if err := sleep(ctx, cleanUpTime); err != nil {
		return 0, err
	}
	processes, err := v.Processes(ctx)
	if err != nil {
		return 0, err
	}
	for _, p := range processes {
		if p.Type == "network.mojom.NetworkService" {
			return p.CPUSeconds, nil
		}
	}
	return 0, errors.New("the network service has no process of its own")
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *Scaled) memoryRatio() float64 { return s.PageLength.MiB / s.Permissive.MiB }

// Err says which of the two bounds is broken.
func (s *Scaled) Err() error {
	var problems []error
	if ratio := s.memoryRatio(); ratio > memoryLimit {
		problem := fmt.Errorf("memory is %.2f times that of permissive, over %.2f", ratio, memoryLimit)
		problems = append(problems, problem)
	}
	if s.Difference.Mean > s.Difference.Margin {
		problems = append(problems, fmt.Errorf("%d cookies add %s ms to a page", storedCookies, s.Difference))
	}
	return errors.Join(problems...)
}

// WriteText writes the two comparisons.
func (s *Scaled) WriteText(w io.Writer) {
	fmt.Fprintf(w, "%d tabs of %d third parties each:\n", s.Tabs, framesPerTab)
	fmt.Fprintf(w, "  permissive   %.0f MiB in %d processes\n", s.Permissive.MiB, s.Permissive.Processes)
	fmt.Fprintf(w, "  page-length  %.0f MiB in %d processes, %.2f times as much\n",
		s.PageLength.MiB, s.PageLength.Processes, s.memoryRatio())
	fmt.Fprintln(w, "The network service's CPU ms for a page that is opened and closed, with 95% intervals:")
	fmt.Fprintf(w, "  no cookies    %s\n", s.EmptyStore)
	fmt.Fprintf(w, "  %d cookies  %s\n", storedCookies, s.FullStore)
	fmt.Fprintf(w, "  difference    %s\n", s.Difference)
}
