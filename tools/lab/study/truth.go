package study

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/synthweb"
)

// comparison counts figures against the truth, and keeps the first wrong one.
type comparison struct {
	figures, wrong int
	first          string
}

func (c *comparison) note(equal bool, format string, args ...any) {
	c.figures++
	if equal {
		return
	}
	c.wrong++
	if c.wrong == 1 {
		c.first = fmt.Sprintf(format, args...)
	}
}

// compare takes two figures for equal if they print alike.
func (c *comparison) compare(what string, got, want any) {
	c.note(fmt.Sprint(got) == fmt.Sprint(want), "%s is %v, not %v", what, got, want)
}

func (c *comparison) check(claim, what string) metrics.Check {
	detail := fmt.Sprintf("%d of %d %s", c.figures-c.wrong, c.figures, what)
	if c.wrong > 0 {
		detail += "; " + c.first
	}
	return metrics.Check{Claim: claim, Holds: c.figures > 0 && c.wrong == 0, Detail: detail}
}

// judge compares a result with the truth.
type judge struct {
	*study
	truth  synthweb.Truth
	result *metrics.Result
}

func (s *study) checkTruth(r *metrics.Result) []metrics.Check {
	j := judge{s, s.web.Truth(slices.Collect(maps.Values(s.rules))...), r}
	return []metrics.Check{j.visits(), j.tracking(), j.trackers(), j.syncs(), j.scores(), j.storageOnly()}
}

func (j judge) visits() metrics.Check {
	var c comparison
	for _, p := range j.result.Policies {
		visits := len(j.web.Pages()) * synthweb.Passes * len(p.Profiles)
		failures := j.truth.Failures(j.rules[p.Name]) * len(p.Profiles)
		c.note(p.Visits == visits && p.Failed == failures && p.Errors["http"] == failures,
			"%s has %d of %d visits, with the errors %v", p.Name, p.Visits, visits, p.Errors)
	}
	return c.check("Every visit completed, but for the flaky site's without cookies", "policies")
}

func (j judge) tracking() metrics.Check {
	var c comparison
	r := j.result
	for measure, profiles := range [][]metrics.Privacy{
		synthweb.Frames: r.Privacy, synthweb.AllRequests: r.PrivacyAll, synthweb.AnyIdentifier: r.PrivacyAny,
	} {
		for _, p := range profiles {
			want := j.truth.Tracking(j.rules[p.Policy], synthweb.Measure(measure))
			c.compare("cross-site trackability of "+p.Profile, counts(p.CrossSite), sitesByParty(want.Linked))
			c.compare("cross-time trackability of "+p.Profile, counts(p.CrossTime), partiesBySite(want.Returned))
			c.compare("recognition of "+p.Profile, counts(p.Recognised), partiesBySite(want.Recognised))
		}
	}
	return c.check("Trackability equals the truth for every third party and site", "tables")
}

func counts(t metrics.Trackability) map[string]int {
	bySite := map[string]int{}
	for _, count := range t.Counts {
		bySite[count.Site] = count.Count
	}
	return bySite
}

func sitesByParty(tracked map[string][]string) map[string]int {
	counts := map[string]int{}
	for party, sites := range tracked {
		counts[party] = len(sites)
	}
	return counts
}

func partiesBySite(tracked map[string][]string) map[string]int {
	counts := map[string]int{}
	for _, sites := range tracked {
		for _, site := range sites {
			counts[site]++
		}
	}
	return counts
}

func (j judge) trackers() metrics.Check {
	var c comparison
	for i, p := range j.result.Policies {
		linked, recognised := map[string][]string{}, map[string][]string{}
		for _, t := range j.result.Trackers {
			if sites := t.Policies[i].Linked; len(sites) > 0 {
				linked[t.Site] = sites
			}
			if sites := t.Policies[i].Recognised; len(sites) > 0 {
				recognised[t.Site] = sites
			}
		}
		want := j.truth.Tracking(j.rules[p.Name], synthweb.AnyIdentifier)
		c.compare("the list of linked sites under "+p.Name, linked, want.Linked)
		c.compare("the list of recognising trackers under "+p.Name, recognised, want.Recognised)
	}
	return c.check("The named trackers and their sites equal the truth", "lists")
}

func (j judge) syncs() metrics.Check {
	var c comparison
	for _, p := range j.result.Policies {
		var got []synthweb.Sync
		for _, s := range j.result.Syncs {
			if s.Policy == p.Name {
				got = append(got, synthweb.Sync{From: s.From, To: s.To, Sites: s.Sites, Lasting: s.Lasting})
			}
		}
		c.compare("syncing under "+p.Name, got, []synthweb.Sync{j.truth.Sync(j.rules[p.Name])})
	}
	return c.check("Cookie syncing equals the truth", "graphs")
}

func (j judge) scores() metrics.Check {
	var c comparison
	r := j.result
	for i, p := range r.Compatibility.Profiles {
		truth := j.truth.Scores(j.rules[p.Policy], j.rules[r.Settings.Baseline])
		for _, in := range r.Instances {
			load := synthweb.Load{Page: in.Page, Frame: in.Frame, Pass: in.Pass}
			want, known := truth[load]
			c.note(known && math.Abs(in.Scores[i]-want) < 1e-9,
				"%s scores %.3f, not %.3f, for %+v", p.Profile, in.Scores[i], want, load)
			delete(truth, load)
		}
		for load := range truth {
			c.note(false, "not every profile loaded %+v", load)
		}
	}
	return c.check("Every frame's Jaccard index equals the truth", "scores")
}

func (j judge) storageOnly() metrics.Check {
	check := metrics.Check{
		Claim:  "The widget that only needs localStorage scores lower without storage than under any other policy",
		Detail: "it was not scored",
	}
	var with, without []float64
	for _, in := range j.result.Instances {
		for i, p := range j.result.Compatibility.Profiles {
			switch {
			case in.Frame != synthweb.StorageOnlyFrame:
			case j.rules[p.Policy].Storage == synthweb.Nowhere:
				without = append(without, in.Scores[i])
			default:
				with = append(with, in.Scores[i])
			}
		}
	}
	if len(with) > 0 && len(without) > 0 {
		check.Holds = slices.Max(without) < slices.Min(with)
		check.Detail = fmt.Sprintf("at most %.3f without, at least %.3f with", slices.Max(without), slices.Min(with))
	}
	return check
}
