package metrics

import (
	"slices"

	"pagelength/tools/lab/behaviour"
)

// Compatibility holds the Jaccard scores against the reference profile under
// one set of node types.
type Compatibility struct {
	Types []string `json:"types"`
	// Policies pools each policy's profiles. The baseline's entry is the noise.
	Policies []PolicyScore `json:"policies"`
	// Profiles leaves out the reference.
	Profiles []ProfileScore `json:"profiles"`
}

// PolicyScore is a policy's mean over the scores that are defined.
type PolicyScore struct {
	Policy string    `json:"policy"`
	Mean   *Estimate `json:"mean"`
	// Gap is the noise baseline's mean less this one.
	Gap *Estimate `json:"gap"`
}

// ProfileScore is a profile's mean over the scores that are defined.
type ProfileScore struct {
	Profile string    `json:"profile"`
	Policy  string    `json:"policy"`
	Mean    *Estimate `json:"mean"`
	Defined int       `json:"defined"`
	// Curve has points (n, sum of the n best scores / number of instances).
	Curve [][2]float64 `json:"curve"`
}

// Instance is one frame on one page in one pass.
type Instance struct {
	Page, Frame string
	Pass        int
	// Scores follow Compatibility.Profiles. An undefined one is NaN.
	Scores []float64
}

const maxCurvePoints = 200

// scored returns the policy's profiles, less the reference.
func (a *analysis) scored(p *Policy) []int {
	if p.Name == a.Baseline {
		return p.members[1:]
	}
	return p.members
}

func (a *analysis) compatibility(types behaviour.Types) Compatibility {
	c := Compatibility{Types: types.Names(), Profiles: []ProfileScore{}}
	pooled := make([]bySite, len(a.policies))
	for i := range a.policies {
		pooled[i] = a.newBySite()
		for _, profile := range a.scored(&a.policies[i]) {
			own := a.newBySite()
			var scores []float64
			for _, in := range a.instances {
				if score, ok := in.overlaps[profile].jaccard(types); ok {
					own.add(in.site, score)
					pooled[i].add(in.site, score)
					scores = append(scores, score)
				}
			}
			c.Profiles = append(c.Profiles, ProfileScore{
				Profile: a.profiles[profile].Name(), Policy: a.policies[i].Name,
				Mean: a.estimate(own.mean), Defined: len(scores), Curve: curve(scores, len(a.instances)),
			})
		}
	}
	for i, p := range a.policies {
		score := PolicyScore{Policy: p.Name, Mean: a.estimate(pooled[i].mean)}
		if i != a.baseline {
			score.Gap = a.estimate(func(draw []int) float64 {
				return pooled[a.baseline].mean(draw) - pooled[i].mean(draw)
			})
		}
		c.Policies = append(c.Policies, score)
	}
	return c
}

func curve(scores []float64, instances int) [][2]float64 {
	slices.Sort(scores)
	slices.Reverse(scores)
	points, sum, step := [][2]float64{{0, 0}}, 0.0, len(scores)/maxCurvePoints+1
	for i, score := range scores {
		sum += score
		if n := i + 1; n%step == 0 || n == len(scores) {
			points = append(points, [2]float64{float64(n), sum / float64(instances)})
		}
	}
	return points
}

func (a *analysis) listInstances() []Instance {
	list := make([]Instance, len(a.instances))
	for i, in := range a.instances {
		list[i] = Instance{Page: in.page, Frame: in.frame, Pass: in.pass}
		for profile, o := range in.overlaps {
			if profile != a.reference() {
				score, _ := o.jaccard(a.Types)
				list[i].Scores = append(list[i].Scores, score)
			}
		}
	}
	return list
}

// mean averages the defined scores of some profiles.
func (in *instance) mean(profiles []int, types behaviour.Types) (mean float64, defined bool) {
	sum, n := 0.0, 0.0
	for _, profile := range profiles {
		if score, ok := in.overlaps[profile].jaccard(types); ok {
			sum, n = sum+score, n+1
		}
	}
	return sum / n, n > 0
}
