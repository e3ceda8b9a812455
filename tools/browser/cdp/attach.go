package cdp

import (
	"context"
	"errors"
	"fmt"

	"github.com/chromedp/cdproto/target"
)

// TargetInfo describes a page, an out-of-process frame or a worker.
type TargetInfo struct {
	TargetID string `json:"targetId"`
	// Type is page, iframe, worker, shared_worker or service_worker, among others.
	Type string `json:"type"`
	// Subtype is prerender for a page that is not shown yet.
	Subtype          string `json:"subtype"`
	URL              string `json:"url"`
	OpenerID         string `json:"openerId"`
	ParentFrameID    string `json:"parentFrameId"`
	BrowserContextID string `json:"browserContextId"`
}

// Targets lists the browser's targets.
func (c *Conn) Targets(ctx context.Context) ([]TargetInfo, error) {
	var answer struct{ TargetInfos []TargetInfo }
	err := c.Browser().Call(ctx, "Target.getTargets", nil, &answer)
	return answer.TargetInfos, err
}

// Attach opens a session with a target.
func (c *Conn) Attach(ctx context.Context, targetID string) (*Session, error) {
	params := target.AttachToTargetParams{TargetID: target.ID(targetID), Flatten: new(true)}
	answer, err := Do(ctx, c.Browser(), target.AttachToTarget, params)
	if err != nil {
		return nil, err
	}
	return c.Session(string(answer.SessionID)), nil
}

// OnCrash calls report for each page, frame or worker whose process dies, until
// ctx or the connection ends.
func (c *Conn) OnCrash(ctx context.Context, report func(error)) error {
	crashes := c.Browser().Events(target.TargetCrashed.Method)
	go func() {
		defer crashes.Close()
		for {
			crash, err := crashes.Next(ctx)
			if err != nil {
				return
			}
			report(fmt.Errorf("%w: %s", ErrCrashed, crash.Params))
		}
	}()
	return c.Browser().Call(ctx, target.CommandSetDiscoverTargets, target.SetDiscoverTargetsParams{Discover: true}, nil)
}

// Gone reports whether err says that a target or the browser went away.
func Gone(err error) bool {
	const sessionNotFound = -32001
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Code == sessionNotFound
	}
	return errors.Is(err, ErrDetached) || errors.Is(err, ErrCrashed) || errors.Is(err, ErrClosed)
}
