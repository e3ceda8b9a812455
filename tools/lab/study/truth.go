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
	if c.figures++; !equal {
		if c.wrong++; c.wrong == 1 {
			c.first = fmt.Sprintf(format, args...)
		}
	}
}

func (c *comparison) check(claim, what string) metrics.Check {
	detail := fmt.Sprintf("%d of %d %s", c.figures-c.wrong, c.figures, what)
	if c.wrong > 0 {
		detail += "; " + c.first
	}
	return metrics.Check{Claim: claim, Holds: c.figures > 0 && c.wrong == 0, Detail: detail}
}

func (s *study) checkTruth(r *metrics.Result) []metrics.Check {
	var complete comparison
	for _, p := range r.Policies {
		want := len(s.web.Pages()) * synthweb.Passes * len(p.Profiles)
		complete.note(p.Visits == want && p.Failed == 0, "%s has %d of %d visits, with the errors %v", p.Name, p.Visits, want, p.Errors)
	}
	return []metrics.Check{
		complete.check("Every visit completed", "policies"),
		s.checkTracking(r),
		s.checkScores(r),
		s.checkStorageOnly(r),
	}
}

func (s *study) checkTracking(r *metrics.Result) metrics.Check {
	var c comparison
	compare := func(what string, got metrics.Trackability, want map[string]int) {
		counts := map[string]int{}
		for _, count := range got.Counts {
			counts[count.Site] = count.Count
		}
		c.note(maps.Equal(counts, want), "%s is %v, not %v", what, counts, want)
	}
	for scope, profiles := range [][]metrics.Privacy{r.Privacy, r.PrivacyAll} {
		for _, p := range profiles {
			crossSite, crossTime := s.web.Tracking(s.rules[p.Policy], scope == 1)
			compare("cross-site trackability of "+p.Profile, p.CrossSite, crossSite)
			compare("cross-time trackability of "+p.Profile, p.CrossTime, crossTime)
		}
	}
	return c.check("Trackability equals the truth for every third party and site", "tables")
}

func (s *study) checkScores(r *metrics.Result) metrics.Check {
	var c comparison
	for i, p := range r.Compatibility.Profiles {
		truth := s.web.Scores(s.rules[p.Policy], s.rules[r.Settings.Baseline])
		for _, in := range r.Instances {
			load := synthweb.Load{Page: in.Page, Frame: in.Frame, Pass: in.Pass}
			want, known := truth[load]
			c.note(known && math.Abs(in.Scores[i]-want) < 1e-9, "%s scores %.3f, not %.3f, for %+v", p.Profile, in.Scores[i], want, load)
			delete(truth, load)
		}
		for load := range truth {
			c.note(false, "not every profile loaded %+v", load)
		}
	}
	return c.check("Every frame's Jaccard index equals the truth", "scores")
}

func (s *study) checkStorageOnly(r *metrics.Result) metrics.Check {
	check := metrics.Check{Claim: "The widget that only needs localStorage scores lower without storage than under any other policy"}
	var with, without []float64
	for _, in := range r.Instances {
		for i, p := range r.Compatibility.Profiles {
			switch {
			case in.Frame != synthweb.StorageOnlyFrame:
			case s.rules[p.Policy].Storage == synthweb.Nowhere:
				without = append(without, in.Scores[i])
			default:
				with = append(with, in.Scores[i])
			}
		}
	}
	if check.Detail = "it was not scored"; len(with) > 0 && len(without) > 0 {
		check.Holds = slices.Max(without) < slices.Min(with)
		check.Detail = fmt.Sprintf("at most %.3f without, at least %.3f with", slices.Max(without), slices.Min(with))
	}
	return check
}
