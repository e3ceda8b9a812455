package metrics

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"

	"pagelength/tools/lab/studydb"
)

// Privacy is what third parties could learn of one profile.
type Privacy struct {
	Profile string `json:"profile"`
	Policy  string `json:"policy"`
	// Flows counts the distinct potentially identifying cookie flows.
	Flows int `json:"flows"`
	// CrossSite has, for each third party, the top-level sites that it can link.
	CrossSite Trackability `json:"cross_site"`
	// CrossTime has, for each top-level site, the third parties that know a
	// returning visitor.
	CrossTime Trackability `json:"cross_time"`
}

// Trackability is a set of counts, largest first, and their sum.
type Trackability struct {
	Total  *Estimate `json:"total"`
	Counts []Count   `json:"counts"`
}

// Count is a number that belongs to an eTLD+1.
type Count struct {
	Site  string `json:"site"`
	Count int    `json:"count"`
}

// flow is one cookie sent in one visit. Its name and value are kept as hashes,
// since a study has millions and a value may take kilobytes.
type flow struct {
	value, name                       uint64
	party, profile, site, visit, pass int32
	thirdParty, inCountedFrame        bool
}

var hashSeed = maphash.MakeSeed()

func (a *analysis) noteFlows(cookies []studydb.Cookie, f flow) {
	for _, c := range cookies {
		if len(c.Value) >= a.MinLength {
			f.value, f.name = maphash.String(hashSeed, c.Value), maphash.String(hashSeed, c.Name)
			f.party, f.thirdParty = a.parties.number(c.Site), c.Site != a.sites.list[f.site]
			a.flows = append(a.flows, f)
		}
	}
}

// runs yields the stretches of flows in which each is the same as the first.
func runs(flows []flow, same func(a, b flow) bool) iter.Seq[[]flow] {
	return func(yield func([]flow) bool) {
		for start, end := 0, 0; start < len(flows); start = end {
			for end < len(flows) && same(flows[start], flows[end]) {
				end++
			}
			if !yield(flows[start:end]) {
				return
			}
		}
	}
}

func (a *analysis) privacy() (frames, all []Privacy) {
	slices.SortFunc(a.flows, func(x, y flow) int {
		return cmp.Or(cmp.Compare(x.value, y.value), cmp.Compare(x.party, y.party), cmp.Compare(x.name, y.name), cmp.Compare(x.site, y.site))
	})
	var identifying []flow
	for run := range runs(a.flows, func(x, y flow) bool { return x.value == y.value }) {
		if !slices.ContainsFunc(run, func(f flow) bool { return f.profile != run[0].profile }) {
			// This overwrites only flows that runs has passed.
			identifying = append(a.flows[:len(identifying)], run...)
		}
	}
	identifying = slices.DeleteFunc(identifying, func(f flow) bool { return !f.thirdParty })
	all = a.track(identifying)
	return a.track(slices.DeleteFunc(identifying, func(f flow) bool { return !f.inCountedFrame })), all
}

// link says that a third party can track on a top-level site.
type link struct{ party, site int32 }

func (a *analysis) track(identifying []flow) []Privacy {
	result := make([]Privacy, len(a.profiles))
	crossSite, crossTime := make([]map[link]bool, len(result)), make([]map[link]bool, len(result))
	for i := range result {
		crossSite[i], crossTime[i] = map[link]bool{}, map[link]bool{}
	}
	for cookie := range runs(identifying, func(x, y flow) bool { return x.value == y.value && x.party == y.party && x.name == y.name }) {
		profile := cookie[0].profile
		result[profile].Flows++
		for onSite := range runs(cookie, func(x, y flow) bool { return x.site == y.site }) {
			first := onSite[0]
			if len(onSite) < len(cookie) {
				crossSite[profile][link{first.party, first.site}] = true
			}
			if slices.ContainsFunc(onSite, func(f flow) bool { return f.pass != first.pass || !a.PassesOnly && f.visit != first.visit }) {
				crossTime[profile][link{first.party, first.site}] = true
			}
		}
	}
	for i, p := range a.profiles {
		result[i].Profile, result[i].Policy = p.Name(), p.Policy
		result[i].CrossSite = a.trackability(crossSite[i], func(l link) string { return a.parties.list[l.party] })
		result[i].CrossTime = a.trackability(crossTime[i], func(l link) string { return a.sites.list[l.site] })
	}
	return result
}

func (a *analysis) trackability(links map[link]bool, groupOf func(link) string) Trackability {
	groups, sums := map[string]int{}, a.newBySite()
	for l := range links {
		groups[groupOf(l)]++
		sums.add(l.site, 1)
	}
	t := Trackability{Total: a.estimate(sums.total), Counts: []Count{}}
	for name, count := range groups {
		t.Counts = append(t.Counts, Count{name, count})
	}
	slices.SortFunc(t.Counts, func(x, y Count) int { return cmp.Or(y.Count-x.Count, cmp.Compare(x.Site, y.Site)) })
	return t
}
