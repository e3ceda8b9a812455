package browser

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const visitTimeout = 5 * time.Minute

// Visit is a page that Open has loaded.
type Visit struct {
	URL   string `json:"url"`
	Title string `json:"title"`
	// Screenshot is the path of the PNG file, if one was asked for.
	Screenshot string `json:"screenshot,omitempty"`
	// DevTools is the host and port to add at chrome://inspect in a desktop browser.
	// Like WebSocket, it is empty unless Options.DevToolsPort is set.
	DevTools string `json:"devtools"`
	// WebSocket is the address for DevTools protocol clients.
	WebSocket string `json:"websocket"`
	Product   string `json:"product"`
}

// Open launches a browser, loads a page and saves a screenshot, unless that path
// is empty. The page is a URL, a local file or a bare host name. The browser
// keeps running: wait on its Exited, or Close it.
func Open(ctx context.Context, opts Options, page, screenshot string) (*Browser, *Visit, error) {
	if strings.TrimSpace(page) == "" {
		return nil, nil, errors.New("no page to open; give a URL or a file")
	}
	if _, err := os.Stat(page); err == nil {
		opts.Reads = append(slices.Clone(opts.Reads), filepath.Dir(page))
	} else if local, err := url.Parse(page); err == nil && local.Scheme == "file" {
		opts.Reads = append(slices.Clone(opts.Reads), filepath.Dir(local.Path))
	}
	b, err := Launch(ctx, opts)
	if err != nil {
		return nil, nil, err
	}
	visit, err := b.visit(ctx, pageURL(page), screenshot)
	if err != nil {
		return nil, nil, errors.Join(err, b.Close(ctx))
	}
	return b, visit, nil
}

func (b *Browser) visit(ctx context.Context, address, screenshot string) (*Visit, error) {
	ctx, cancel := context.WithTimeout(ctx, Scale(visitTimeout))
	defer cancel()
	devTools, err := url.Parse(b.Address)
	if err != nil {
		return nil, err
	}
	visit := &Visit{Screenshot: screenshot, DevTools: devTools.Host, WebSocket: b.Address, Product: b.Product}
	page, err := b.Conn.NewPage(ctx)
	if err != nil {
		return nil, err
	}
	if err := page.Navigate(ctx, address); err != nil {
		return nil, err
	}
	if err := page.Eval(ctx, "({url: location.href, title: document.title})", visit); err != nil {
		return nil, err
	}
	if screenshot == "" {
		return visit, nil
	}
	png, err := page.Screenshot(ctx)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(screenshot), 0o777); err != nil {
		return nil, fmt.Errorf("save the screenshot: %w", err)
	}
	if err := os.WriteFile(screenshot, png, 0o666); err != nil {
		return nil, fmt.Errorf("save the screenshot: %w", err)
	}
	return visit, nil
}

// pageURL reads what a user typed much as an address bar does.
func pageURL(page string) string {
	if _, err := os.Stat(page); err == nil {
		if path, err := filepath.Abs(page); err == nil {
			path = "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
			return (&url.URL{Scheme: "file", Path: path}).String()
		}
	}
	switch {
	case strings.Contains(page, "://"), strings.HasPrefix(page, "about:"), strings.HasPrefix(page, "data:"):
		return page
	case strings.HasPrefix(page, "localhost"), strings.HasPrefix(page, "127."):
		return "http://" + page
	}
	return "https://" + page
}
