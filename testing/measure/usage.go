// Package measure loads pages with third parties many times, to learn what a
// policy costs and whether it leaks. It reads memory from /proc, so it needs Linux.
package measure

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/web"
)

const loadTimeout = 3 * time.Minute

// Usage is what a browser holds at one moment.
type Usage struct {
	Processes int `json:"processes"`
	// MiB is the proportional set size of all the processes.
	MiB float64 `json:"mib"`
	// HeapMiB is the anonymous part of that outside the renderers. Those come and
	// go, so this is where a leak would build up.
	HeapMiB float64 `json:"heap_mib"`
	Cookies int     `json:"cookies"`
	// Sockets counts the open connections, as the server sees them.
	Sockets int `json:"sockets"`

	cpuSeconds map[int]float64
}

// cpuSince sums the processor time of the living processes since an earlier moment.
func (u Usage) cpuSince(earlier Usage) (seconds float64) {
	for pid, now := range u.cpuSeconds {
		seconds += now - earlier.cpuSeconds[pid]
	}
	return seconds
}

// visitor is a browser with one tab.
type visitor struct {
	*browser.Browser
	tab  *cdp.Page
	site *web.Web
}

// upstreamCookies are the preferences with Chromium's own cookie setting. Debian's
// browser would otherwise refuse the third parties their storage.
var upstreamCookies = cdp.Params{"profile": cdp.Params{"cookie_controls_mode": 2}}

func newVisitor(ctx context.Context, site *web.Web, binary string, flags []string) (*visitor, error) {
	if runtime.GOOS != "linux" {
		return nil, errors.New("memory is measured on Linux only")
	}
	opts := browser.Options{Binary: binary, Flags: slices.Concat(site.Flags(), flags), OwnPages: true}
	opts.FirstSettings = map[string]any{"Default/Preferences": upstreamCookies}
	b, err := browser.Launch(ctx, opts)
	if err != nil {
		return nil, err
	}
	v := &visitor{Browser: b, site: site}
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(loadTimeout))
	defer cancel()
	if v.tab, err = b.Conn.NewPage(ctx); err == nil {
		err = v.goElsewhere(ctx)
	}
	if err != nil {
		b.Kill()
		return nil, err
	}
	return v, nil
}

// goElsewhere loads an unrelated page. The first time, that also starts the
// browser's services, which is no part of a visit.
func (v *visitor) goElsewhere(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(loadTimeout))
	defer cancel()
	return v.tab.Navigate(ctx, "https://elsewhere.test/r?as=page")
}

func (v *visitor) open(ctx context.Context) error { return v.tab.Navigate(ctx, web.Article) }

// visit returns the milliseconds from the start of load until every third party
// has stored its data.
func (v *visitor) visit(ctx context.Context, load func(context.Context) error) (milliseconds float64, err error) {
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(loadTimeout))
	defer cancel()
	if err := load(ctx); err != nil {
		return 0, err
	}
	err = v.tab.Eval(ctx, "finished", &milliseconds)
	return milliseconds, err
}

func (v *visitor) usage(ctx context.Context) (Usage, error) {
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(loadTimeout))
	defer cancel()
	processes, err := v.Processes(ctx)
	if err != nil {
		return Usage{}, err
	}
	u := Usage{Sockets: v.site.OpenSockets(), cpuSeconds: map[int]float64{}}
	for _, p := range processes {
		rollup, err := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", p.PID))
		// A child may have ended since it was listed. One that its sandbox hides would
		// count as nothing, and flatter whichever policy has more processes.
		if errors.Is(err, fs.ErrPermission) {
			return Usage{}, fmt.Errorf("%w; pass --flag=%s to let us read it", err, browser.NoSandbox)
		}
		if err != nil && p.Type == "browser" {
			return Usage{}, fmt.Errorf("read the browser's memory: %w", err)
		}
		u.Processes++
		u.cpuSeconds[p.PID] = p.CPUSeconds
		u.MiB += mebibytes(string(rollup), "Pss:", "SwapPss:")
		if p.Type != "renderer" {
			u.HeapMiB += mebibytes(string(rollup), "Anonymous:", "Swap:")
		}
	}
	var jar struct{ Cookies []struct{} }
	err = v.Conn.Browser().Call(ctx, "Storage.getCookies", nil, &jar)
	u.Cookies = len(jar.Cookies)
	return u, err
}

// mebibytes sums some lines of smaps_rollup.
func mebibytes(rollup string, labels ...string) (sum float64) {
	for line := range strings.Lines(rollup) {
		if fields := strings.Fields(line); len(fields) == 3 && slices.Contains(labels, fields[0]) {
			kibibytes, _ := strconv.ParseFloat(fields[1], 64)
			sum += kibibytes / 1024
		}
	}
	return sum
}
