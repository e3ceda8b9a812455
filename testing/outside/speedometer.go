package outside

import (
	"context"
	"net/http"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
)

// speedometerTime waits for the run's end, and gives its mean time for one of its applications.
const speedometerTime = `(async () => {
	while (location.hash !== '#summary') await new Promise(resolve => setTimeout(resolve, 1000));
	if (!document.querySelector('#summary.valid')) throw new Error('Speedometer could not finish');
	return benchmarkClient.metrics.Geomean.mean;
})()`

// Speedometer runs version 3 of WebKit/Speedometer, and returns the milliseconds
// whose inverse is its score.
func Speedometer(ctx context.Context, checkout string, opts browser.Options) (float64, error) {
	return project[float64]{
		repository: "WebKit/Speedometer at release/3.1",
		page:       "resources/main.mjs",
		// The benchmark wants a view of 850 by 650 pixels at least.
		flags:   []string{"--window-size=1280,900"},
		timeout: 30 * time.Minute,
		handler: http.FileServerFS,
		drive:   driveSpeedometer,
	}.run(ctx, checkout, opts)
}

func driveSpeedometer(ctx context.Context, conn *cdp.Conn) (milliseconds float64, err error) {
	page, err := open(ctx, conn, "https://speedometer.test/?startAutomatically&iterationCount=3")
	if err != nil {
		return 0, err
	}
	err = page.Eval(ctx, speedometerTime, &milliseconds)
	return milliseconds, err
}
