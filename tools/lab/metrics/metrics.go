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
	// BlockingBaseline accepts a baseline that blocks third-party cookies.
	BlockingBaseline bool
	// Types are the node types that count. Zero means those that the search finds.
	Types behaviour.Types
	// MinLength is the shortest value that may identify.
	MinLength int
	// PassesOnly counts cookies as the authors' code does: see rule.asAuthors.
	PassesOnly bool
	// Sample is the number of frame instances that the search uses; zero means all.
	Sample int
	// Resamples is the number of bootstrap draws; zero gives no intervals.
	Resamples int
	Seed      uint64
}

// Defaults returns the paper's choices, with an empty filter.
func Defaults() Options {
	return Options{
		Filter: &adfilter.List{}, Types: behaviour.PaperTypes, MinLength: 8, Sample: 100, Resamples: 1000, Seed: 1,
	}
}

// analysis is the state of one Analyze. Profiles, policies, visits and sites go by index.
type analysis struct {
	Options
	result   *Result
	snapshot *studydb.Snapshot
	profiles []studydb.Profile
	index    map[int64]int // of a profile, by its ID
	policies []Policy
	baseline int
	// unlogged counts the complete visits without a request log.
	unlogged int

	// sites numbers the top-level sites of the compared loads, which the bootstrap draws.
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
	if i, ok := n.index[name]; ok {
		return i
	}
	if n.index == nil {
		n.index = map[string]int32{}
	}
	n.index[name] = int32(len(n.list))
	n.list = append(n.list, name)
	return n.index[name]
}

// Analyze reads a study. The result depends only on the visits and the options.
func Analyze(ctx context.Context, db *studydb.DB, opts Options) (*Result, error) {
	if opts.MinLength < 1 || opts.Sample < 0 || opts.Resamples < 0 || opts.Resamples > 1e6 {
		return nil, errors.New("--min-length must be above 0, --sample not below 0, and --resamples from 0 to 1000000")
	}
	snapshot, err := db.Snapshot()
	if err != nil {
		return nil, err
	}
	synthetic, err := db.Meta(studydb.SyntheticSites)
	if err != nil {
		return nil, err
	}
	a := &analysis{Options: opts, snapshot: snapshot, index: map[int64]int{}, changes: map[changeKey]*change{}}
	a.result = &Result{Synthetic: synthetic != "", Notes: []string{}}
	if err := a.arrange(db); err != nil {
		return nil, err
	}
	if err := a.readLoads(ctx); err != nil {
		return nil, err
	}
	if err := a.checkBaseline(); err != nil {
		return nil, err
	}
	if err := a.conclude(); err != nil {
		return nil, err
	}
	return a.result, nil
}

