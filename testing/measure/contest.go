package measure

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"pagelength/tools/browser"
)

// Side is a browser, and the way to start it.
type Side struct {
	Name, Binary string
	Flags        []string
}

// Contest sets one side beside another. Each round gives each side a new browser
// and profile, and they take turns to go first.
type Contest struct {
	Control, Subject Side
	Rounds           int
	Log              io.Writer
}

// Figure compares the two sides on one measure.
type Figure struct {
	Name    string   `json:"name"`
	Control Interval `json:"control"`
	Subject Interval `json:"subject"`
	// Difference is the subject less the control, round by round.
	Difference Interval `json:"difference"`
}

// Comparison is the result of a contest.
type Comparison struct {
	Control string `json:"control"`
	Subject string `json:"subject"`
	Rounds  int    `json:"rounds"`
	// Load is the machine's load average before the run, to show that it was idle.
	Load    string   `json:"load"`
	Figures []Figure `json:"figures"`
}

// run calls measure for each side in each round. It must return one value for each name.
func (c Contest) run(names []string, measure func(Side) ([]float64, error)) (*Comparison, error) {
	if c.Rounds < 2 {
		return nil, fmt.Errorf("%d rounds give no interval; make at least 2", c.Rounds)
	}
	sides := [2]Side{c.Control, c.Subject}
	for _, side := range sides {
		if _, err := browser.Resolve(side.Binary); err != nil {
			return nil, err
		}
	}
	average, _ := os.ReadFile("/proc/loadavg")
	result := &Comparison{Control: c.Control.Name, Subject: c.Subject.Name, Rounds: c.Rounds}
	result.Load, _, _ = strings.Cut(string(average), " ")

	order := []int{0, 1}
	var measured [2][][]float64
	// Round 0 does not count: it brings the binaries into the page cache.
	for round := range c.Rounds + 1 {
		for _, i := range order {
			values, err := measure(sides[i])
			if err != nil {
				return nil, fmt.Errorf("round %d of %s: %w", round, sides[i].Name, err)
			}
			if round > 0 {
				measured[i] = append(measured[i], values)
			}
		}
		slices.Reverse(order)
		fmt.Fprintf(c.Log, "round %d of %d\n", round, c.Rounds)
	}

	for i, name := range names {
		var control, subject, differences []float64
		for round := range c.Rounds {
			a, b := measured[0][round][i], measured[1][round][i]
			control, subject, differences = append(control, a), append(subject, b), append(differences, b-a)
		}
		result.Figures = append(result.Figures, Figure{name, Mean(control), Mean(subject), Mean(differences)})
	}
	return result, nil
}

// WriteText writes the figures as a table.
func (c *Comparison) WriteText(w io.Writer) {
	fmt.Fprintf(w, "Means of %d rounds with 95%% intervals; load average at the start: %s\n", c.Rounds, c.Load)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\t%s\t%s\tdifference\tas a share\n", c.Control, c.Subject)
	for _, f := range c.Figures {
		share := "-"
		if base := f.Control.Mean; base > 0 {
			share = fmt.Sprintf("%+.1f%% ± %.1f", 100*f.Difference.Mean/base, 100*f.Difference.Margin/base)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", f.Name, f.Control, f.Subject, f.Difference, share)
	}
	table.Flush()
}
