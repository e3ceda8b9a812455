package metrics

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Estimate is a figure with its 95% bootstrap interval. An undefined figure is
// a nil *Estimate.
type Estimate struct {
	Value float64 `json:"value"`
	// Interval is nil with fewer than two sites, or without resampling.
	Interval *[2]float64 `json:"interval"`
}

// Text shows the estimate to a number of decimals.
func (e *Estimate) Text(decimals int) string {
	if e == nil {
		return "undefined"
	}
	text := fmt.Sprintf("%.*f", decimals, e.Value)
	if e.Interval != nil {
		text += fmt.Sprintf(" (%.*f to %.*f)", decimals, e.Interval[0], decimals, e.Interval[1])
	}
	return text
}

// bySite holds a sum and its number of terms for each top-level site.
type bySite []struct{ sum, n float64 }

func (a *analysis) newBySite() bySite { return make(bySite, len(a.sites.list)) }

func (b bySite) add(site int32, value float64) {
	b[site].sum += value
	b[site].n++
}

func (b bySite) total(draw []int) (sum float64) {
	for _, site := range draw {
		sum += b[site].sum
	}
	return sum
}

// mean is NaN if the drawn sites have no terms.
func (b bySite) mean(draw []int) float64 {
	n := 0.0
	for _, site := range draw {
		n += b[site].n
	}
	return b.total(draw) / n
}

// estimate computes a statistic on all sites, and its percentile interval on
// sites drawn with replacement. Whole sites are drawn because one site's pages
// and passes embed the same frames, and so are not independent.
func (a *analysis) estimate(statistic func(draw []int) float64) *Estimate {
	draw := make([]int, len(a.sites.list))
	for i := range draw {
		draw[i] = i
	}
	e := &Estimate{Value: statistic(draw)}
	if math.IsNaN(e.Value) {
		return nil
	}
	random := rand.New(rand.NewPCG(a.Seed, 0))
	var values []float64
	for range a.Resamples {
		for i := range draw {
			draw[i] = random.IntN(len(draw))
		}
		if value := statistic(draw); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	if len(draw) > 1 && len(values) > 0 {
		slices.Sort(values)
		tail := len(values) * 25 / 1000
		e.Interval = &[2]float64{values[tail], values[len(values)-1-tail]}
	}
	return e
}
