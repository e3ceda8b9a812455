package measure

import (
	"context"

	"pagelength/testing/outside"
	"pagelength/tools/browser"
)

// Speedometer compares the speed of JavaScript and the DOM, with a checkout of that benchmark.
func Speedometer(ctx context.Context, contest Contest, checkout string) (*Comparison, error) {
	return contest.run([]string{"Speedometer's geometric mean, ms"}, func(side Side) ([]float64, error) {
		opts := browser.Options{Binary: side.Binary, Flags: side.Flags, OwnPages: true}
		milliseconds, err := outside.Speedometer(ctx, checkout, opts)
		return []float64{milliseconds}, err
	})
}
