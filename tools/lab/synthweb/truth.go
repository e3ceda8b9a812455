package synthweb

import (
	"maps"
	"slices"
)

// Passes is the number of passes that the truth assumes.
const Passes = 2

// Scope is how far one store of a third party reaches.
type Scope int

// The scopes, from the widest.
const (
	Shared Scope = iota
	PerSite
	// PerSiteAndVisit lasts while a site is open. Each visit has a new browser.
	PerSiteAndVisit
	PerLoad
	// Nowhere means that calls do nothing and throw nothing.
	Nowhere
)

// Rules describe a storage policy. Browsers may treat cookies and DOM storage
// differently.
type Rules struct{ Cookies, Storage Scope }

// Truth is the right answer for a study of a web under some policies. It is worked
// out from the web's description, and shares no code with the recorder or the metrics.
type Truth struct {
	web *Web
	// skipsFlaky says that some policy fails on the flaky site, so that it counts under none.
	skipsFlaky bool
}

// Truth returns the answer for a study that has all of the given policies.
func (w *Web) Truth(policies ...Rules) Truth {
	return Truth{w, slices.ContainsFunc(policies, func(r Rules) bool { return r.Cookies == Nowhere })}
}

// Failures returns the number of visits that fail for one profile.
func (t Truth) Failures(rules Rules) int {
	if rules.Cookies == Nowhere {
		return Passes
	}
	return 0
}

// document is a top-level page, as one visit showed it.
type document struct {
	*page
	// visited is the page that the visit began at.
	visited *page
	pass    int
}

// documents lists those of the visits that count, in order.
func (t Truth) documents() []document {
	var list []document
	for pass := 1; pass <= Passes; pass++ {
		for _, visited := range t.web.pages {
			if visited.flaky && t.skipsFlaky {
				continue
			}
			for p := visited; p != nil; p = p.next {
				list = append(list, document{p, visited, pass})
			}
		}
	}
	return list
}

// jar names the store that a third party has on a page.
type jar struct {
	party, site   string
	visited, page *page
	pass          int
}

func (d document) jar(party string, scope Scope) jar {
	switch scope {
	case Shared:
		return jar{party: party}
	case PerSite:
		return jar{party: party, site: d.site}
	case PerSiteAndVisit:
		return jar{party: party, site: d.site, visited: d.visited, pass: d.pass}
	}
	return jar{party: party, page: d.page, pass: d.pass}
}

// Load names a widget's frame in one pass's visit to a page.
type Load struct {
	Page, Frame string
	Pass        int
}

// Scores returns the Jaccard index of each widget under rules against baseline.
func (t Truth) Scores(rules, baseline Rules) map[Load]float64 {
	scores := map[Load]float64{}
	theirs := t.behaviour(baseline)
	for load, actions := range t.behaviour(rules) {
		both := 0
		for _, action := range actions {
			if slices.Contains(theirs[load], action) {
				both++
			}
		}
		scores[load] = float64(both) / float64(len(actions)+len(theirs[load])-both)
	}
	return scores
}

func (t Truth) behaviour(rules Rules) map[Load][]string {
	all := map[Load][]string{}
	hasCookies, hasStorage := map[jar]bool{}, map[jar]bool{}
	for _, d := range t.documents() {
		for _, f := range d.frames {
			if f.widget == adWidget {
				continue
			}
			cookies, storage := d.jar(f.widget, rules.Cookies), d.jar(f.widget, rules.Storage)
			s := state{
				cookiesWork: rules.Cookies != Nowhere, findsCookies: hasCookies[cookies],
				storageWorks: rules.Storage != Nowhere, findsStorage: hasStorage[storage],
			}
			all[Load{d.visited.url(), f.url(), d.pass}] = widgets[f.widget].actionsIn(s)
			hasCookies[cookies], hasStorage[storage] = s.cookiesWork, s.storageWorks
		}
	}
	return all
}

// Measure is a way to count tracking.
type Measure int

// The measures, each wider than the last.
const (
	// Frames counts the cookies of frames that are not ads.
	Frames Measure = iota
	// AllRequests adds ads and the pages' own pixels.
	AllRequests
	// AnyIdentifier adds the values of other stores, and Set-Cookie headers.
	AnyIdentifier
)

// Tracking maps each third party to sorted top-level sites.
type Tracking struct {
	// Linked has the sites that it can link to another.
	Linked map[string][]string
	// Returned has those on which it gets one identifier in two visits, and
	// Recognised those on which it knows a returning visitor.
	Returned, Recognised map[string][]string
}

// Tracking returns what third parties learn of one profile.
func (t Truth) Tracking(rules Rules, measure Measure) Tracking {
	linked, recognised := map[string][]string{}, map[string][]string{}
	for party, sites := range t.presence(measure) {
		scope := rules.Cookies
		if party == storageTracker {
			scope = rules.Storage
		}
		if scope == Shared && len(sites) > 1 {
			linked[party] = sites
		}
		if scope <= PerSite {
			recognised[party] = sites
		}
	}
	returned := maps.Clone(recognised)
	if measure != AnyIdentifier {
		// It is on one page, and so gets its cookie in the second pass alone.
		delete(returned, plainPixel)
	}
	return Tracking{linked, returned, recognised}
}

// presence returns the sites that each tracker is on.
func (t Truth) presence(measure Measure) map[string][]string {
	sites := map[string][]string{}
	for _, d := range t.documents() {
		var trackers []string
		for _, f := range d.frames {
			if f.widget != adWidget || measure >= AllRequests {
				trackers = append(trackers, widgets[f.widget].trackers...)
			}
			if f.widget+".test" == storageTracker && measure == AnyIdentifier {
				trackers = append(trackers, storageTracker)
			}
		}
		if measure >= AllRequests {
			trackers = append(trackers, d.pixels...)
		}
		for _, tracker := range trackers {
			sites[tracker] = append(sites[tracker], d.site)
		}
	}
	for tracker, list := range sites {
		slices.Sort(list)
		sites[tracker] = slices.Compact(list)
	}
	return sites
}

// Sync is a third party that gives its identifier to another.
type Sync struct {
	From, To string
	Sites    []string
	Lasting  bool
}

// Sync returns the web's one syncing pair. It syncs under every policy, but only
// a cookie that outlives its visit makes that worth anything.
func (t Truth) Sync(rules Rules) Sync {
	return Sync{syncGiver, syncTaker, t.presence(Frames)[syncGiver], rules.Cookies <= PerSite}
}
