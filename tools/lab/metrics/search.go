package metrics

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"pagelength/tools/lab/behaviour"
)

// Search ranks all 2,047 subsets of node types by how well they tell the
// contrast policy from the baseline's own noise.
type Search struct {
	Contrast string `json:"contrast"`
	// Sample is the number of instances used.
	Sample int `json:"sample"`
	// Best holds the ten widest gaps; of equal ones, the fewest types come first.
	Best  []Subset `json:"best"`
	Paper Subset   `json:"paper"`
	All   Subset   `json:"all"`
}

// Subset is a set of node types and its gap: the mean over the sample of the
// baseline's score less the contrast's. An instance where either is undefined
// adds 0, or a subset seen in one instance alone could win.
type Subset struct {
	Types []string `json:"types"`
	Gap   float64  `json:"gap"`

	set behaviour.Types
}

// contrast returns nil if the baseline is the only policy with a score.
func (a *analysis) contrast(scores Compatibility) *Policy {
	if p := a.policy(cmp.Or(a.Contrast, "blocking")); p != nil && p.Name != a.Baseline {
		return p
	}
	name, lowest := "", math.Inf(1)
	for _, s := range scores.Policies {
		if s.Policy != a.Baseline && s.Mean != nil && s.Mean.Value < lowest {
			name, lowest = s.Policy, s.Mean.Value
		}
	}
	return a.policy(name)
}

func (a *analysis) search(scores Compatibility) *Search {
	noise, contrast := a.scored(&a.policies[a.baseline]), a.contrast(scores)
	if len(noise) == 0 || contrast == nil || len(a.instances) == 0 {
		return nil
	}
	sample := rand.New(rand.NewPCG(a.Seed, 1)).Perm(len(a.instances))
	if a.Sample > 0 {
		sample = sample[:min(a.Sample, len(sample))]
	}
	sums := make([]float64, behaviour.AllTypes+1)
	for _, i := range sample {
		for set := range behaviour.AllTypes + 1 {
			high, ok1 := a.instances[i].mean(noise, set)
			low, ok2 := a.instances[i].mean(contrast.members, set)
			if ok1 && ok2 {
				sums[set] += high - low
			}
		}
	}
	subsets := make([]Subset, len(sums))
	for i, sum := range sums {
		set := behaviour.Types(i)
		subsets[i] = Subset{Types: set.Names(), Gap: sum / float64(len(sample)), set: set}
	}
	s := &Search{Contrast: contrast.Name, Sample: len(sample)}
	s.Paper, s.All = subsets[behaviour.PaperTypes], subsets[behaviour.AllTypes]
	subsets = subsets[1:]
	slices.SortStableFunc(subsets, func(x, y Subset) int {
		return cmp.Or(cmp.Compare(y.Gap, x.Gap), len(x.Types)-len(y.Types))
	})
	s.Best = subsets[:10]
	return s
}
