package cdp

import (
	"context"
	"fmt"

	protocol "github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/target"
)

// Page is a tab.
type Page struct {
	*Session
	// TargetID is also the ID of the page's main frame.
	TargetID string
}

// NewPage opens a blank tab.
func (c *Conn) NewPage(ctx context.Context) (*Page, error) {
	created, err := Do(ctx, c.Browser(), target.CreateTarget, target.CreateTargetParams{URL: "about:blank"})
	if err != nil {
		return nil, err
	}
	return c.AttachPage(ctx, string(created.TargetID))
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
	answer, err := Do(ctx, p.Session, page.Navigate, page.NavigateParams{URL: url})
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
func (p *Page) awaitLoad(ctx context.Context, events *Events, loader protocol.LoaderID) error {
	committed := false
	for {
		e, err := events.Next(ctx)
		if err != nil {
			return fmt.Errorf("wait for the load event: %w", err)
		}
		var navigated page.EventFrameNavigated
		var stage page.EventLifecycleEvent
		switch {
		case e.Method == "Inspector.targetCrashed":
			return ErrCrashed
		case e.Method == "Inspector.detached":
			return ErrDetached
		case e.Method == page.LifecycleEvent.Method && e.Decode(&stage) == nil:
			if stage.Name == "load" && stage.LoaderID == loader {
				return nil
			}
		case e.Decode(&navigated) != nil || navigated.Frame == nil || navigated.Frame.ParentID != "":
		case navigated.Type == "BackForwardCacheRestore":
			return nil
		case committed || loader == "" || loader == navigated.Frame.LoaderID:
			committed, loader = true, navigated.Frame.LoaderID
		}
	}
}

// Screenshot returns the visible part of the page as a PNG.
func (p *Page) Screenshot(ctx context.Context) ([]byte, error) {
	answer, err := Do(ctx, p.Session, page.CaptureScreenshot, page.CaptureScreenshotParams{Format: "png"})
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
		var detached target.EventDetachedFromTarget
		if e.Decode(&detached) == nil && string(detached.SessionID) == p.ID {
			return nil
		}
	}
}
