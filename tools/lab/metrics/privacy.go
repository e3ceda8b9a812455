package metrics

import (
	"cmp"
	"iter"
	"slices"
)

// Privacy is what third parties could learn of one profile.
type Privacy struct {
	Profile string `json:"profile"`
	Policy  string `json:"policy"`
	// Flows counts the distinct identifiers that third parties got.
	Flows int `json:"flows"`
	// CrossSite has, for each third party, the top-level sites that it can link.
	CrossSite Trackability `json:"cross_site"`
	// CrossTime has, for each top-level site, the third parties that got one
	// identifier in two visits.
	CrossTime Trackability `json:"cross_time"`
	// Recognised is CrossTime, but the visit in which a third party set the cookie
	// counts as one of the two.
	Recognised Trackability `json:"recognised"`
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

// rule is one way to count tracking.
type rule struct {
	// framesOnly keeps to the frames that the paper counts.
	framesOnly bool
	// given takes a Set-Cookie header as a sighting of the visitor.
	given bool
	// anyStore adds the leaks, and knows an identifier by its value alone.
	anyStore bool
	// asAuthors departs from the paper's text where the authors' code does. A cookie
	// is unique if no other profile has the same site, name and value in the frames
	// that count. It lasts, on all its sites, if two passes saw it anywhere.
	asAuthors bool
}

func (r rule) ignores(f flow) bool {
	return f.kind == givenCookie && !r.given || f.kind == leaked && !r.anyStore ||
		r.asAuthors && r.framesOnly && !f.inCountedFrame
}

// unique yields the flows of each value that one profile alone had. The slice is reused.
func (a *analysis) unique(r rule) iter.Seq[[]flow] {
	same := sameValue
	if r.asAuthors {
		same = sameCookie
	}
	return func(yield func([]flow) bool) {
		var kept []flow
		for run := range runs(a.flows, same) {
			kept = slices.DeleteFunc(append(kept[:0], run...), r.ignores)
			if slices.ContainsFunc(kept, func(f flow) bool { return f.profile != kept[0].profile }) {
				continue
			}
			if !yield(kept) {
				return
			}
		}
	}
}

// link says that a third party can track on a top-level site.
type link struct{ party, site int32 }

// reach is what third parties learnt of one profile. Each link has two flows that prove it.
type reach struct {
	identifiers          int
	crossSite, crossTime map[link][2]flow
}

// track returns each profile's reach under a rule.
func (a *analysis) track(r rule) []reach {
	reaches := make([]reach, len(a.profiles))
	for i := range reaches {
		reaches[i] = reach{crossSite: map[link][2]flow{}, crossTime: map[link][2]flow{}}
	}
	sameIdentifier := sameCookie
	if r.anyStore {
		sameIdentifier = sameParty
	}
	outOfScope := func(f flow) bool {
		return !f.thirdParty || f.site == notCompared || r.framesOnly && !f.inCountedFrame
	}
	for flows := range a.unique(r) {
		for identifier := range runs(slices.DeleteFunc(flows, outOfScope), sameIdentifier) {
			// A cookie that never comes back tells its party nothing.
			if slices.ContainsFunc(identifier, func(f flow) bool { return f.kind != givenCookie }) {
				a.follow(identifier, r, &reaches[identifier[0].profile])
			}
		}
	}
	return reaches
}

// follow adds the links that the flows of one identifier make.
func (a *analysis) follow(flows []flow, r rule, into *reach) {
	into.identifiers++
	slices.SortStableFunc(flows, byPlace)
	prove := func(links map[link][2]flow, first flow, among []flow, differs func(flow) bool) {
		l := link{first.party, first.site}
		if _, proven := links[l]; proven {
			return
		}
		if i := slices.IndexFunc(among, differs); i >= 0 {
			links[l] = [2]flow{first, among[i]}
		}
	}
	passOf := func(f flow) int { return a.snapshot.Visits[f.visit].Pass }
	for onSite := range runs(flows, func(x, y flow) bool { return x.site == y.site }) {
		first := onSite[0]
		prove(into.crossSite, first, flows, func(f flow) bool { return f.site != first.site })
		if r.asAuthors {
			prove(into.crossTime, first, flows, func(f flow) bool { return passOf(f) != passOf(first) })
		} else {
			prove(into.crossTime, first, onSite, func(f flow) bool { return f.visit != first.visit })
		}
	}
}

func (a *analysis) concludePrivacy() (err error) {
	a.sortFlows()
	cookies := func(framesOnly bool) []Privacy {
		sent := a.track(rule{framesOnly: framesOnly, asAuthors: a.PassesOnly})
		return a.privacy(sent, a.track(rule{framesOnly: framesOnly, asAuthors: a.PassesOnly, given: true}))
	}
	r := a.result
	r.Privacy, r.PrivacyAll = cookies(true), cookies(false)
	widest := rule{given: true, anyStore: true}
	reaches := a.track(widest)
	r.PrivacyAny = a.privacy(reaches, reaches)
	if r.Trackers, err = a.trackers(reaches); err != nil {
		return err
	}
	r.Syncs, err = a.syncs(widest)
	return err
}

func (a *analysis) privacy(reaches, withGiven []reach) []Privacy {
	byParty := func(l link) string { return a.parties.list[l.party] }
	bySite := func(l link) string { return a.sites.list[l.site] }
	var result []Privacy
	for i, p := range a.profiles {
		result = append(result, Privacy{
			Profile: p.Name(), Policy: p.Policy, Flows: reaches[i].identifiers,
			CrossSite:  a.trackability(reaches[i].crossSite, byParty),
			CrossTime:  a.trackability(reaches[i].crossTime, bySite),
			Recognised: a.trackability(withGiven[i].crossTime, bySite),
		})
	}
	return result
}

func (a *analysis) trackability(links map[link][2]flow, groupOf func(link) string) Trackability {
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
