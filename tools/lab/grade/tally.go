package grade

import (
	"fmt"
	"maps"
	"slices"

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

type item struct {
	studydb.Pick
	policy string
}

// Tally computes the results of all grades.
func Tally(grades []studydb.Grade) Results {
	scores, worst := map[string]map[item]int{}, map[string]map[studydb.Pick]int{}
	scorers := map[item]int{}
	for _, g := range grades {
		scorers[item{g.Pick, g.Policy}]++
		if scores[g.Grader] == nil {
			scores[g.Grader] = map[item]int{}
		}
		if worst[g.Policy] == nil {
			worst[g.Policy] = map[studydb.Pick]int{}
		}
		scores[g.Grader][item{g.Pick, g.Policy}] = g.Score
		worst[g.Policy][g.Pick] = max(worst[g.Policy][g.Pick], g.Score)
	}
	r := Results{Graders: append([]string{}, slices.Sorted(maps.Keys(scores))...), Breakage: []Breakage{}}
	for _, policy := range slices.Sorted(maps.Keys(worst)) {
		var byScore [4]int
		for _, score := range worst[policy] {
			byScore[score]++
		}
		r.Breakage = append(r.Breakage, Breakage{policy, len(worst[policy]), byScore[2] + byScore[3], byScore[3]})
	}
	for _, n := range scorers {
		if n == 1 {
			r.Unpaired++
		}
	}
	var agreed, kappas int
	var kappaSum float64
	for i, first := range r.Graders {
		for _, second := range r.Graders[:i] {
			n, equal, byChance := compare(scores[first], scores[second])
			r.Compared, agreed = r.Compared+n, agreed+equal
			if byChance < n*n {
				kappas, kappaSum = kappas+1, kappaSum+float64(equal*n-byChance)/float64(n*n-byChance)
			}
		}
	}
	if r.Compared > 0 {
		r.Agreement = new(float64(agreed) / float64(r.Compared))
	}
	if kappas > 0 {
		r.Kappa = new(kappaSum / float64(kappas))
	}
	return r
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
	text := fmt.Sprintf("Agreement is %.2f%% over %d pairs of scores; Cohen's kappa is %s.", 100**r.Agreement, r.Compared, kappa)
	if r.Unpaired > 0 {
		text += fmt.Sprintf(" %d scores have no second grader for the same page, frame and policy.", r.Unpaired)
	}
	return text
}
