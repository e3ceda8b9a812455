package measure

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"slices"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/loopback"
)

const (
	speedometerPage    = "https://speedometer.test/?startAutomatically&iterationCount=3"
	speedometerTimeout = 30 * time.Minute
	// speedometerTime waits for the run's end, and gives its mean time for one of its applications.
	speedometerTime = `(async () => {
		while (location.hash !== '#summary') await new Promise(resolve => setTimeout(resolve, 1000));
		if (!document.querySelector('#summary.valid')) throw new Error('Speedometer could not finish');
		return benchmarkClient.metrics.Geomean.mean;
	})()`
)

// Speedometer compares the speed of JavaScript and the DOM. It serves a checkout
// of WebKit/Speedometer unchanged, and takes the time whose inverse is its score.
func Speedometer(ctx context.Context, contest Contest, checkout string) (*Comparison, error) {
	root, err := os.OpenRoot(checkout)
	if err == nil {
		defer root.Close()
		_, err = root.Stat("resources/main.mjs")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a checkout of Speedometer 3: %w; "+
			"clone the branch release/3.1 of WebKit/Speedometer and give its folder", checkout, err)
	}
	server, err := loopback.Start(http.FileServerFS(root.FS()))
	if err != nil {
		return nil, err
	}
	defer server.Close()
	return contest.run([]string{"Speedometer's geometric mean, ms"}, func(side Side) ([]float64, error) {
		// The benchmark wants a view of 850 by 650 pixels at least.
		flags := slices.Concat(server.Flags(), []string{"--window-size=1280,900"}, side.Flags)
		milliseconds, err := runSpeedometer(ctx, browser.Options{Binary: side.Binary, Flags: flags, OwnPages: true})
		return []float64{milliseconds}, err
	})
}

func runSpeedometer(ctx context.Context, opts browser.Options) (milliseconds float64, err error) {
	b, err := browser.Launch(ctx, opts)
	if err != nil {
		return 0, err
	}
	defer b.Kill()
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(speedometerTimeout))
	defer cancel()
	tab, err := b.Conn.NewPage(ctx)
	if err != nil {
		return 0, err
	}
	if err := tab.Navigate(ctx, speedometerPage); err != nil {
		return 0, err
	}
	err = tab.Eval(ctx, speedometerTime, &milliseconds)
	return milliseconds, err
}
