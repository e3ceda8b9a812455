package verify

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/browser/suite"
)

// Protection names the scenario that fails when one base::Feature is disabled.
type Protection struct {
	Feature  string `json:"feature"`
	Scenario string `json:"scenario"`
}

var protections = []Protection{
	{"PageLengthStorageKeys", "20-after-reload"},
	{"PageLengthCookies", "02-one-jar"},
	{"PageLengthNetworkState", "17-caches"},
	{"PageLengthFailClosed", "11-first-party-workers"},
	{"PageLengthWorkers", "10-third-party-workers"},
	{"PageLengthProcessIsolation", "site-info"},
	{"PageLengthInMemoryStorage", "27-disk"},
	{"PageLengthInMemoryBlobs", "27-large-blobs"},
	{"PageLengthCleanup", "worker-deleted"},
	{"PageLengthSocketCleanup", "18-closed-connections"},
	{"PageLengthMemoryCache", "17-caches"},
	{"PageLengthCodeCache", "27-disk"},
	{"PageLengthHttpAuth", "18-connections"},
	{"PageLengthHsts", "18-hsts"},
	{"PageLengthPrefetch", "09-speculative-requests"},
	{"PageLengthDownloads", "09-speculative-requests"},
	{"PageLengthNoCrossSiteApis", "cross-site-apis"},
	{"PageLengthFedCm", "fedcm"},
	{"PageLengthCookieQuota", "25-tells"},
	{"PageLengthStorageAccess", "24-storage-access"},
	{"PageLengthPopups", "23-popups"},
	{"PageLengthSessionHistory", "21-copied-sessions"},
	{"PageLengthWindowName", "21-window-name"},
	{"PageLengthFrameRestore", "21-history-state"},
	{"PageLengthInMemoryServiceWorkers", "27-names"},
	{"PageLengthThirdPartyTaint", "17-first-party-cache"},
	{"PageLengthHttpCache", "17-within-load"},
	{"PageLengthWorkerPassThrough", "flow-catch-all-worker"},
	{"PageLengthWorkerConnections", "18-worker-connections"},
	{"PageLengthProcessBudget", "29-process-budget"},
	{"PageLengthFavicons", "17-favicons"},
	{"PageLengthOriginState", "chrome-origin-state"},
	{"PageLengthBrowsingData", "26-browsing-data"},
	{"PageLengthBlockCookies", "chrome-bounce-tracking"},
	{"PageLengthExceptions", "flow-users-switch"},
}

// Knockout is what disabling one feature did.
type Knockout struct {
	Protection
	// Broke lists the checks that pass with the feature and fail without it.
	Broke []string `json:"broke"`
	// Skipped means that this browser cannot run the scenario, which needs the desktop.
	Skipped bool `json:"skipped,omitempty"`
	// Error is why a run could not finish, if one could not.
	Error string `json:"error,omitempty"`
}

// Knockouts is the result of KnockOut.
type Knockouts []Knockout

// KnockOut runs each protection's scenario under page-length with its feature on
// and off. The pattern picks features by name.
func KnockOut(ctx context.Context, binary string, flags []string, pattern string, log io.Writer) (Knockouts, error) {
	picked, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("cannot pick features by %q: %w", pattern, err)
	}
	play := func(scenario string, more ...string) (suite.Outcome, error) {
		result, err := suite.Run(ctx, suite.Options{
			Browser: binary, Expect: suite.PageLength, Run: "^" + scenario + "$",
			Flags: slices.Concat(flags, []string{suite.PageLength.Flag()}, more),
		})
		if err != nil {
			return suite.Outcome{}, err
		}
		return result.Outcomes[0], nil
	}
	var all Knockouts
	intact := map[string]suite.Outcome{}
	for _, p := range protections {
		if !picked.MatchString(p.Feature) {
			continue
		}
		fmt.Fprintf(log, "%s: running %s\n", p.Feature, p.Scenario)
		if _, ok := intact[p.Scenario]; !ok {
			if intact[p.Scenario], err = play(p.Scenario); err != nil {
				return nil, err
			}
		}
		without, err := play(p.Scenario, "--disable-features="+p.Feature)
		if err != nil {
			return nil, err
		}
		all = append(all, compare(p, intact[p.Scenario], without))
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("no feature's name matches %q; docs/design.md lists them", pattern)
	}
	return all, nil
}

// compare counts only checks that changed sides: one that fails either way, or a
// run that merely crashed, says nothing about the feature.
func compare(p Protection, with, without suite.Outcome) Knockout {
	k := Knockout{Protection: p, Broke: []string{}, Error: strings.TrimSpace(with.Error + "\n" + without.Error)}
	k.Skipped = with.Status == suite.Skipped
	for _, c := range without.Checks {
		passed := func(before suite.Check) bool { return before.Name == c.Name && before.Status == suite.Passed }
		if c.Status == suite.Failed && slices.ContainsFunc(with.Checks, passed) {
			k.Broke = append(k.Broke, c.String())
		}
	}
	return k
}

// Err names the features whose loss no check noticed.
func (all Knockouts) Err() error {
	var problems []error
	for _, k := range all {
		if len(k.Broke) == 0 && !k.Skipped {
			problem := fmt.Errorf("no check of %s passes with %s and fails without it", k.Scenario, k.Feature)
			problems = append(problems, problem)
		}
	}
	return errors.Join(problems...)
}

// WriteText writes a line for each feature.
func (all Knockouts) WriteText(w io.Writer) {
	for _, k := range all {
		effect := "NOTHING BROKE"
		if k.Skipped {
			effect = "skipped: this browser cannot run the scenario"
		}
		if len(k.Broke) > 0 {
			effect = fmt.Sprintf("%d broke, first %q", len(k.Broke), k.Broke[0])
		}
		fmt.Fprintf(w, "%-34s %-24s %s\n", k.Feature, k.Scenario, effect)
		if k.Error != "" {
			fmt.Fprintln(w, "    a run could not finish:", k.Error)
		}
	}
}
