package measure

import (
	"context"
	"fmt"

	"pagelength/tools/browser/web"
)

// newSites is how many further sites each browser visits. A visit costs less than
// a start of the browser, so these narrow the interval cheaply.
const newSites = 20

var loadFigures = []string{
	"first visit, ms", "first visit, CPU ms", "memory, MiB", "processes", "first visit, cacheable KiB fetched",
	"repeat visit, ms", "repeat visit, cacheable KiB fetched",
	fmt.Sprintf("first visits to %d more sites, ms each", newSites),
}

// Loads compares what it costs to load a page with five third parties.
func Loads(ctx context.Context, contest Contest) (*Comparison, error) {
	site, err := web.Start()
	if err != nil {
		return nil, err
	}
	defer site.Close()
	return contest.run(loadFigures, func(side Side) ([]float64, error) {
		v, err := newVisitor(ctx, site, side.Binary, side.Flags)
		if err != nil {
			return nil, err
		}
		defer v.Kill()
		figures, err := v.visitTwice(ctx)
		if err != nil {
			return nil, err
		}
		mean, err := v.visitNewSites(ctx)
		return append(figures, mean), err
	})
}

// visitTwice returns all of loadFigures but the last, in their order.
func (v *visitor) visitTwice(ctx context.Context) ([]float64, error) {
	before, err := v.usage(ctx)
	if err != nil {
		return nil, err
	}
	start := v.site.CacheableBytes()
	first, err := v.visit(ctx, v.open)
	if err != nil {
		return nil, err
	}
	after, err := v.usage(ctx)
	if err != nil {
		return nil, err
	}
	middle := v.site.CacheableBytes()
	if err := v.goElsewhere(ctx); err != nil {
		return nil, err
	}
	repeat, err := v.visit(ctx, v.open)
	return []float64{
		first, 1000 * after.cpuSince(before), after.MiB, float64(after.Processes), float64(middle-start) / 1024,
		repeat, float64(v.site.CacheableBytes()-middle) / 1024,
	}, err
}

// visitNewSites returns the mean milliseconds of a visit to a page whose site and
// third parties the browser has never met. Each visit also ends the page before it.
func (v *visitor) visitNewSites(ctx context.Context) (mean float64, err error) {
	for n := range newSites {
		open := func(ctx context.Context) error { return v.tab.Navigate(ctx, web.NewArticle(n)) }
		milliseconds, err := v.visit(ctx, open)
		if err != nil {
			return 0, err
		}
		mean += milliseconds / newSites
	}
	return mean, nil
}
