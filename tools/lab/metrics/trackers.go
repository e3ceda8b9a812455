package metrics

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// Tracker is a third party that can link sites or visits under some policy.
type Tracker struct {
	Site string `json:"site"`
	// Policies has an entry for each of the study's, in order.
	Policies []Tracking `json:"policies"`
}

// Tracking is what a tracker learnt of any of a policy's profiles.
type Tracking struct {
	Policy string `json:"policy"`
	// Linked lists the sites on which it saw an identifier that it also saw on
	// another, and Recognised those on which it knew a returning visitor.
	Linked     []string `json:"linked"`
	Recognised []string `json:"recognised"`
	// Evidence is two sightings of one identifier, on two sites if it links any.
	Evidence []Sighting `json:"evidence"`
}

// Sync is a third party whose identifier reached another.
type Sync struct {
	Policy string `json:"policy"`
	From   string `json:"from"`
	To     string `json:"to"`
	// Sites lists the top-level sites on which it happened.
	Sites []string `json:"sites"`
	// Lasting says that such an identifier was seen in more than one visit.
	Lasting  bool     `json:"lasting"`
	Evidence Sighting `json:"evidence"`
}

// Sighting is one moment at which a third party saw a value.
type Sighting struct {
	Profile string `json:"profile"`
	Pass    int    `json:"pass"`
	// Page is the top-level document's URL, and Frame that of the one that made the request.
	Page  string `json:"page"`
	Frame string `json:"frame"`
	// Owner is the site whose Store held Value under Key.
	Owner string `json:"owner"`
	Store string `json:"store"`
	Key   string `json:"key"`
	Value string `json:"value"`
	// Place is the part of the request or response that carried it.
	Place    string `json:"place"`
	Encoding string `json:"encoding"`
	// Request is the start of the request's URL. It is empty for a cookie header.
	Request string `json:"request"`
}

func (s Sighting) String() string {
	place := s.Place
	if s.Request != "" {
		place = fmt.Sprintf("%s (%s) of %s", s.Place, s.Encoding, s.Request)
	}
	return fmt.Sprintf("%s %s of %s = %.40s, in the %s, on %s (%s, pass %d)",
		s.Store, s.Key, s.Owner, s.Value, place, s.Page, s.Profile, s.Pass)
}

// trackers ranks the third parties by the links that they make under all policies.
func (a *analysis) trackers(reaches []reach) ([]Tracker, error) {
	byParty, weight := map[int32]*Tracker{}, map[string]int{}
	for i, policy := range a.policies {
		linked, recognised := map[int32]*proofs{}, map[int32]*proofs{}
		for _, profile := range policy.members {
			a.gather(linked, reaches[profile].crossSite)
			a.gather(recognised, reaches[profile].crossTime)
		}
		parties := maps.Clone(recognised)
		maps.Copy(parties, linked)
		for party, best := range parties {
			if byParty[party] == nil {
				byParty[party] = a.newTracker(party)
			}
			t := &byParty[party].Policies[i]
			t.Linked, t.Recognised = linked[party].sortedSites(), recognised[party].sortedSites()
			weight[a.parties.list[party]] += len(t.Linked) + len(t.Recognised)
			for _, f := range best.example {
				sighting, err := a.sighting(f)
				if err != nil {
					return nil, err
				}
				t.Evidence = append(t.Evidence, sighting)
			}
		}
	}
	list := []Tracker{}
	for _, t := range byParty {
		list = append(list, *t)
	}
	slices.SortFunc(list, func(x, y Tracker) int {
		return cmp.Or(weight[y.Site]-weight[x.Site], cmp.Compare(x.Site, y.Site))
	})
	return list, nil
}

func (a *analysis) newTracker(party int32) *Tracker {
	t := &Tracker{Site: a.parties.list[party]}
	for _, p := range a.policies {
		empty := Tracking{Policy: p.Name, Linked: []string{}, Recognised: []string{}, Evidence: []Sighting{}}
		t.Policies = append(t.Policies, empty)
	}
	return t
}

