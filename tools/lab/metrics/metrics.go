// Package metrics computes a study's privacy and compatibility figures in one
// pass over its database.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/lab/adfilter"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// Options are the choices of an analysis. Start from Defaults.
type Options struct {
	// Filter matches the ad frames to leave out.
	Filter *adfilter.List
	// Baseline is the policy that the others are compared with, and Contrast the
	// one that the subset search sets against it. They default to permissive and
	// blocking, or else to the first policy and the one that scores lowest.
	Baseline, Contrast string
	// Types are the node types that count. Zero means those that the search finds.
	Types behaviour.Types
	// MinLength is the shortest cookie value that may identify.
	MinLength int
	// PassesOnly counts a cookie as lasting only if it returns in another pass.
	PassesOnly bool
	// Sample is the number of frame instances that the search uses; zero means all.
	Sample int
	// Resamples is the number of bootstrap draws; zero gives no intervals.
	Resamples int
	Seed      uint64
}

// Defaults returns the paper's choices, with an empty filter.
func Defaults() Options {
	return Options{Filter: &adfilter.List{}, Types: behaviour.PaperTypes, MinLength: 8, Sample: 100, Resamples: 1000, Seed: 1}
}

// Result is a whole analysis.
type Result struct {
	// Synthetic says that the crawl was of the generated web.
	Synthetic bool     `json:"synthetic"`
	Settings  Settings `json:"settings"`
	Policies  []Policy `json:"policies"`
	Counts    Counts   `json:"counts"`
	// Privacy follows the paper and counts requests of third-party frames that
	// are not ads. PrivacyAll counts every request to a third party.
	Privacy    []Privacy `json:"privacy"`
	PrivacyAll []Privacy `json:"privacy_all"`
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
	Sites            int `json:"sites"`
	Visits           int `json:"visits"`
	Frames           int `json:"frames"`
	ThirdPartyFrames int `json:"third_party_frames"`
	AdFrames         int `json:"ad_frames"`
	// Instances are the third-party frames, less ads, that every profile loaded
	// on one page in one pass.
	Instances int `json:"instances"`
}

// analysis is the state of one Analyze. Profiles, policies and sites go by index.
type analysis struct {
	Options
	result   *Result
	edges    []behaviour.Edge
	profiles []studydb.Profile
	index    map[int64]int // of a profile, by its ID
	policies []Policy
	baseline int

	// sites numbers the top-level sites, which the bootstrap draws.
	sites     names
	parties   names
	flows     []flow
	instances []instance
	changes   map[changeKey]*change
}

// names numbers strings from 0.
type names struct {
	list  []string
	index map[string]int32
}

func (n *names) number(name string) int32 {
	i, ok := n.index[name]
	if !ok {
		if n.index == nil {
			n.index = map[string]int32{}
		}
		i = int32(len(n.list))
		n.index[name], n.list = i, append(n.list, name)
	}
	return i
}

// Analyze reads a study. The result depends only on the visits and the options.
func Analyze(ctx context.Context, db *studydb.DB, opts Options) (*Result, error) {
	if opts.MinLength < 1 || opts.Sample < 0 || opts.Resamples < 0 || opts.Resamples > 1e6 {
		return nil, errors.New("the minimum length must be above 0, the sample not below 0, and resamples from 0 to 1000000")
	}
	snapshot, err := db.Snapshot()
	if err != nil {
		return nil, err
	}
	synthetic, err := db.Meta(studydb.SyntheticSites)
	if err != nil {
		return nil, err
	}
	a := &analysis{Options: opts, edges: snapshot.Edges, changes: map[changeKey]*change{}}
	a.result = &Result{Synthetic: synthetic != "", Notes: []string{}}
	if err := a.arrange(db, snapshot); err != nil {
		return nil, err
	}
	var current *load
	err = snapshot.Scan(ctx, func(v studydb.Visit) error {
		if current == nil || current.page != v.URL || current.pass != v.Pass {
			a.pair(current)
			current = newLoad(v, len(a.profiles))
		}
		a.read(v, current)
		return nil
	})
	if err != nil {
		return nil, err
	}
	a.pair(current)
	a.conclude()
	return a.result, nil
}

