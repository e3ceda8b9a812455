package pilot

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"

	"golang.org/x/net/html"

	"pagelength/tools/browser"
)

// Page is an HTML page: its URL after redirects, and its absolute links.
type Page struct {
	URL   string
	Links []string
}

// Fetcher loads a page and keeps no state from one page to the next.
type Fetcher func(ctx context.Context, address string) (Page, error)

// maxHTML bounds what is read of a page.
const maxHTML = 8 << 20

func checkResponse(status int, contentType string) error {
	if status >= http.StatusBadRequest {
		return fmt.Errorf("HTTP %d", status)
	}
	if !strings.Contains(strings.ToLower(contentType), "html") {
		return fmt.Errorf("%q is not HTML", contentType)
	}
	return nil
}

// HTTPFetcher reads the HTML as served, and so misses links that scripts add.
func HTTPFetcher(client *http.Client) Fetcher {
	return func(ctx context.Context, address string) (Page, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
		if err != nil {
			return Page{}, err
		}
		request.Header.Set("User-Agent", "Mozilla/5.0 (compatible; storagelab)")
		request.Header.Set("Accept", "text/html")
		response, err := client.Do(request)
		if err != nil {
			return Page{}, err
		}
		defer response.Body.Close()
		if err := checkResponse(response.StatusCode, response.Header.Get("Content-Type")); err != nil {
			return Page{}, err
		}
		root, err := html.Parse(io.LimitReader(response.Body, maxHTML))
		if err != nil {
			return Page{}, err
		}
		base := response.Request.URL
		page := Page{URL: base.String()}
		for n := range root.Descendants() {
			for _, a := range n.Attr {
				if a.Key != "href" {
					continue
				}
				if link, err := base.Parse(strings.TrimSpace(a.Val)); err == nil && n.Data == "a" {
					page.Links = append(page.Links, link.String())
				} else if err == nil && n.Data == "base" {
					base = link
				}
			}
		}
		return page, nil
	}
}

// BrowserFetcher renders each page in a new browser on a fresh profile.
func BrowserFetcher(opts browser.Options) Fetcher {
	const describe = `({url: location.href, type: document.contentType, links: Array.from(document.links, a => a.href),
		status: performance.getEntriesByType('navigation')[0]?.responseStatus})`
	return func(ctx context.Context, address string) (Page, error) {
		b, err := browser.Launch(ctx, opts)
		if err != nil {
			return Page{}, err
		}
		defer b.Kill()
		tab, err := b.Conn.NewPage(ctx)
		if err != nil {
			return Page{}, err
		}
		if err := tab.Navigate(ctx, address); err != nil {
			return Page{}, err
		}
		var got struct {
			Page
			Type   string
			Status int
		}
		if err := tab.Eval(ctx, describe, &got); err != nil {
			return Page{}, err
		}
		return got.Page, checkResponse(got.Status, got.Type)
	}
}
