// Package browser finds, starts and stops a Chromium binary: a headless shell or
// a desktop browser, ours or anyone's. Package loopback gives it sites to visit.
package browser

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// The settings that this package reads from the environment.
const (
	// EnvBrowser names the browser that Find returns.
	EnvBrowser = "CRPATCH_BROWSER"
	// EnvFlags holds flags, separated by spaces, that every launch adds.
	EnvFlags = "CRPATCH_BROWSER_FLAGS"
	// EnvTimeoutScale multiplies every timeout, for slow builds and machines.
	EnvTimeoutScale = "CRPATCH_TIMEOUT_SCALE"
)

// ErrNotFound means that no browser was named and none is on PATH.
var ErrNotFound = errors.New("no Chromium browser found")

// knownNames has the shells first, which start faster and need no display.
var knownNames = []string{
	"chromium-headless-shell", "chrome-headless-shell", "headless_shell",
	"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome",
}

// Find returns the browser that $CRPATCH_BROWSER names, else the first one on
// PATH. A setting that names no program is an error, but not ErrNotFound.
func Find() (string, error) {
	if name := os.Getenv(EnvBrowser); name != "" {
		path, err := Resolve(name)
		if err != nil {
			return "", fmt.Errorf("$%s: %w", EnvBrowser, err)
		}
		return path, nil
	}
	for _, name := range knownNames {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%w: set $%s, or put one of %s on PATH", ErrNotFound, EnvBrowser,
		strings.Join(knownNames, ", "))
}

// Resolve turns a path, or a name on PATH, into the absolute path of a program.
func Resolve(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("cannot run the browser %q: %w; give the path of a Chromium binary", name,
			errors.Unwrap(err))
	}
	return filepath.Abs(path)
}

// Scale multiplies a timeout by $CRPATCH_TIMEOUT_SCALE. Launch reports a
// setting that is not valid.
func Scale(d time.Duration) time.Duration {
	factor, _ := timeoutScale()
	return time.Duration(float64(d) * factor)
}

func timeoutScale() (float64, error) {
	text := os.Getenv(EnvTimeoutScale)
	if text == "" {
		return 1, nil
	}
	factor, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(factor) || factor <= 0 || factor > 1000 {
		return 1, fmt.Errorf("$%s is %q; set it to a number above 0 and up to 1000, such as 3", EnvTimeoutScale, text)
	}
	return factor, nil
}