// arrange keeps the profiles that have visits, and finds the baseline.
func (a *analysis) arrange(db *studydb.DB, snapshot *studydb.Snapshot) error {
	policies, err := db.Policies()
	if err != nil {
		return err
	}
	used := map[int64]bool{}
	for _, v := range snapshot.Visits {
		used[v.Profile] = true
	}
	a.index = map[int64]int{}
	var known []string
	for _, policy := range policies {
		p := Policy{Policy: policy, Errors: map[string]int{}}
		for _, profile := range snapshot.Profiles {
			if profile.Policy == p.Name && used[profile.ID] {
				a.index[profile.ID] = len(a.profiles)
				p.members, p.Profiles = append(p.members, len(a.profiles)), append(p.Profiles, profile.Name())
				if !strings.Contains(p.Version, profile.Version) {
					p.Version = strings.TrimPrefix(p.Version+", "+profile.Version, ", ")
				}
				a.profiles = append(a.profiles, profile)
			}
		}
		if len(p.members) > 0 {
			a.policies, known = append(a.policies, p), append(known, p.Name)
		}
	}
	if len(known) == 0 {
		return fmt.Errorf("%s has no visits; run 'storagelab crawl' or 'storagelab import' first", db.Path)
	}
	for _, name := range []string{a.Baseline, a.Contrast} {
		if name != "" && !slices.Contains(known, name) {
			return fmt.Errorf("%s has no visits under a policy %s; choose from %s", db.Path, name, strings.Join(known, ", "))
		}
	}
	if a.Baseline == "" {
		a.Baseline = studydb.DefaultBaseline(known)
	}
	if a.Contrast == a.Baseline {
		return fmt.Errorf("%s cannot be both the baseline and the contrast", a.Baseline)
	}
	a.baseline = slices.Index(known, a.Baseline)
	return nil
}

func (a *analysis) policy(name string) *Policy {
	if i := slices.IndexFunc(a.policies, func(p Policy) bool { return p.Name == name }); i >= 0 {
		return &a.policies[i]
	}
	return nil
}

// read counts a visit, notes its cookie flows, and adds its frames to l.
func (a *analysis) read(v studydb.Visit, l *load) {
	profile, counts := a.index[v.Profile], &a.result.Counts
	policy := a.policy(a.profiles[profile].Policy)
	policy.Visits++
	counts.Visits++
	if v.ErrorKind != "" {
		policy.Failed++
		policy.Errors[v.ErrorKind]++
		return
	}
	top := etld.OfURL(v.FinalURL)
	site := a.sites.number(top)
	if l.complete[profile] = true; profile == a.reference() {
		l.site = site
	}
	for _, f := range v.Frames {
		counts.Frames++
		counted := f.IsThirdParty(top)
		if counted {
			counts.ThirdPartyFrames++
			if a.Filter.Matches(f.URL, v.FinalURL) {
				counts.AdFrames++
				counted = false
			}
		}
		if counted {
			l.add(profile, f)
		}
		a.noteFlows(f.Sent, flow{
			profile: int32(profile), site: site, visit: int32(counts.Visits), pass: int32(v.Pass), inCountedFrame: counted,
		})
	}
}

// reference returns the profile that the others are scored against.
func (a *analysis) reference() int { return a.policies[a.baseline].members[0] }

func (a *analysis) conclude() {
	r := a.result
	r.Policies, r.Counts.Sites, r.Counts.Instances = a.policies, len(a.sites.list), len(a.instances)
	r.Settings = Settings{
		Baseline: a.Baseline, Reference: a.profiles[a.reference()].Name(), FilterRules: a.Filter.Rules,
		MinLength: a.MinLength, PassesOnly: a.PassesOnly, Resamples: a.Resamples, Seed: a.Seed,
	}
	r.Privacy, r.PrivacyAll = a.privacy()
	r.CompatibilityAll = a.compatibility(behaviour.AllTypes)
	r.Search = a.search(r.CompatibilityAll)
	if a.Types == 0 && r.Search != nil {
		a.Types = r.Search.Best[0].set
	} else if a.Types == 0 {
		a.Types = behaviour.PaperTypes
		r.Notes = append(r.Notes, "The search could not run, so the paper's node types are used.")
	}
	r.Compatibility, r.Broken, r.Instances = a.compatibility(a.Types), a.broken(), a.listInstances()

	note := func(when bool, text string) {
		if when {
			r.Notes = append(r.Notes, text)
		}
	}
	note(a.Filter.Rules == 0, "No filter list was given, so ad frames count. The paper leaves out those that EasyList matches.")
	note(a.Filter.Unsupported > 0, fmt.Sprintf("%d filter rules use syntax that is not supported, and were left out.", a.Filter.Unsupported))
	note(len(a.profiles) < 2, "With one profile, every long cookie value counts as identifying.")
	note(len(a.policies[a.baseline].members) < 2, "The baseline has one profile, so there is no noise baseline and no subset search.")
	note(len(a.instances) == 0, "No third-party frame was loaded by every profile, so compatibility is undefined.")
	perProfile := func(p Policy) int { return p.Visits / len(p.members) }
	note(slices.ContainsFunc(a.policies, func(p Policy) bool { return perProfile(p) != perProfile(a.policies[0]) }),
		"The policies have unequal numbers of visits, so their trackability totals are not comparable. Is the crawl finished?")
}
