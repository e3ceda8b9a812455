// Package crawl visits a list of pages with kept browser profiles, a new
// browser for each visit, and records every frame's cookies and behaviour over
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

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"pagelength/tools/browser"
	"pagelength/tools/lab/studydb"
)

// Options describe a crawl.
type Options struct {
	URLs     []string
	Policies []studydb.Policy
	// Profiles is the number for each policy, and Passes the number over the list.
	Profiles, Passes int
	// Only names the profiles, or whole policies, to crawl here. Empty means all.
	Only []string
	// ProfileDir keeps the browser profiles. It defaults to a folder beside the database.
	ProfileDir string
	// Jobs bounds the browsers that run at once. Zero means one for each profile.
	Jobs int
	// Retries is how often a failed visit is undone and made again.
	Retries int
	Timing
	// Headless keeps a desktop browser from opening windows.
	Headless bool
	// Flags go to every browser, and are no part of a policy.
	Flags []string
	// Log, if set, gets a line for each visit.
	Log io.Writer
}

type crawler struct {
	Options
	db      *studydb.DB
	env     []string
	slots   *semaphore.Weighted
	started time.Time

	mu      sync.Mutex
	summary Summary
}

// walker is one profile on its way through the list.
type walker struct {
	policy  studydb.Policy
	profile studydb.Profile
	kept    *kept
	todo    []studydb.Key
}

// Run makes every visit that db lacks. If ctx ends, the visits under way are
// dropped, and a later Run repeats them.
func Run(ctx context.Context, db *studydb.DB, opts Options) (Summary, error) {
	c := &crawler{Options: opts, db: db, summary: Summary{Errors: map[string]int{}}}
	if c.Log == nil {
		c.Log = io.Discard
	}
	c.ProfileDir = cmp.Or(c.ProfileDir, db.Path+".profiles")
	walkers, err := c.choose()
	if err != nil {
		return c.summary, err
	}
	for _, w := range walkers {
		unlock, err := lock(filepath.Join(c.ProfileDir, w.profile.Name()))
		if err != nil {
			return c.summary, err
		}
		defer unlock()
	}
	if err := c.plan(ctx, walkers); err != nil {
		return c.summary, err
	}
	if slices.ContainsFunc(walkers, func(w *walker) bool { return len(w.todo) > 0 && c.headful(w.policy) }) {
		var stop func()
		if c.env, stop, err = startDisplay(); err != nil {
			return c.summary, err
		}
		defer stop()
	}
	c.slots, c.started = semaphore.NewWeighted(int64(cmp.Or(c.Jobs, len(walkers)))), time.Now()
	group, running := errgroup.WithContext(ctx)
	for _, w := range walkers {
		group.Go(func() error { return c.walk(running, w) })
	}
	if err = group.Wait(); err != nil && ctx.Err() != nil {
		err = fmt.Errorf("stopped after %d of %d visits; run the same command to go on: %w",
			c.summary.Earlier+c.summary.Visited, c.summary.Planned, context.Cause(ctx))
	}
	return c.summary, err
}

// choose lists the profiles to crawl here.
func (c *crawler) choose() ([]*walker, error) {
	if c.Profiles < 1 || c.Passes < 1 || c.Jobs < 0 || c.Retries < 0 || c.Navigation <= 0 || c.Dwell < 0 || c.Quiet < 0 {
		return nil, errors.New("profiles, passes and the navigation timeout must be above 0, and jobs, retries and other times not below it")
	}
	var walkers []*walker
	var names []string
	for _, policy := range c.Policies {
		for number := 1; number <= c.Profiles; number++ {
			profile := studydb.Profile{Policy: policy.Name, Number: number}
			names = append(names, profile.Name())
			if len(c.Only) == 0 || slices.Contains(c.Only, profile.Name()) || slices.Contains(c.Only, policy.Name) {
				walkers = append(walkers, &walker{policy: policy, profile: profile})
			}
		}
	}
	for _, name := range c.Only {
		if !slices.Contains(names, name) && !slices.Contains(names, name+"-1") {
			return nil, fmt.Errorf("there is no profile %s; choose from %s", name, strings.Join(names, ", "))
		}
	}
	// All of them, so that every machine's file has the policies in one order.
	for _, policy := range c.Policies {
		if err := c.db.AddPolicy(policy); err != nil {
			return nil, err
		}
	}
	return walkers, nil
}

func lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	file := flock.New(filepath.Join(dir, "lock"))
	if got, err := file.TryLock(); err != nil {
		return nil, err
	} else if !got {
		return nil, fmt.Errorf("another crawl is using %s; wait for it, or choose other profiles with --only", dir)
	}
	return func() { _ = file.Unlock() }, nil
}

// plan finds what is left for each profile, and readies its folder.
func (c *crawler) plan(ctx context.Context, walkers []*walker) error {
	var policies []studydb.Policy
	for _, w := range walkers {
		policies = append(policies, w.policy)
	}
	if err := CheckSwitch(ctx, policies, c.Flags); err != nil {
		return err
	}
	visits, err := c.db.Visits()
	if err != nil {
		return err
	}
	done, used, failed := map[studydb.Key]bool{}, map[int64]bool{}, map[studydb.Key]string{}
	for _, v := range visits {
		done[v.Key], used[v.Profile], failed[v.Key] = true, true, v.ErrorKind
	}
	for _, w := range walkers {
		if w.profile, err = c.db.AddProfile(w.profile); err != nil {
			return err
		}
		for pass := 1; pass <= c.Passes; pass++ {
			for _, address := range c.URLs {
				key := studydb.Key{Profile: w.profile.ID, Pass: pass, URL: address}
				if c.summary.Planned++; !done[key] {
					w.todo = append(w.todo, key)
				} else if c.summary.Earlier++; failed[key] != "" {
					c.summary.Errors[failed[key]]++
				}
			}
		}
		if len(w.todo) > 0 {
			if w.kept, err = openKept(filepath.Join(c.ProfileDir, w.profile.Name()), w.profile, done, used[w.profile.ID]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *crawler) headful(p studydb.Policy) bool {
	return !c.Headless && !strings.Contains(filepath.Base(p.Browser), "headless")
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

func (c *crawler) step(ctx context.Context, w *walker, key studydb.Key) error {
	if err := c.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.slots.Release(1)
	for retries := c.Retries; ; retries-- {
		v, err := c.attempt(ctx, w, key)
		if err != nil {
			return err
		}
		if v.ErrorKind == "" || retries == 0 {
			if _, err = c.db.Add(v); err == nil {
				c.progress(w, v)
			}
			return err
		}
		c.noteRetry(w, v)
		if err := w.kept.restore(); err != nil {
			return err
		}
	}
}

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
	if err = c.db.NoteVersion(&w.profile, b.Product); err == nil {
		err = visit(ctx, b, &v, c.Timing)
	}
	return v, err
}

// launch gives up after a few tries: a browser that cannot start is no page's
// fault, and would turn the rest of the list into errors.
func (c *crawler) launch(ctx context.Context, w *walker) (b *browser.Browser, err error) {
	const tries = 3
	for range tries {
		b, err = browser.Launch(ctx, browser.Options{
			Binary:  w.policy.Browser,
			Profile: w.kept.live(),
			// The first tab would otherwise load a start page.
			Flags:   slices.Concat(c.Flags, w.policy.Flags, []string{"about:blank"}),
			Headful: c.headful(w.policy),
			Env:     c.env,
		})
		if err == nil || ctx.Err() != nil {
			break
		}
	}
	return b, err
}
