package measure

import (
	"fmt"
	"math"
	"slices"
)

// Interval is a mean with the half-width of its 95% confidence interval.
type Interval struct {
	Mean   float64 `json:"mean"`
	Margin float64 `json:"margin"`
}

func (i Interval) String() string { return fmt.Sprintf("%.1f ± %.1f", i.Mean, i.Margin) }

// Mean takes its interval from Student's t. It needs two values or more.
func Mean(values []float64) Interval {
	n := float64(len(values))
	var mean, squares float64
	for _, v := range values {
		mean += v / n
	}
	for _, v := range values {
		squares += (v - mean) * (v - mean)
	}
	return Interval{mean, studentT(len(values)-1) * math.Sqrt(squares/(n-1)/n)}
}

// studentT is the 97.5th percentile of t. Past the table it takes three terms of
// the Cornish-Fisher expansion, which are good to 0.002.
func studentT(freedom int) float64 {
	table := []float64{12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201, 2.179}
	if freedom <= len(table) {
		return table[freedom-1]
	}
	v := float64(freedom)
	return 1.960 + 2.372/v + 2.823/(v*v)
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