// proofs is the sites on which something was seen, and the first example of it.
type proofs struct {
	sites   map[string]bool
	example [2]flow
}

func (p *proofs) add(site string, example [2]flow) {
	if p.sites == nil {
		p.sites, p.example = map[string]bool{}, example
	}
	p.sites[site] = true
	if byPlace(example[0], p.example[0]) < 0 {
		p.example = example
	}
}

func (p *proofs) sortedSites() []string {
	if p == nil {
		return []string{}
	}
	return slices.Sorted(maps.Keys(p.sites))
}

func (a *analysis) gather(byParty map[int32]*proofs, links map[link][2]flow) {
	for l, example := range links {
		if byParty[l.party] == nil {
			byParty[l.party] = &proofs{}
		}
		byParty[l.party].add(a.sites.list[l.site], example)
	}
}

// syncs lists the edges of the graph of cookie syncing, by policy, the widest first.
func (a *analysis) syncs(r rule) ([]Sync, error) {
	type edge struct {
		policy   string
		from, to int32
	}
	edges, lasting := map[edge]*proofs{}, map[edge]bool{}
	for flows := range a.unique(r) {
		lasts := slices.ContainsFunc(flows, func(f flow) bool { return f.visit != flows[0].visit })
		for _, f := range flows {
			if f.owner == f.party || !f.thirdParty || !f.thirdPartyOwner || f.site == notCompared {
				continue
			}
			e := edge{a.profiles[f.profile].Policy, f.owner, f.party}
			if edges[e] == nil {
				edges[e] = &proofs{}
			}
			edges[e].add(a.sites.list[f.site], [2]flow{f})
			lasting[e] = lasting[e] || lasts
		}
	}
	list := []Sync{}
	for e, p := range edges {
		evidence, err := a.sighting(p.example[0])
		if err != nil {
			return nil, err
		}
		list = append(list, Sync{e.policy, a.parties.list[e.from], a.parties.list[e.to], p.sortedSites(), lasting[e],
			evidence})
	}
	order := func(s Sync) int { return a.policy(s.Policy).members[0] }
	slices.SortFunc(list, func(x, y Sync) int {
		return cmp.Or(order(x)-order(y), len(y.Sites)-len(x.Sites), cmp.Compare(x.From, y.From),
			cmp.Compare(x.To, y.To))
	})
	return list, nil
}

// sighting reads a flow's visit again, for the texts that the flow has only as hashes.
func (a *analysis) sighting(f flow) (Sighting, error) {
	v := a.snapshot.Visits[f.visit]
	if err := a.snapshot.ReadFrames(&v); err != nil {
		return Sighting{}, err
	}
	party, owner := a.parties.list[f.party], a.parties.list[f.owner]
	for _, frame := range v.Frames {
		if etld.OfURL(frame.Page) != a.sites.list[f.site] {
			continue
		}
		for _, l := range asLeaks(frame, f.kind) {
			if l.Site == party && l.Owner == owner && hash(l.Value) == f.value {
				return Sighting{
					Profile: a.profiles[f.profile].Name(), Pass: v.Pass, Page: frame.Page, Frame: frame.URL,
					Owner: l.Owner,
					Store: l.Store, Key: l.Key, Value: l.Value, Place: l.Place, Encoding: l.Encoding, Request: l.URL,
				}, nil
			}
		}
	}
	return Sighting{}, fmt.Errorf("the visit to %s changed during the analysis; run it again", v.URL)
}

// asLeaks lists a frame's flows of one kind, in the one form that can hold all three.
func asLeaks(frame studydb.Frame, kind flowKind) []studydb.Leak {
	if kind == leaked {
		return frame.Leaks
	}
	cookies, place := frame.Sent, "Cookie header"
	if kind == givenCookie {
		cookies, place = frame.Set, "Set-Cookie header"
	}
	var list []studydb.Leak
	for _, c := range cookies {
		list = append(list, studydb.Leak{
			Owner: c.Site, Site: c.Site, Store: studydb.CookieStore, Key: c.Name, Value: c.Value, Place: place,
			Encoding: "plain",
		})
	}
	return list
}
