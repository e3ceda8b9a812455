// Package pilot turns a list of sites into the list of pages to crawl, by a
// seeded walk along each site's own links.
package pilot

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/pageurl"
)

// Options describe a pilot crawl.
type Options struct {
	// Depth is the number of links to follow from each start page. With zero,
	// nothing is fetched and the list stands as it is.
	Depth int
	Seed  uint64
	// Jobs is the number of sites at once, and Timeout the limit for one page.
	Jobs    int
	Timeout time.Duration
	Fetch   Fetcher
	// Log, if set, gets a line for each site.
	Log io.Writer
}

// Result is the pages found, by site in the order of the list.
type Result struct {
	Sites int      `json:"sites"`
	URLs  []string `json:"urls"`
	// Unreachable maps a start page that did not load to the reason.
	Unreachable map[string]string `json:"unreachable"`
}

// triesPerStep bounds the links that are tried when some are dead or not HTML.
const triesPerStep = 5

// Run walks every site. One seed and one state of the web give one result.
func Run(ctx context.Context, starts []string, opts Options) (*Result, error) {
	if opts.Depth < 0 || opts.Jobs < 1 || opts.Timeout <= 0 {
		return nil, errors.New("the depth must not be below 0, and jobs and the timeout must be above it")
	}
	result := &Result{Sites: len(starts), Unreachable: map[string]string{}}
	if opts.Depth == 0 {
		result.URLs = starts
		return result, nil
	}
	var (
		walks = make([][]string, len(starts))
		group errgroup.Group
		mu    sync.Mutex
		done  int
	)
	group.SetLimit(opts.Jobs)
	for i, start := range starts {
		group.Go(func() (err error) {
			defer func() {
				if p := recover(); p != nil {
					err = fmt.Errorf("internal error on %s, please report it: %v\n%s", start, p, debug.Stack())
				}
			}()
			pages, failure := opts.walk(ctx, start)
			mu.Lock()
			defer mu.Unlock()
			outcome := fmt.Sprintf("%d pages", len(pages))
			walks[i] = pages
			if failure != nil {
				result.Unreachable[start], outcome = failure.Error(), failure.Error()
			}
			done++
			if opts.Log != nil && ctx.Err() == nil {
				fmt.Fprintf(opts.Log, "[%d/%d] %s: %s\n", done, len(starts), start, outcome)
			}
			return context.Cause(ctx)
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, address := range slices.Concat(walks...) {
		if !seen[address] {
			seen[address] = true
			result.URLs = append(result.URLs, address)
		}
	}
	if len(result.URLs) == 0 {
		return nil, fmt.Errorf("none of the %d sites loaded; the first: %s", len(starts), result.Unreachable[starts[0]])
	}
	return result, nil
}

func (o Options) fetch(ctx context.Context, address string) (page Page, err error) {
	ctx, cancel := context.WithTimeout(ctx, o.Timeout)
	defer cancel()
	if page, err = o.Fetch(ctx, address); err != nil {
		return page, err
	}
	var ok bool
	if page.URL, ok = pageurl.Normalize(page.URL); !ok {
		return page, errors.New("it did not end at a web page")
	}
	return page, nil
}

func (o Options) walk(ctx context.Context, start string) ([]string, error) {
	page, err := o.fetch(ctx, start)
	if rest, ok := strings.CutPrefix(start, "https://"); ok && err != nil {
		// A ranking names domains, and some serve only plain HTTP.
		if plain, plainErr := o.fetch(ctx, "http://"+rest); plainErr == nil {
			page, err = plain, nil
		}
	}
	if err != nil {
		return nil, err
	}
	// Each site has its own stream, so that its walk does not depend on the others.
	stream := fnv.New64a()
	stream.Write([]byte(start))
	random := rand.New(rand.NewPCG(o.Seed, stream.Sum64()))
	pages := []string{page.URL}
	for found := true; found && len(pages) <= o.Depth; {
		if page, found = o.step(ctx, page, pages, random); found {
			pages = append(pages, page.URL)
		}
	}
	return pages, nil
}

// step follows a random link to a new page of the same site.
func (o Options) step(ctx context.Context, from Page, visited []string, random *rand.Rand) (Page, bool) {
	isNew := func(address string) bool {
		return etld.OfURL(address) == etld.OfURL(from.URL) && !slices.Contains(visited, address)
	}
	var links []string
	for _, link := range from.Links {
		if address, ok := pageurl.Normalize(link); ok && etld.IsWeb(link) && isNew(address) {
			links = append(links, address)
		}
	}
	slices.Sort(links)
	links = slices.Compact(links)
	for _, i := range random.Perm(len(links))[:min(len(links), triesPerStep)] {
		if page, err := o.fetch(ctx, links[i]); err == nil && isNew(page.URL) {
			return page, true
		}
	}
	return Page{}, false
}
