package metrics

import (
	"cmp"
	"slices"

	"pagelength/tools/lab/studydb"
)

// Broken is a frame URL whose behaviour a policy changed.
type Broken struct {
	Policy string `json:"policy"`
	Frame  string `json:"frame"`
	// Page is one page on which it changed.
	Page string `json:"page"`
	// Loads counts the page loads compared. In NotLoaded of them, every baseline
	// profile loaded the frame and no profile of this policy did.
	Loads     int `json:"loads"`
	NotLoaded int `json:"not_loaded"`
	// Drop is the mean of the baseline's score less the policy's; 1 if not loaded.
	Drop float64 `json:"drop"`
	// Missing is what every baseline profile did and none of this policy's.
	// Added is the reverse.
	Missing []Action `json:"missing"`
	Added   []Action `json:"added"`

	firstVisit int
}

// Action is an edge, and the number of loads in which it went missing or was added.
type Action struct {
	Edge  string `json:"edge"`
	Loads int    `json:"loads"`
}

const (
	maxBroken  = 50 // for each policy
	maxActions = 10
)

type changeKey struct {
	policy int
	frame  string
}

type change struct {
	// firstVisit is that of the first load in which the frame changed.
	firstVisit     int
	notLoaded      int
	missing, added map[studydb.EdgeID]int
}

// agreed returns the edges in all and in any of a policy's sets, and how many of
// its profiles loaded the frame.
func agreed(p *Policy, sets []edgeSet) (all, some edgeSet, loaded int) {
	all = sets[p.members[0]]
	for _, profile := range p.members {
		if sets[profile] != nil {
			loaded++
		}
		all, some = intersection(all, sets[profile]), union(some, sets[profile])
	}
	return all, some, loaded
}

// noteChanges keeps the differences on which a policy's profiles agree, which
// leaves out most of a page's own noise.
func (a *analysis) noteChanges(l *load, frame string, sets []edgeSet, paired bool) {
	baseline := &a.policies[a.baseline]
	always, ever, loaded := agreed(baseline, sets)
	if loaded < len(baseline.members) {
		return
	}
	for i := range a.policies {
		p := &a.policies[i]
		all, some, loaded := agreed(p, sets)
		absent := loaded == 0
		missing, added := difference(always, some), difference(all, ever)
		if !absent && (!paired || len(missing)+len(added) == 0) {
			continue
		}
		c := a.changes[changeKey{i, frame}]
		if c == nil {
			c = &change{firstVisit: l.firstVisit, missing: map[studydb.EdgeID]int{}, added: map[studydb.EdgeID]int{}}
			a.changes[changeKey{i, frame}] = c
		}
		if absent {
			c.notLoaded++
		}
		for _, id := range missing {
			c.missing[id]++
		}
		for _, id := range added {
			c.added[id]++
		}
	}
}

// byWeight ranks frames by their drop, with one unchanged load added so that a
// frame seen once ranks below one that always breaks.
func byWeight(x, y Broken) int {
	weight := func(b Broken) float64 { return b.Drop * float64(b.Loads) / float64(b.Loads+1) }
	return cmp.Or(cmp.Compare(weight(y), weight(x)), cmp.Compare(x.Frame, y.Frame))
}

// broken lists each policy's most changed frames.
func (a *analysis) broken() []Broken {
	byFrame := map[string][]*instance{}
	for i := range a.instances {
		byFrame[a.instances[i].frame] = append(byFrame[a.instances[i].frame], &a.instances[i])
	}
	ranked := make([][]Broken, len(a.policies))
	for key, c := range a.changes {
		p, instances := &a.policies[key.policy], byFrame[key.frame]
		drop := float64(c.notLoaded) + a.summedDrop(p, instances)
		if loads := len(instances) + c.notLoaded; drop > 0 {
			ranked[key.policy] = append(ranked[key.policy], Broken{
				Policy: p.Name, Frame: key.frame, Page: a.snapshot.Visits[c.firstVisit].URL, firstVisit: c.firstVisit,
				Loads: loads, NotLoaded: c.notLoaded, Drop: drop / float64(loads),
			})
		}
	}
	all := []Broken{}
	for policy, list := range ranked {
		slices.SortFunc(list, byWeight)
		for _, b := range list[:min(len(list), maxBroken)] {
			c := a.changes[changeKey{policy, b.Frame}]
			b.Missing, b.Added = a.actions(c.missing), a.actions(c.added)
			all = append(all, b)
		}
	}
	return all
}

// summedDrop adds up how far a policy's scores lie below the baseline's noise.
func (a *analysis) summedDrop(p *Policy, instances []*instance) (drop float64) {
	for _, in := range instances {
		noise, ok := in.mean(a.scored(&a.policies[a.baseline]), a.Types)
		if !ok {
			noise = 1
		}
		if score, ok := in.mean(p.members, a.Types); ok {
			drop += noise - score
		}
	}
	return drop
}

// actions lists the commonest edges: first those that the score counts, then
// others, which often say best what a user would miss.
func (a *analysis) actions(counts map[studydb.EdgeID]int) []Action {
	var counted, others []Action
	for id, loads := range counts {
		if e := a.snapshot.Edges[id]; a.Types.Has(e.Types()) {
			counted = append(counted, Action{e.String(), loads})
		} else {
			others = append(others, Action{e.String(), loads})
		}
	}
	list := []Action{}
	for _, part := range [][]Action{counted, others} {
		slices.SortFunc(part, func(x, y Action) int { return cmp.Or(y.Loads-x.Loads, cmp.Compare(x.Edge, y.Edge)) })
		list = append(list, part...)
	}
	return list[:min(len(list), maxActions)]
}
