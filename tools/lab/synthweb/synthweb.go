// Package synthweb is a generated web whose trackers, ads and widgets do known
// things, so that a study of it has a right answer.
//
// A page has one widget and seldom an ad, because a patched browser starts a
// process for each third-party site on each load. The server keeps no state,
// so a crawl can stop and resume.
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

// Filters is the web's filter list, which matches its ad frames.
const Filters = "[Adblock Plus 2.0]\n! Title: Ads of the synthetic web\n||ads.test^$third-party\n"

// StorageOnlyFrame is the widget that fails without localStorage and uses no cookie.
const StorageOnlyFrame = "https://player.test/embed"

// Web is a set of first-party sites.
type Web struct{ pages []page }

type page struct {
	site, path string
	// link is the path of the site's next page.
	link      string
	widget    string
	ad, pixel bool
}

func (p page) url() string { return "https://" + p.site + p.path }

// rota gives each site its widget in turn.
var rota = []string{"social", "player", "social", "comments", "runner", "chart", "map", "comments", "social", "player"}

// New generates a web. The same number of sites gives the same web.
func New(sites int) (*Web, error) {
	if sites < MinSites || sites > MaxSites {
		return nil, fmt.Errorf("the synthetic web has %d to %d sites, not %d", MinSites, MaxSites, sites)
	}
	w := &Web{}
	for i := range sites {
		home := page{site: "site" + strconv.Itoa(i+1) + ".test", path: "/", widget: rota[i%len(rota)], ad: i%6 == 1, pixel: i%2 == 0}
		if i == 0 {
			home.link = "/article"
		}
		if w.pages = append(w.pages, home); home.link != "" {
			w.pages = append(w.pages, page{site: home.site, path: home.link, widget: "comments"})
		}
	}
	return w, nil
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

// Pages lists every page, in the order that Truth assumes of a crawl.
func (w *Web) Pages() []string {
	var urls []string
	for _, p := range w.pages {
		urls = append(urls, p.url())
	}
	return urls
}
