// Package crawl visits a list of pages with kept browser profiles, a new
// browser for each visit, and records every frame's requests and behaviour over
// the DevTools protocol.
package crawl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"pagelength/tools/base/lock"
	"pagelength/tools/browser"
	"pagelength/tools/lab/studydb"
)

// ErrAllFailed means that a crawl ended, but a profile completed no visit.
var ErrAllFailed = errors.New("every visit failed")

type crawler struct {
	Options
	db *studydb.DB
	// env sends a headful browser to our display.
	env     []string
	slots   *semaphore.Weighted
	started time.Time

	mu      sync.Mutex
	summary Summary
}

// Run makes every visit that db lacks. If ctx ends, the visits under way are
// dropped, and a later Run repeats them.
func Run(ctx context.Context, db *studydb.DB, opts Options) (Summary, error) {
	c := &crawler{Options: opts, db: db, summary: Summary{Errors: map[string]int{}}}
	if c.Log == nil {
		c.Log = io.Discard
	}
	c.ProfileDir = cmp.Or(c.ProfileDir, db.Path+".profiles")
	err := c.run(ctx)
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("stopped after %d of %d visits; run the same command to go on: %w",
			c.summary.Earlier+c.summary.Visited, c.summary.Planned, context.Cause(ctx))
	}
	return c.summary, err
}

func (c *crawler) run(ctx context.Context) error {
	if err := c.check(); err != nil {
		return err
	}
	walkers, err := c.choose()
	if err != nil {
		return err
	}
	for _, w := range walkers {
		unlock, err := lockFolder(c.folderOf(w))
		if err != nil {
			return err
		}
		defer unlock()
	}
	if err := c.plan(walkers); err != nil {
		return err
	}
	walkers = slices.DeleteFunc(walkers, func(w *walker) bool { return len(w.todo) == 0 })
	if slices.ContainsFunc(walkers, func(w *walker) bool { return c.headful(w.policy) }) {
		env, stop, err := startDisplay()
		if err != nil {
			return err
		}
		defer stop()
		c.env = env
	}
	if err := c.checkBrowsers(ctx, walkers); err != nil {
		return err
	}
	return c.walkAll(ctx, walkers)
}

func lockFolder(dir string) (unlock func(), err error) {
	// Only its user may read a browser's profile.
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	unlock, err = lock.Try(filepath.Join(dir, "lock"))
	if errors.Is(err, lock.ErrBusy) {
		return nil, fmt.Errorf("another crawl is using %s; wait for it, or choose other profiles with --only", dir)
	}
	return unlock, err
}

func (c *crawler) headful(p studydb.Policy) bool { return !c.Headless && !IsShell(p.Browser) }

// IsShell reports whether a browser is a headless shell, which can show no window.
func IsShell(binary string) bool { return strings.Contains(filepath.Base(binary), "headless") }

func (c *crawler) walkAll(ctx context.Context, walkers []*walker) error {
	c.slots = semaphore.NewWeighted(int64(cmp.Or(c.Jobs, len(walkers))))
	c.started = time.Now()
	group, running := errgroup.WithContext(ctx)
	for _, w := range walkers {
		group.Go(func() error { return c.walk(running, w) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	var idle []string
	for _, w := range walkers {
		if !w.begun {
			idle = append(idle, w.profile.Name())
		}
	}
	if len(idle) > 0 {
		return fmt.Errorf("%w for %s; check the network and the flags. The same command makes those visits again",
			ErrAllFailed, strings.Join(idle, ", "))
	}
	return nil
}

func (c *crawler) walk(ctx context.Context, w *walker) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error, please report it: %v\n%s", p, debug.Stack())
		}
	}()
	for _, key := range w.todo {
		if err := c.step(ctx, w, key); err != nil {
			return fmt.Errorf("%s: %w", w.profile.Name(), err)
		}
	}
	return nil
}

// step makes and stores one visit.
func (c *crawler) step(ctx context.Context, w *walker, key studydb.Key) error {
	if err := c.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.slots.Release(1)
	v, err := c.attempt(ctx, w, key)
	for retries := c.Retries; err == nil && !v.Complete() && retries > 0; retries-- {
		c.noteRetry(w, v)
		v, err = c.attempt(ctx, w, key)
	}
	if err != nil {
		return err
	}
	if _, err := c.db.Add(v); err != nil {
		return err
	}
	w.begun = w.begun || v.Complete()
	c.progress(w, v)
	return nil
}

// attempt makes a visit. One that fails leaves no trace in the profile, so that
// its repeat does not look like a return.
func (c *crawler) attempt(ctx context.Context, w *walker, key studydb.Key) (studydb.Visit, error) {
	v := studydb.Visit{Key: key}
	if err := w.kept.begin(key); err != nil {
		return v, err
	}
	b, err := c.launch(ctx, w)
	if err != nil {
		return v, err
	}
	defer b.Kill()
	if err := c.db.NoteVersion(&w.profile, b.Product); err != nil {
		return v, err
	}
	if err := c.visit(ctx, b, &v); err != nil || v.Complete() {
		return v, err
	}
	return v, w.kept.restore()
}

// browserOptions says how to start a policy's browser, on a fresh profile.
func (c *crawler) browserOptions(p studydb.Policy) browser.Options {
	return browser.Options{
		Binary: p.Browser,
		// The first tab would otherwise load a start page.
		Flags:    slices.Concat(c.OwnWeb, c.Flags, p.Flags, []string{"about:blank"}),
		Headful:  c.headful(p),
		Env:      c.env,
		OwnPages: c.OwnWeb != nil,
	}
}

// launch gives up after a few tries: a browser that cannot start is no page's
// fault, and would turn the rest of the list into errors.
func (c *crawler) launch(ctx context.Context, w *walker) (b *browser.Browser, err error) {
	const tries = 3
	opts := c.browserOptions(w.policy)
	opts.Profile = w.kept.live()
	for range tries {
		b, err = browser.Launch(ctx, opts)
		if err == nil || ctx.Err() != nil {
			break
		}
	}
	return b, err
}
