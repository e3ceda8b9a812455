package metrics

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Check is a claim about a result, and the figures that decide it.
type Check struct {
	Claim  string `json:"claim"`
	Holds  bool   `json:"holds"`
	Detail string `json:"detail"`
}

// CompareWithPaper tests the paper's findings on the order of the policies. It
// returns nothing unless the study has scores for the paper's four.
func (r *Result) CompareWithPaper() []Check {
	order := []string{"permissive", "site-keyed", "page-length", "blocking"}
	var crossSite, crossTime, score [4]float64
	for i, name := range order {
		mean := r.Compatibility.Mean(name)
		if mean == nil {
			return []Check{}
		}
		score[i] = mean.Value
		profiles := slices.DeleteFunc(slices.Clone(r.Privacy), func(p Privacy) bool { return p.Policy != name })
		for _, p := range profiles {
			crossSite[i] += p.CrossSite.Total.Value / float64(len(profiles))
			crossTime[i] += p.CrossTime.Total.Value / float64(len(profiles))
		}
	}
	detail := func(values [4]float64) string {
		var parts []string
		for i, name := range order {
			parts = append(parts, fmt.Sprint(name, " ", math.Round(values[i]*1000)/1000))
		}
		return strings.Join(parts, ", ")
	}
	// On the real web a few values repeat by chance or by fingerprinting, so
	// "none" means under a twentieth of what permissive allows.
	allows := func(values [4]float64) (allowed [4]bool) {
		for i, value := range values {
			allowed[i] = value > values[0]/20
		}
		return allowed
	}
	midway := (score[0] + score[3]) / 2
	return []Check{
		{"Only permissive allows cross-site tracking", allows(crossSite) == [4]bool{true}, detail(crossSite)},
		{"Only permissive and site-keyed allow cross-time tracking",
			allows(crossTime) == [4]bool{true, true}, detail(crossTime)},
		{"Site-keyed and page-length behave more like the baseline than like blocking, which scores lowest",
			score[0] > score[3] && min(score[1], score[2]) > midway, detail(score)},
	}
}

// Mean returns a policy's mean score, or nil if it has none.
func (c Compatibility) Mean(policy string) *Estimate {
	for _, s := range c.Policies {
		if s.Policy == policy {
			return s.Mean
		}
	}
	return nil
}