// arrange keeps the profiles that have visits, and finds the baseline.
func (a *analysis) arrange(db *studydb.DB) error {
	policies, err := db.Policies()
	if err != nil {
		return err
	}
	used := map[int64]bool{}
	for _, v := range a.snapshot.Visits {
		used[v.Profile] = true
	}
	var known []string
	for _, policy := range policies {
		p := Policy{Policy: policy, Errors: map[string]int{}}
		for _, profile := range a.snapshot.Profiles {
			if profile.Policy == p.Name && used[profile.ID] {
				a.addProfile(&p, profile)
			}
		}
		if len(p.members) > 0 {
			a.policies = append(a.policies, p)
			known = append(known, p.Name)
		}
	}
	if len(known) == 0 {
		return fmt.Errorf("%s has no visits; run 'storagelab crawl' or 'storagelab import' first", db.Path)
	}
	for _, name := range []string{a.Baseline, a.Contrast} {
		if name != "" && !slices.Contains(known, name) {
			return fmt.Errorf("%s has no visits under a policy %s; choose from %s", db.Path, name,
				strings.Join(known, ", "))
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

func (a *analysis) addProfile(p *Policy, profile studydb.Profile) {
	a.index[profile.ID] = len(a.profiles)
	p.members = append(p.members, len(a.profiles))
	p.Profiles = append(p.Profiles, profile.Name())
	a.profiles = append(a.profiles, profile)
	if !strings.Contains(p.Version, profile.Version) {
		p.Version = strings.TrimPrefix(p.Version+", "+profile.Version, ", ")
	}
}

func (a *analysis) policy(name string) *Policy {
	if i := slices.IndexFunc(a.policies, func(p Policy) bool { return p.Name == name }); i >= 0 {
		return &a.policies[i]
	}
	return nil
}

// reference returns the profile that the others are scored against.
func (a *analysis) reference() int { return a.policies[a.baseline].members[0] }

// readLoads reads all visits, a page and a pass at a time.
func (a *analysis) readLoads(ctx context.Context) error {
	sameLoad := func(x, y studydb.Visit) bool { return x.URL == y.URL && x.Pass == y.Pass }
	sites := map[string]bool{}
	first := 0
	for visits := range runs(a.snapshot.Visits, sameLoad) {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		l := &load{page: visits[0].URL, pass: visits[0].Pass, firstVisit: first}
		l.compared = len(visits) == len(a.profiles) && !slices.ContainsFunc(visits, func(v studydb.Visit) bool {
			return !v.Complete()
		})
		for i, v := range visits {
			if err := a.readVisit(v, first+i, l); err != nil {
				return err
			}
			sites[etld.OfURL(v.FinalURL)] = true
		}
		first += len(visits)
		a.result.Counts.Loads++
		if l.compared {
			a.result.Counts.ComparedLoads++
			a.pair(l)
		}
	}
	delete(sites, "")
	a.result.Counts.Sites = len(sites)
	return nil
}

// readVisit counts a visit, notes its flows, and adds its frames to l.
func (a *analysis) readVisit(v studydb.Visit, number int, l *load) error {
	profile, counts := a.index[v.Profile], &a.result.Counts
	policy := a.policy(a.profiles[profile].Policy)
	policy.Visits++
	counts.Visits++
	if !v.Complete() {
		policy.Failed++
		policy.Errors[v.ErrorKind]++
		return nil
	}
	if !v.Logged {
		a.unlogged++
	}
	if l.compared && profile == a.reference() {
		l.site = a.sites.number(etld.OfURL(v.FinalURL))
	}
	if err := a.snapshot.ReadFrames(&v); err != nil {
		return err
	}
	for _, f := range v.Frames {
		counted := a.countFrame(f)
		if counted {
			l.frames = append(l.frames, loadedFrame{profile, f.URL, f.EdgeIDs})
		}
		where := flow{profile: int32(profile), visit: int32(number), inCountedFrame: counted}
		a.noteFlows(f, where, l.compared)
	}
	return nil
}

// countFrame reports whether the paper counts f: a third party's frame that is no ad.
func (a *analysis) countFrame(f studydb.Frame) bool {
	counts := &a.result.Counts
	counts.Frames++
	if !f.IsThirdParty() {
		return false
	}
	counts.ThirdPartyFrames++
	if a.Filter.Matches(f.URL, f.Page) {
		counts.AdFrames++
		return false
	}
	return true
}

func (a *analysis) conclude() error {
	r := a.result
	r.Policies = a.policies
	r.Counts.Instances = len(a.instances)
	r.Settings = Settings{
		Baseline: a.Baseline, Reference: a.profiles[a.reference()].Name(), FilterRules: a.Filter.Rules,
		MinLength: a.MinLength, PassesOnly: a.PassesOnly, Resamples: a.Resamples, Seed: a.Seed, Crawl: []string{},
	}
	for _, p := range a.profiles {
		if p.Settings != "" && !slices.Contains(r.Settings.Crawl, p.Settings) {
			r.Settings.Crawl = append(r.Settings.Crawl, p.Settings)
		}
	}
	if err := a.concludePrivacy(); err != nil {
		return err
	}
	r.CompatibilityAll = a.compatibility(behaviour.AllTypes)
	r.Search = a.search(r.CompatibilityAll)
	if a.Types == 0 && r.Search != nil {
		a.Types = r.Search.Best[0].set
	} else if a.Types == 0 {
		a.Types = behaviour.PaperTypes
		a.note(true, "The search could not run, so the paper's node types are used.")
	}
	r.Compatibility = a.compatibility(a.Types)
	r.Instances = a.listInstances()
	r.Broken = a.broken()
	a.noteLimits()
	return a.exhibit()
}
