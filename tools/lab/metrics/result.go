package metrics

import (
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/lab/studydb"
)

// Result is a whole analysis.
type Result struct {
	// Synthetic says that the crawl was of the generated web.
	Synthetic bool     `json:"synthetic"`
	Settings  Settings `json:"settings"`
	Policies  []Policy `json:"policies"`
	Counts    Counts   `json:"counts"`
	// Privacy follows the paper, and counts the cookies of third-party frames that
	// are not ads. PrivacyAll counts those of every request to a third party.
	// PrivacyAny adds the values of every other store, and Set-Cookie headers.
	Privacy    []Privacy `json:"privacy"`
	PrivacyAll []Privacy `json:"privacy_all"`
	PrivacyAny []Privacy `json:"privacy_any"`
	// Trackers names the third parties behind PrivacyAny.
	Trackers []Tracker `json:"trackers"`
	Syncs    []Sync    `json:"syncs"`
	// Compatibility uses the chosen node types, and CompatibilityAll all eleven.
	Compatibility    Compatibility `json:"compatibility"`
	CompatibilityAll Compatibility `json:"compatibility_all"`
	// Search is nil unless the baseline has two profiles and there is another policy.
	Search *Search  `json:"search"`
	Broken []Broken `json:"broken"`
	// Notes say what the data cannot support.
	Notes []string `json:"notes"`
	// Instances holds every score behind Compatibility.
	Instances []Instance `json:"-"`
	// Exhibits show the frames most likely broken.
	Exhibits []Exhibit `json:"-"`
}

// Settings repeats the options as they were used.
type Settings struct {
	Baseline string `json:"baseline"`
	// Reference is the baseline's profile that all others are scored against.
	Reference   string `json:"reference"`
	FilterRules int    `json:"filter_rules"`
	MinLength   int    `json:"min_length"`
	PassesOnly  bool   `json:"passes_only"`
	Resamples   int    `json:"resamples"`
	Seed        uint64 `json:"seed"`
	// Crawl lists the distinct settings with which the profiles were crawled, as JSON.
	Crawl []string `json:"crawl"`
}

// Policy says how a policy was crawled.
type Policy struct {
	studydb.Policy
	Version  string   `json:"version"`
	Profiles []string `json:"profiles"`
	Visits   int      `json:"visits"`
	// Failed visits are counted by kind in Errors, and in no metric.
	Failed int            `json:"failed"`
	Errors map[string]int `json:"errors"`

	members []int // indexes of its profiles
}

// Counts give the size of a study.
type Counts struct {
	Sites  int `json:"sites"`
	Visits int `json:"visits"`
	// Loads counts each page once for each pass. The figures come from the
	// ComparedLoads alone, which every profile completed.
	Loads            int `json:"loads"`
	ComparedLoads    int `json:"compared_loads"`
	Frames           int `json:"frames"`
	ThirdPartyFrames int `json:"third_party_frames"`
	AdFrames         int `json:"ad_frames"`
	// Instances are the third-party frames, less ads, that every profile had in a
	// compared load. Unmatched are those that only some had.
	Instances int `json:"instances"`
	Unmatched int `json:"unmatched"`
}

func (a *analysis) note(when bool, format string, args ...any) {
	if when {
		a.result.Notes = append(a.result.Notes, fmt.Sprintf(format, args...))
	}
}

// noteLimits says what a reader must know to trust the figures.
func (a *analysis) noteLimits() {
	r, counts := a.result, a.result.Counts
	a.note(a.Filter.Rules == 0,
		"No filter list was given, so ad frames count. The paper leaves out those that EasyList matches.")
	a.note(a.Filter.Rules > 0 && counts.AdFrames == 0, "The filter lists matched no frame.")
	a.note(a.Filter.Unsupported > 0,
		"%d filter rules use syntax that is not supported, and were left out.", a.Filter.Unsupported)
	a.note(len(a.profiles) < 2, "With one profile, every long value counts as identifying.")
	a.note(len(a.policies[a.baseline].members) < 2,
		"The baseline has one profile, so there is no noise baseline and no subset search.")
	a.note(counts.ComparedLoads < counts.Loads,
		"The policies are compared on the %d of %d page loads that every profile completed. "+
			"The others failed, or are not crawled yet, in at least one.", counts.ComparedLoads, counts.Loads)
	a.note(counts.Instances == 0, "No third-party frame was loaded by every profile, so compatibility is undefined.")
	a.note(counts.Unmatched > 0,
		"%d third-party frames were loaded by only some profiles, and have no score.", counts.Unmatched)
	a.note(len(r.Settings.Crawl) > 1,
		"The profiles were crawled with different settings: %s.", strings.Join(r.Settings.Crawl, " and "))
	a.note(a.unlogged > 0, "%d visits have no request log, so only their cookies can identify.", a.unlogged)
	missesReturns := func(p Privacy) bool { return p.Recognised.Total.Value > p.CrossTime.Total.Value }
	a.note(slices.ContainsFunc(r.Privacy, missesReturns),
		"The paper's cross-time figure misses a tracker that sets a cookie in one visit and gets it back in only one "+
			"other, such as the second pass. The figure for recognised visitors counts it.")
}
