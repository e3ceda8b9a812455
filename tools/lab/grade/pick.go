// Package grade has people judge whether a policy breaks a page: it picks the
// pages, serves each grader a blinded form, and tallies the scores.
package grade

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"pagelength/tools/lab/adfilter"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// PickOptions say how many pages to grade.
type PickOptions struct {
	Filter *adfilter.List
	// Control is the policy whose crawl is ranked. It defaults to the baseline.
	Control string
	// Frames is the number of frame URLs, and Pages the number of pages for each.
	Frames, Pages int
	Seed          uint64
}

// The paper's numbers of frame URLs, and of pages for each.
const (
	PaperFrames = 10
	PaperPages  = 5
)

// Candidate is a frame URL that was chosen, with the figures that ranked it.
type Candidate struct {
	Frame string `json:"frame"`
	// Embedders counts the pages that load it, and Cookies the distinct
	// third-party cookies of its eTLD+1.
	Embedders int      `json:"embedders"`
	Cookies   int      `json:"cookies"`
	Pages     []string `json:"pages"`
}

func (c Candidate) harmonicMean() float64 {
	return 2 * float64(c.Embedders) * float64(c.Cookies) / float64(c.Embedders+c.Cookies)
}

// Pick chooses the widely embedded frames that use many cookies, one for each
// eTLD+1, and random pages for each, and stores them as the pages to grade.
// A grader scores a whole page, so none is picked twice.
func Pick(ctx context.Context, db *studydb.DB, opts PickOptions) ([]Candidate, error) {
	if opts.Frames < 1 || opts.Pages < 1 {
		return nil, errors.New("the numbers of frames and pages must be above 0")
	}
	candidates, err := findCandidates(ctx, db, opts)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(candidates, func(x, y Candidate) int {
		return cmp.Or(cmp.Compare(y.harmonicMean(), x.harmonicMean()), y.Embedders-x.Embedders,
			cmp.Compare(x.Frame, y.Frame))
	})
	random := rand.New(rand.NewPCG(opts.Seed, 0))
	var chosen []Candidate
	var picks []studydb.Pick
	sites, taken := map[string]bool{}, map[string]bool{}
	for _, c := range candidates {
		c.Pages = slices.DeleteFunc(c.Pages, func(page string) bool { return taken[page] })
		site := etld.OfURL(c.Frame)
		if sites[site] || len(c.Pages) == 0 || len(chosen) == opts.Frames {
			continue
		}
		sites[site] = true
		random.Shuffle(len(c.Pages), func(i, j int) { c.Pages[i], c.Pages[j] = c.Pages[j], c.Pages[i] })
		c.Pages = c.Pages[:min(len(c.Pages), opts.Pages)]
		chosen = append(chosen, c)
		for _, page := range c.Pages {
			taken[page] = true
			picks = append(picks, studydb.Pick{Page: page, Frame: c.Frame})
		}
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%s has no third-party frame to grade under the control policy", db.Path)
	}
	return chosen, db.SetPicks(picks)
}

func findCandidates(ctx context.Context, db *studydb.DB, opts PickOptions) ([]Candidate, error) {
	snapshot, err := db.Snapshot()
	if err != nil {
		return nil, err
	}
	var names []string
	policyOf := map[int64]string{}
	for _, p := range snapshot.Profiles {
		names, policyOf[p.ID] = append(names, p.Policy), p.Policy
	}
	control, err := chooseControl(opts.Control, slices.Compact(names))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", db.Path, err)
	}
	snapshot.Visits = slices.DeleteFunc(snapshot.Visits, func(v studydb.Visit) bool {
		return policyOf[v.Profile] != control
	})
	embedders, cookies := map[string]map[string]bool{}, map[studydb.Cookie]bool{}
	err = snapshot.Scan(ctx, func(v studydb.Visit) error {
		for _, f := range v.Frames {
			top := etld.OfURL(f.Page)
			for _, c := range slices.Concat(f.Set, f.Sent) {
				if c.Site != top {
					cookies[c] = true
				}
			}
			// An imported frame's type is not known.
			active := f.MIME == "" || strings.Contains(f.MIME, "html") || strings.Contains(f.MIME, "script")
			if active && f.IsThirdParty() && !opts.Filter.Matches(f.URL, f.Page) {
				if embedders[f.URL] == nil {
					embedders[f.URL] = map[string]bool{}
				}
				embedders[f.URL][v.URL] = true
			}
		}
		return nil
	})
	cookiesOf := map[string]int{}
	for c := range cookies {
		cookiesOf[c.Site]++
	}
	var candidates []Candidate
	for frame, pages := range embedders {
		candidates = append(candidates, Candidate{
			Frame: frame, Embedders: len(pages), Cookies: cookiesOf[etld.OfURL(frame)],
			Pages: slices.Sorted(maps.Keys(pages)),
		})
	}
	return candidates, err
}

func chooseControl(name string, policies []string) (string, error) {
	switch {
	case len(policies) == 0:
		return "", errors.New("there is no policy; run 'storagelab crawl' first")
	case name == "":
		return studydb.DefaultBaseline(policies), nil
	case !slices.Contains(policies, name):
		return "", fmt.Errorf("there is no policy %s; choose from %s", name, strings.Join(policies, ", "))
	}
	return name, nil
}
