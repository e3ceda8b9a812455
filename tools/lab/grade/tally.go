package grade

import (
	"fmt"
	"maps"
	"slices"

	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/studydb"
)

// Results are the graders' agreement and the breakage table.
type Results struct {
	Graders []string `json:"graders"`
	// Compared counts the pairs of scores for one page under one policy.
	Compared int `json:"compared"`
	// Unpaired counts the scores that no other grader's can be compared with.
	Unpaired int `json:"unpaired"`
	// Agreement is the share of equal pairs. It is nil if there are none.
	Agreement *float64 `json:"agreement"`
	// Kappa is Cohen's; with more than two graders, the mean over each two. It is
	// nil if chance alone predicts full agreement.
	Kappa    *float64   `json:"kappa"`
	Breakage []Breakage `json:"breakage"`
}

// Breakage counts a policy's pages by the worst score that any grader gave.
type Breakage struct {
	Policy string `json:"policy"`
	Pages  int    `json:"pages"`
	// Broken pages scored above 1, and Unusable ones 3.
	Broken   int `json:"broken"`
	Unusable int `json:"unusable"`
}

// Percent returns the share of pages that are broken.
func (b Breakage) Percent() float64 { return 100 * float64(b.Broken) / float64(b.Pages) }

// item is what a grader scores: a whole page, however it is spelt, under one policy.
type item struct{ page, policy string }

func itemOf(g studydb.Grade) item { return item{pageurl.Key(g.Page), g.Policy} }

// Tally computes the results of all grades. If a grader scored a page once for
// each of several frames, the worst score stands for the page.
func Tally(grades []studydb.Grade) Results {
	scores, worst := map[string]map[item]int{}, map[item]int{}
	for _, g := range grades {
		if scores[g.Grader] == nil {
			scores[g.Grader] = map[item]int{}
		}
		it := itemOf(g)
		scores[g.Grader][it] = max(scores[g.Grader][it], g.Score)
		worst[it] = max(worst[it], g.Score)
	}
	r := Results{Graders: append([]string{}, slices.Sorted(maps.Keys(scores))...), Breakage: breakage(worst)}
	for it := range worst {
		scorers := slices.DeleteFunc(slices.Clone(r.Graders), func(name string) bool { return scores[name][it] == 0 })
		if len(scorers) == 1 {
			r.Unpaired++
		}
	}
	r.addAgreement(scores)
	return r
}

func breakage(worst map[item]int) []Breakage {
	byPolicy := map[string][4]int{}
	for it, score := range worst {
		counts := byPolicy[it.policy]
		counts[score]++
		byPolicy[it.policy] = counts
	}
	table := []Breakage{}
	for _, policy := range slices.Sorted(maps.Keys(byPolicy)) {
		n := byPolicy[policy]
		table = append(table, Breakage{Policy: policy, Pages: n[1] + n[2] + n[3], Broken: n[2] + n[3], Unusable: n[3]})
	}
	return table
}

func (r *Results) addAgreement(scores map[string]map[item]int) {
	var agreed, kappas int
	var kappaSum float64
	for i, first := range r.Graders {
		for _, second := range r.Graders[:i] {
			n, equal, byChance := compare(scores[first], scores[second])
			r.Compared += n
			agreed += equal
			if byChance < n*n {
				kappas++
				kappaSum += float64(equal*n-byChance) / float64(n*n-byChance)
			}
		}
	}
	if r.Compared > 0 {
		r.Agreement = new(float64(agreed) / float64(r.Compared))
	}
	if kappas > 0 {
		r.Kappa = new(kappaSum / float64(kappas))
	}
}

// compare counts the items that two graders share and those that they scored
// alike. byChance is n*n times the agreement that their habits alone would give.
func compare(first, second map[item]int) (n, equal, byChance int) {
	var ofFirst, ofSecond [4]int
	for it, x := range first {
		if y, ok := second[it]; ok {
			n++
			ofFirst[x]++
			ofSecond[y]++
			if x == y {
				equal++
			}
		}
	}
	for score := range ofFirst {
		byChance += ofFirst[score] * ofSecond[score]
	}
	return n, equal, byChance
}

// Summary returns the agreement and kappa as text.
func (r Results) Summary() string {
	if r.Agreement == nil {
		return "No page has been scored by two graders, so agreement is undefined."
	}
	kappa := "undefined, as every score is the same"
	if r.Kappa != nil {
		kappa = fmt.Sprintf("%.2f", *r.Kappa)
	}
	text := fmt.Sprintf("Agreement is %.2f%% over %d pairs of scores; Cohen's kappa is %s.",
		100**r.Agreement, r.Compared, kappa)
	if r.Unpaired > 0 {
		text += fmt.Sprintf(" %d scores have no second grader for the same page and policy.", r.Unpaired)
	}
	return text
}
