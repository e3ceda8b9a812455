package measure

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"pagelength/tools/browser/suite"
	"pagelength/tools/browser/web"
)

// Figure compares the two policies on one measure.
type Figure struct {
	Name       string   `json:"name"`
	Permissive Interval `json:"permissive"`
	PageLength Interval `json:"page_length"`
	// Difference is page-length less permissive, round by round.
	Difference Interval `json:"difference"`
}

// Comparison is the result of Compare.
type Comparison struct {
	Rounds int `json:"rounds"`
	// Load is the machine's load average before the run, to show that it was idle.
	Load    string   `json:"load"`
	Figures []Figure `json:"figures"`
}

var figureNames = []string{
	"first visit, ms", "first visit, CPU ms", "memory, MiB", "processes", "first visit, cacheable KiB fetched",
	"repeat visit, ms", "repeat visit, cacheable KiB fetched",
}

// Compare measures page-length against permissive in one binary. Each round
// gives each policy a new browser and profile, and they take turns to go first.
func Compare(ctx context.Context, binary string, flags []string, rounds int, log io.Writer) (*Comparison, error) {
	if rounds < 2 {
		return nil, fmt.Errorf("%d rounds give no interval; make at least 2", rounds)
	}
	site, err := web.Start()
	if err != nil {
		return nil, err
	}
	defer site.Close()
	average, _ := os.ReadFile("/proc/loadavg")
	result := &Comparison{Rounds: rounds}
	result.Load, _, _ = strings.Cut(string(average), " ")

	order := []suite.Policy{suite.Permissive, suite.PageLength}
	measured := map[suite.Policy][][]float64{}
	// Round 0 does not count: it brings the binary into the page cache.
	for round := range rounds + 1 {
		for _, policy := range order {
			figures, err := visitTwice(ctx, site, binary, append(slices.Clone(flags), policy.Flag()))
			if err != nil {
				return nil, fmt.Errorf("round %d under %s: %w", round, policy, err)
			}
			if round > 0 {
				measured[policy] = append(measured[policy], figures)
			}
		}
		slices.Reverse(order)
		fmt.Fprintf(log, "round %d of %d\n", round, rounds)
	}

	for i, name := range figureNames {
		var control, ours, differences []float64
		for round := range rounds {
			a, b := measured[suite.Permissive][round][i], measured[suite.PageLength][round][i]
			control, ours, differences = append(control, a), append(ours, b), append(differences, b-a)
		}
		result.Figures = append(result.Figures, Figure{name, Mean(control), Mean(ours), Mean(differences)})
	}
	return result, nil
}

// visitTwice returns the figures in the order of figureNames.
func visitTwice(ctx context.Context, site *web.Web, binary string, flags []string) ([]float64, error) {
	v, err := newVisitor(ctx, site, binary, flags)
	if err != nil {
		return nil, err
	}
	defer v.Kill()
	before, err := v.usage(ctx)
	if err != nil {
		return nil, err
	}
	start := site.CacheableBytes()
	first, err := v.visit(ctx, v.open)
	if err != nil {
		return nil, err
	}
	after, err := v.usage(ctx)
	if err != nil {
		return nil, err
	}
	middle := site.CacheableBytes()
	if err := v.goElsewhere(ctx); err != nil {
		return nil, err
	}
	repeat, err := v.visit(ctx, v.open)
	return []float64{
		first, 1000 * after.cpuSince(before), after.MiB, float64(after.Processes), float64(middle-start) / 1024,
		repeat, float64(site.CacheableBytes()-middle) / 1024,
	}, err
}

// WriteText writes the figures as a table.
func (c *Comparison) WriteText(w io.Writer) {
	fmt.Fprintf(w, "Means of %d rounds with 95%% intervals; load average at the start: %s\n", c.Rounds, c.Load)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\tpermissive\tpage-length\tdifference\tas a share")
	for _, f := range c.Figures {
		share := "-"
		if base := f.Permissive.Mean; base > 0 {
			share = fmt.Sprintf("%+.1f%% ± %.1f", 100*f.Difference.Mean/base, 100*f.Difference.Margin/base)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", f.Name, f.Permissive, f.PageLength, f.Difference, share)
	}
	table.Flush()
}
