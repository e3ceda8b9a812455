package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/lab/metrics"
)

// The plot's place in an SVG of 480 by 300 units, which report.html also knows.
const (
	plotLeft, plotRight = 60.0, 465.0
	plotTop, plotBottom = 12.0, 250.0
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []string{"#e69f00", "#56b4e9", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777"}

type chart struct {
	Title, Caption, XLabel, YLabel string
	XTicks, YTicks                 []tick
	Lines                          []line
}

type tick struct {
	At    float64
	Label string
}

type line struct {
	Profile, Policy, Colour, Points string
	Width                           float64
	// Dashed marks a policy's further profiles.
	Dashed bool

	data [][2]float64
}

// Legend returns each policy's first line.
func (c chart) Legend() []line {
	return slices.CompactFunc(slices.Clone(c.Lines), func(x, y line) bool { return x.Policy == y.Policy })
}

func (r *Report) newLine(policy, profile string, data [][2]float64) line {
	i := slices.IndexFunc(r.Policies, func(p metrics.Policy) bool { return p.Name == policy })
	// Policies often tie. Each is drawn thinner than the last, so that all show.
	return line{
		Profile: profile, Policy: policy, Colour: palette[i%len(palette)], Width: max(1.5, 10-2.2*float64(i)),
		Dashed: profile != r.Policies[i].Profiles[0] && policy != r.Settings.Baseline, data: data,
	}
}

func (r *Report) charts() []chart {
	return []chart{
		r.privacyChart(chart{
			Title: "Cross-site trackability", XLabel: "third parties, widest reach first",
			YLabel: "sites linked, cumulative",
			Caption: "For each third party, the top-level sites that one of its identifying cookies links. " +
				"Lower is more private.",
		}, func(p metrics.Privacy) []metrics.Count { return p.CrossSite.Counts }),
		r.privacyChart(chart{
			Title: "Cross-time trackability", XLabel: "top-level sites, most tracked first",
			YLabel: "third parties, cumulative",
			Caption: "For each site, the third parties whose identifying cookie returns on a later visit. " +
				"Lower is more private.",
		}, func(p metrics.Privacy) []metrics.Count { return p.CrossTime.Counts }),
		r.similarityChart("Compatibility, all node types", r.CompatibilityAll),
		r.similarityChart("Compatibility, chosen node types", r.Compatibility),
	}
}

func (r *Report) privacyChart(c chart, countsOf func(metrics.Privacy) []metrics.Count) chart {
	longest := 1
	for _, p := range r.Privacy {
		longest = max(longest, len(countsOf(p)))
	}
	for _, p := range r.Privacy {
		data, sum := [][2]float64{{0, 0}}, 0.0
		for i, count := range countsOf(p) {
			sum += float64(count.Count)
			data = append(data, [2]float64{float64(i + 1), sum})
		}
		c.Lines = append(c.Lines, r.newLine(p.Policy, p.Profile, append(data, [2]float64{float64(longest), sum})))
	}
	return c.layOut(1)
}

func (r *Report) similarityChart(title string, scores metrics.Compatibility) chart {
	c := chart{
		Title: title, XLabel: "frame instances, most similar first", YLabel: "Jaccard index, cumulative share",
		Caption: fmt.Sprintf("Similarity to %s. Higher is more compatible; the %s line is the web's own noise.",
			r.Settings.Reference, r.Settings.Baseline),
	}
	for _, p := range scores.Profiles {
		c.Lines = append(c.Lines, r.newLine(p.Policy, p.Profile, p.Curve))
	}
	return c.layOut(0.2)
}

// layOut scales the lines to the plot, with y ticks at least minStep apart.
func (c chart) layOut(minStep float64) chart {
	maxX, maxY := 1.0, 1.0
	for _, l := range c.Lines {
		last := l.data[len(l.data)-1]
		maxX, maxY = max(maxX, last[0]), max(maxY, last[1])
	}
	var x, y func(float64) float64
	c.XTicks, x = axis(maxX, 1, plotLeft, plotRight)
	c.YTicks, y = axis(maxY, minStep, plotBottom, plotTop)
	for i, l := range c.Lines {
		var points strings.Builder
		for _, p := range l.data {
			fmt.Fprintf(&points, "%g,%g ", x(p[0]), y(p[1]))
		}
		c.Lines[i].Points = points.String()
	}
	return c
}

// axis returns up to six round steps that reach limit, and the scale.
func axis(limit, minStep, from, to float64) ([]tick, func(float64) float64) {
	step := minStep
	for i := 0; limit/step > 6; i++ {
		step = []float64{1, 2, 5}[i%3] * math.Pow10(i/3)
	}
	steps := math.Ceil(limit/step - 1e-9)
	scale := func(value float64) float64 { return math.Round(10*(from+(to-from)*value/(steps*step))) / 10 }
	var ticks []tick
	for i := range int(steps) + 1 {
		ticks = append(ticks, tick{scale(float64(i) * step), strconv.FormatFloat(float64(i)*step, 'f', -1, 32)})
	}
	return ticks, scale
}
