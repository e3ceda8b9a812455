package cdp

import (
	"context"
	"errors"
	"fmt"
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

// Target is an attached target.
type Target struct {
	*Session
	Info TargetInfo
	// Parent is the session that announced the target.
	Parent *Session
}

// Targets lists the browser's targets.
func (c *Conn) Targets(ctx context.Context) ([]TargetInfo, error) {
	var answer struct{ TargetInfos []TargetInfo }
	err := c.Browser().Call(ctx, "Target.getTargets", nil, &answer)
	return answer.TargetInfos, err
}

// Attach opens a session with a target.
func (c *Conn) Attach(ctx context.Context, targetID string) (*Session, error) {
	var answer struct{ SessionID string }
	params := Params{"targetId": targetID, "flatten": true}
	if err := c.Browser().Call(ctx, "Target.attachToTarget", params, &answer); err != nil {
		return nil, err
	}
	return c.Session(answer.SessionID), nil
}

// AutoAttach attaches to every target below s, at any depth, until stop is
// called or the connection ends. A new target is paused before its first script
// and runs once setUp returns. Calls of setUp come one at a time, and must use
// Send rather than Call on the target, which may not answer while it is paused.
//
// Shared workers are below the browser's session only, not below a page's.
func (s *Session) AutoAttach(ctx context.Context, setUp func(Target)) (stop func(), err error) {
	on := Params{"autoAttach": true, "waitForDebuggerOnStart": true, "flatten": true}
	events := s.conn.Events("Target.attachedToTarget", "Target.detachedFromTarget")
	running, cancel := context.WithCancel(context.WithoutCancel(ctx))
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		// The browser's auto-attach is not recursive: each child needs its own.
		below := map[string]bool{s.ID: true}
		for {
			e, err := events.Next(running)
			if err != nil {
				return
			}
			var child struct {
				SessionID  string
				TargetInfo TargetInfo
			}
			if !below[e.Session.ID] || e.Decode(&child) != nil {
				continue
			}
			if e.Method == "Target.detachedFromTarget" {
				delete(below, child.SessionID)
				continue
			}
			below[child.SessionID] = true
			target := Target{Session: s.conn.Session(child.SessionID), Info: child.TargetInfo, Parent: e.Session}
			setUp(target)
			target.Send("Target.setAutoAttach", on)
			target.Send("Runtime.runIfWaitingForDebugger", nil)
		}
	}()
	stop = func() {
		// Otherwise later targets would stay paused for ever.
		s.Send("Target.setAutoAttach", Params{"autoAttach": false, "waitForDebuggerOnStart": false, "flatten": true})
		events.Close()
		cancel()
		<-finished
	}
	if err := s.Call(ctx, "Target.setAutoAttach", on, nil); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}

// OnCrash calls report for each page, frame or worker whose process dies, until
// ctx or the connection ends.
func (c *Conn) OnCrash(ctx context.Context, report func(error)) error {
	crashes := c.Browser().Events("Target.targetCrashed")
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
	return c.Browser().Call(ctx, "Target.setDiscoverTargets", Params{"discover": true}, nil)
}

// Gone reports whether err says that a target or the browser went away.
func Gone(err error) bool {
	const sessionNotFound = -32001
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Code == sessionNotFound
	}
	return errors.Is(err, ErrDetached) || errors.Is(err, ErrCrashed) || errors.Is(err, ErrClosed)
}
