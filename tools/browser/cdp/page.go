package cdp

import (
	"context"
	"fmt"
	"strings"
)

// Page is a tab.
type Page struct {
	*Session
	// TargetID is also the ID of the page's main frame.
	TargetID string
}

// NewPage opens a blank tab.
func (c *Conn) NewPage(ctx context.Context) (*Page, error) {
	var created struct{ TargetID string }
	if err := c.Browser().Call(ctx, "Target.createTarget", Params{"url": "about:blank"}, &created); err != nil {
		return nil, err
	}
	return c.AttachPage(ctx, created.TargetID)
}

// AttachPage attaches to a tab that is open already, such as a popup.
func (c *Conn) AttachPage(ctx context.Context, targetID string) (*Page, error) {
	session, err := c.Attach(ctx, targetID)
	if err != nil {
		return nil, err
	}
	if err := session.Call(ctx, "Page.enable", nil, nil); err != nil {
		return nil, err
	}
	if err := session.Call(ctx, "Page.setLifecycleEventsEnabled", Params{"enabled": true}, nil); err != nil {
		return nil, err
	}
	return &Page{Session: session, TargetID: targetID}, nil
}

// Navigate goes to url and waits for the load event.
func (p *Page) Navigate(ctx context.Context, url string) error {
	events := p.loadEvents()
	defer events.Close()
	var answer struct{ LoaderID, ErrorText string }
	err := p.Call(ctx, "Page.navigate", Params{"url": url}, &answer)
	switch {
	case err != nil:
	case answer.ErrorText != "":
		err = &Error{Message: answer.ErrorText}
	case answer.LoaderID != "": // A navigation within the document has no loader.
		err = p.awaitLoad(ctx, events, answer.LoaderID)
	}
	if err != nil {
		return fmt.Errorf("load %s: %w", url, err)
	}
	return nil
}

// Reload reloads the page and waits for the load event.
func (p *Page) Reload(ctx context.Context) error {
	return p.Load(ctx, func() error { return p.Call(ctx, "Page.reload", nil, nil) })
}

// Load calls start, which must make the page leave its document, and waits
// until the next one has loaded or has come out of the back/forward cache.
func (p *Page) Load(ctx context.Context, start func() error) error {
	events := p.loadEvents()
	defer events.Close()
	if err := start(); err != nil {
		return err
	}
	return p.awaitLoad(ctx, events, "")
}

func (p *Page) loadEvents() *Events {
	return p.conn.subscribe(nil, func(e Event) bool {
		switch e.Method {
		case "Page.frameNavigated", "Page.lifecycleEvent", "Inspector.targetCrashed", "Inspector.detached":
			return e.Session.ID == p.ID
		}
		return false
	})
}

// awaitLoad waits for the load event of the document with the given loader, or
// of a later one, since a page may redirect by script before it has loaded. With
// no loader it starts from the next document.
func (p *Page) awaitLoad(ctx context.Context, events *Events, loader string) error {
	committed := false
	for {
		e, err := events.Next(ctx)
		if err != nil {
			return fmt.Errorf("wait for the load event: %w", err)
		}
		var got struct {
			Name, LoaderID, Type string
			Frame                struct{ ParentID, LoaderID string }
		}
		if strings.HasPrefix(e.Method, "Page.") {
			if err := e.Decode(&got); err != nil {
				return err
			}
		}
		switch e.Method {
		case "Inspector.targetCrashed":
			return ErrCrashed
		case "Inspector.detached":
			return ErrDetached
		case "Page.frameNavigated":
			if got.Frame.ParentID != "" {
				continue
			}
			if got.Type == "BackForwardCacheRestore" {
				return nil
			}
			if committed || loader == "" || loader == got.Frame.LoaderID {
				committed, loader = true, got.Frame.LoaderID
			}
		case "Page.lifecycleEvent":
			if got.Name == "load" && got.LoaderID == loader {
				return nil
			}
		}
	}
}

// Screenshot returns the visible part of the page as a PNG.
func (p *Page) Screenshot(ctx context.Context) ([]byte, error) {
	var answer struct{ Data []byte }
	err := p.Call(ctx, "Page.captureScreenshot", Params{"format": "png"}, &answer)
	return answer.Data, err
}

// Close closes the tab and waits until it has gone.
func (p *Page) Close(ctx context.Context) error {
	browser := p.conn.Browser()
	events := browser.Events("Target.detachedFromTarget")
	defer events.Close()
	if err := browser.Call(ctx, "Target.closeTarget", Params{"targetId": p.TargetID}, nil); err != nil {
		return err
	}
	for {
		e, err := events.Next(ctx)
		if err != nil {
			return fmt.Errorf("wait for the tab to close: %w", err)
		}
		var detached struct{ SessionID string }
		if e.Decode(&detached) == nil && detached.SessionID == p.ID {
			return nil
		}
	}
}
