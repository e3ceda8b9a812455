package synthweb

import "slices"

// Scope is how far one store of a third party reaches.
type Scope int

// The scopes, from the widest.
const (
	Shared Scope = iota
	PerSite
	PerLoad
	// Nowhere means that calls do nothing and throw nothing.
	Nowhere
)

// Rules describe a storage policy. Browsers may treat cookies and DOM storage
// differently.
type Rules struct{ Cookies, Storage Scope }

// state is what a widget finds when it loads.
type state struct {
	cookiesWork, storageWorks bool
	// returning says that it finds the cookies of an earlier load.
	returning bool
}

// widget is what is true of a third party's frame. It is written from the
// scripts in pages/, and shares no code with the recorder or the metrics.
type widget struct {
	// trackers get their own lasting identifier in a Cookie header on each load.
	trackers []string
	// actions names the frame's edges under the paper's node types. It is nil if
	// they are the same in every state.
	actions func(state) []string
}

func either(condition bool, always, yes, no []string) []string {
	if condition {
		return slices.Concat(always, yes)
	}
	return slices.Concat(always, no)
}

var widgets = map[string]widget{
	"social": {trackers: []string{"social.test", "match.test", "exchange.test"}},
	"ads":    {trackers: []string{"ads.test"}},
	"map":    {},
	"player": {actions: func(s state) []string {
		return either(s.storageWorks, []string{"execute", "set volume", "read volume"}, []string{"request", "2xx"}, nil)
	}},
	"chart": {actions: func(s state) []string {
		return either(s.storageWorks, []string{"execute", "set series", "read series", "JSON.parse"}, []string{"request", "2xx"}, []string{"TypeError"})
	}},
	"runner": {actions: func(s state) []string {
		return either(s.cookiesWork, []string{"execute", "request"}, []string{"2xx"}, []string{"4xx"})
	}},
	"comments": {trackers: []string{"comments.test"}, actions: func(s state) []string {
		return either(s.returning, []string{"execute", "read cookies", "request", "2xx", "JSON.parse"}, nil, []string{"set seen"})
	}},
}

// Load names a widget's frame on a page in a pass.
type Load struct {
	Page, Frame string
	Pass        int
}

// Passes is the number of passes that the truth assumes.
const Passes = 2

// Scores returns the Jaccard index of each widget under rules against baseline.
func (w *Web) Scores(rules, baseline Rules) map[Load]float64 {
	scores := map[Load]float64{}
	theirs := w.behaviour(baseline)
	for load, actions := range w.behaviour(rules) {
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

func (w *Web) behaviour(rules Rules) map[Load][]string {
	all := map[Load][]string{}
	seen := map[[2]string]bool{}
	for pass := 1; pass <= Passes; pass++ {
		for _, p := range w.pages {
			jar := [2]string{p.widget}
			if rules.Cookies == PerSite {
				jar[1] = p.site
			}
			actions := []string{"the same"}
			if act := widgets[p.widget].actions; act != nil {
				actions = act(state{cookiesWork: rules.Cookies != Nowhere, storageWorks: rules.Storage != Nowhere, returning: seen[jar]})
			}
			all[Load{p.url(), "https://" + p.widget + ".test/embed", pass}] = actions
			seen[jar] = rules.Cookies <= PerSite
		}
	}
	return all
}

// Tracking returns the number of sites that each third party can link, and the
// number of third parties that know a returning visitor on each site. With all,
// ad frames and the pages' own pixels count too.
func (w *Web) Tracking(rules Rules, all bool) (crossSite, crossTime map[string]int) {
	crossSite, crossTime = map[string]int{}, map[string]int{}
	present := map[[2]string]bool{}
	for _, p := range w.pages {
		trackers := slices.Clone(widgets[p.widget].trackers)
		if all && p.ad {
			trackers = append(trackers, widgets["ads"].trackers...)
		}
		if all && p.pixel {
			trackers = append(trackers, "pixel.test")
		}
		for _, tracker := range trackers {
			present[[2]string{tracker, p.site}] = true
		}
	}
	for pair := range present {
		if rules.Cookies == Shared {
			crossSite[pair[0]]++
		}
		if rules.Cookies <= PerSite {
			crossTime[pair[1]]++
		}
	}
	for tracker, sites := range crossSite {
		if sites == 1 {
			delete(crossSite, tracker)
		}
	}
	return crossSite, crossTime
}
