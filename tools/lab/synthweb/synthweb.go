// Package synthweb is a generated web whose trackers, ads and widgets do known
// things, so that a study of it has a right answer.
//
// A page has few frames, because a patched browser starts a process for each
// third-party site on each load. The server keeps no state, so a crawl can stop
// and resume.
package synthweb

import (
	"fmt"
	"strconv"
)

// Limits on the number of sites. The first three are the fewest that show both
// cross-site tracking and a widget that needs storage.
const (
	MinSites = 3
	MaxSites = 9999
)

// Version changes whenever the same number of sites gives another web.
const Version = 2

// Filters is the web's filter list, which matches its ad frames.
const Filters = "[Adblock Plus 2.0]\n! Title: Ads of the synthetic web\n||ads.test^$third-party\n"

// StorageOnlyFrame is the widget that fails without localStorage and uses no cookie.
const StorageOnlyFrame = "https://player.test/embed"

// Web is a set of first-party sites.
type Web struct {
	// pages are those to visit. Others are reached through next.
	pages []*page
}

type page struct {
	site, path string
	// link is the path of the site's next page.
	link   string
	frames []frame
	// pixels are the sites of the page's own tracking images.
	pixels []string
	// next is where the page goes by script, once its widget is done.
	next *page
	// flaky says that the page goes to a 403 if its widget is refused.
	flaky bool
}

// frame is a widget, and the query of its URL. A * there stands for a random value.
type frame struct{ widget, query string }

func (p *page) url() string { return "https://" + p.site + p.path }
func (f frame) url() string { return "https://" + f.widget + ".test/embed" + f.query }

// rota gives each site its widget in turn.
var rota = []string{"social", "player", "social", "comments", "runner", "chart", "map", "comments", "social", "player"}

// New generates a web. Besides the numbered sites it has flaky.test and landing.test.
func New(sites int) (*Web, error) {
	if sites < MinSites || sites > MaxSites {
		return nil, fmt.Errorf("the synthetic web has %d to %d sites, not %d", MinSites, MaxSites, sites)
	}
	w := &Web{}
	for i := range sites {
		home := homePage(i)
		w.pages = append(w.pages, home)
		if i == 0 {
			home.link = "/article"
			w.pages = append(w.pages, redirectingPage(home.site, home.link))
		}
	}
	// It fails under one policy alone, and its pixel would count under the others.
	flaky := &page{site: "flaky.test", path: "/", frames: []frame{{widget: "runner"}}, flaky: true}
	flaky.pixels = []string{pixel}
	w.pages = append(w.pages, flaky)
	return w, nil
}

func homePage(i int) *page {
	home := &page{site: "site" + strconv.Itoa(i+1) + ".test", path: "/", frames: []frame{{widget: rota[i%len(rota)]}}}
	if i%6 == 1 {
		home.frames = append(home.frames, frame{widget: adWidget})
	}
	if i%10 == 1 || i%10 == 2 {
		home.frames = append(home.frames, frame{widget: "counter", query: "?cache=*"})
	}
	if i%2 == 0 {
		home.pixels = append(home.pixels, pixel)
	}
	if i == 1 {
		home.pixels = append(home.pixels, plainPixel)
	}
	return home
}

// redirectingPage goes by script to a second page of its site, and from there to
// another site. The second page finds the first one's third-party storage under
// site-length, and not under page-length. The other site embeds nothing.
func redirectingPage(site, path string) *page {
	landing := &page{site: "landing.test", path: "/"}
	second := &page{site: site, path: path + "/2", frames: []frame{{widget: "comments", query: "?page=2"}},
		next: landing}
	return &page{site: site, path: path, frames: []frame{{widget: "comments"}}, next: second}
}

// HomePages lists the sites' start pages.
func (w *Web) HomePages() []string {
	var urls []string
	for _, p := range w.pages {
		if p.path == "/" {
			urls = append(urls, p.url())
		}
	}
	return urls
}

// Pages lists the pages to visit, in the order that the truth assumes of a crawl.
func (w *Web) Pages() []string {
	var urls []string
	for _, p := range w.pages {
		urls = append(urls, p.url())
	}
	return urls
}
