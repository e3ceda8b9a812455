package suite

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
)

const (
	// stepTimeout bounds one wait for something that must happen. An unoptimised
	// build on a busy machine takes many seconds to start a renderer.
	stepTimeout  = 2 * time.Minute
	pollInterval = 50 * time.Millisecond
)

// run is one scenario in progress. Its methods end the scenario when a step
// fails, so that a scenario reads as a list of steps.
type run struct {
	*session
	ctx    context.Context
	cancel context.CancelCauseFunc

	browser *browser.Browser
	// ownOptions started the scenario's own browser, if it has one.
	ownOptions browser.Options
	A, C, T, U site
	checks     []Check
	cleanUp    []func()
	// mayCrash is set while the scenario itself crashes a renderer.
	mayCrash atomic.Bool
}

// abort is the panic that ends a scenario early.
type abort struct{ error }

func (s *session) play(ctx context.Context, scenario Scenario) Outcome {
	start := time.Now()
	id := unique()
	r := &run{session: s, A: newSite("a", id), C: newSite("c", id), T: newSite("t", id), U: newSite("u", id)}
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	defer r.cancel(nil)

	err := r.try(func() {
		r.use(s.shared)
		scenario.steps(r)
		r.closeTabs()
	})
	outcome := Outcome{Scenario: scenario, Checks: append([]Check{}, r.checks...)}
	if err != nil {
		outcome.Error = err.Error() + fatalLines(r.browser.Output())
		// Whatever went wrong must not spoil the next scenario.
		s.dropBrowser()
	}
	for _, undo := range slices.Backward(r.cleanUp) {
		undo()
	}
	outcome.Seconds = time.Since(start).Round(time.Millisecond).Seconds()
	return outcome
}

// fatalLines returns the browser's output from its first crash on.
func fatalLines(output string) string {
	lines := strings.Split(output, "\n")
	first := slices.IndexFunc(lines, func(line string) bool {
		return strings.Contains(line, "FATAL") || strings.Contains(line, "Received signal") ||
			strings.Contains(line, "bad IPC")
	})
	if first < 0 {
		return ""
	}
	return "; the browser printed:\n" + strings.Join(lines[first:], "\n")
}

// unique returns a word that is in no other name, token or file.
func unique() string { return strings.ToLower(rand.Text()[:10]) }

// try returns the error with which steps ended early, if they did.
func (r *run) try(steps func()) (err error) {
	defer func() {
		if p := recover(); p != nil {
			ended, ok := p.(abort)
			if !ok {
				panic(p)
			}
			err = ended.error
		}
	}()
	steps()
	return nil
}

func (r *run) must(err error, doing string) {
	if err != nil {
		panic(abort{fmt.Errorf("%s: %w", doing, err)})
	}
}

// step does one thing within the time limit.
func (r *run) step(doing string, do func(context.Context) error) {
	limit := browser.Scale(stepTimeout)
	late := fmt.Errorf("nothing after %v (a slow browser needs $%s)", limit, browser.EnvTimeoutScale)
	ctx, cancel := context.WithTimeoutCause(r.ctx, limit, late)
	defer cancel()
	r.must(do(ctx), doing)
}

// patience is how long to wait for something that a browser may rightly never
// do. It follows the browser's speed.
func (r *run) patience() time.Duration { return browser.Scale(max(2*time.Second, 2*r.slowest)) }

// within polls until done is true or the time is up, and says which.
func (r *run) within(limit time.Duration, done func() bool) bool {
	for deadline := time.Now().Add(limit); !done(); {
		if time.Now().After(deadline) {
			return false
		}
		select {
		case <-time.After(max(pollInterval, r.slowest/10)):
		case <-r.ctx.Done():
			r.must(context.Cause(r.ctx), "wait")
		}
	}
	return true
}

// pause lets time pass, where no event marks the end of a wait.
func (r *run) pause(d time.Duration) { r.within(d, func() bool { return false }) }

// until polls for something that must happen.
func (r *run) until(what string, done func() bool) {
	if !r.within(browser.Scale(stepTimeout), done) {
		r.must(errors.New("it never happened"), "wait until "+what)
	}
}

func (r *run) check(name, got string, w want, detail ...string) {
	r.checks = append(r.checks, Check{Name: name, Got: got, want: w, Detail: strings.Join(detail, "; ")})
}

func (r *run) skip(name, why string) {
	r.checks = append(r.checks, Check{Name: name, Status: Skipped, Detail: why})
}

// either names the two sides of a test.
func either(test bool, yes, no string) string {
	if test {
		return yes
	}
	return no
}

func yesNo(test bool) string { return either(test, "yes", "no") }

// command sends a DevTools command to the browser itself.
func (r *run) command(method string, params, result any) {
	r.step("ask the browser", func(ctx context.Context) error {
		return r.browser.Conn.Browser().Call(ctx, method, params, result)
	})
}

// use makes b the browser for the steps that follow. Any renderer that crashes
// in it fails the scenario at once.
func (r *run) use(b *browser.Browser) {
	r.browser = b
	r.command("Browser.setDownloadBehavior", cdp.Params{"behavior": "deny"}, nil)
	r.must(b.Conn.OnCrash(r.ctx, func(crash error) {
		if !r.mayCrash.Load() {
			r.cancel(crash)
		}
	}), "watch for crashes")
}

// ownBrowser starts a browser for this scenario alone.
func (r *run) ownBrowser(opts browser.Options) {
	b, err := r.launch(r.ctx, opts)
	r.must(err, "launch a browser")
	r.cleanUp = append(r.cleanUp, b.Kill)
	r.ownOptions = opts
	r.use(b)
}

// newFolder makes a folder that lasts until the scenario ends.
func (r *run) newFolder() string {
	dir, err := os.MkdirTemp("", "crpatch-verify-")
	r.must(err, "make a folder")
	r.cleanUp = append(r.cleanUp, func() { _ = os.RemoveAll(dir) })
	return dir
}

// restart closes the scenario's own browser and starts it on the same profile,
// with any further flags.
func (r *run) restart(flags ...string) {
	r.must(r.browser.Close(r.ctx), "exit")
	opts := r.ownOptions
	opts.Flags = slices.Concat(opts.Flags, flags)
	r.ownBrowser(opts)
}

// allowDownloads saves downloads in the profile, where the browser can write.
func (r *run) allowDownloads() {
	folder := filepath.Join(r.browser.Profile, "downloads")
	r.command("Browser.setDownloadBehavior", cdp.Params{"behavior": "allowAndName", "downloadPath": folder}, nil)
}

func (r *run) targets() (targets []cdp.TargetInfo) {
	r.step("list targets", func(ctx context.Context) (err error) {
		targets, err = r.browser.Conn.Targets(ctx)
		return err
	})
	return targets
}

// closeTabs closes what the scenario left open in the shared browser, but not
// the tab that a desktop browser starts with and needs to stay alive.
func (r *run) closeTabs() {
	r.browser = r.shared
	for _, target := range r.targets() {
		if target.Type == "page" && (strings.HasPrefix(target.URL, "http") || target.OpenerID != "") {
			r.browser.Conn.Browser().Send("Target.closeTarget", cdp.Params{"targetId": target.TargetID})
		}
	}
}
