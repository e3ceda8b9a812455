package cdp

import (
	"context"
	"encoding/json"
	"sync"
)

// Event is a notification from the browser or a target.
type Event struct {
	Session *Session
	Method  string
	Params  json.RawMessage
}

// Decode decodes the event's parameters into v.
func (e Event) Decode(v any) error { return json.Unmarshal(e.Params, v) }

// listener is an unbounded queue, so that a slow reader neither loses events
// nor holds up replies.
type listener struct {
	accept func(Event) bool
	wake   chan struct{}

	mu    sync.Mutex
	queue []Event
}

func (l *listener) push(e Event) {
	if !l.accept(e) {
		return
	}
	l.mu.Lock()
	l.queue = append(l.queue, e)
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *listener) pop() (e Event, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.queue) == 0 {
		return e, false
	}
	e, l.queue[0] = l.queue[0], Event{}
	l.queue = l.queue[1:]
	return e, true
}

// Events is a stream of events in the order that the browser sent them. It
// holds every event from its creation until Close, and has one reader.
type Events struct {
	conn     *Conn
	listener *listener
}

// Events subscribes to the named events of all sessions; with no names, to all.
func (c *Conn) Events(methods ...string) *Events {
	return c.subscribe(methods, func(Event) bool { return true })
}

// Events subscribes to the named events of this session; with no names, to all.
// Subscribe before sending the command that causes the event.
func (s *Session) Events(methods ...string) *Events {
	return s.conn.subscribe(methods, func(e Event) bool { return e.Session.ID == s.ID })
}

func (c *Conn) subscribe(methods []string, accept func(Event) bool) *Events {
	wanted := map[string]bool{}
	for _, method := range methods {
		wanted[method] = true
	}
	l := &listener{
		accept: func(e Event) bool { return (len(wanted) == 0 || wanted[e.Method]) && accept(e) },
		wake:   make(chan struct{}, 1),
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.listeners[l] = true
	return &Events{conn: c, listener: l}
}

// Next waits for the next event. Events that have arrived are returned even
// after ctx or the connection has ended, so a loop until the first error loses
// none.
func (s *Events) Next(ctx context.Context) (Event, error) {
	var err error
	for {
		if e, ok := s.listener.pop(); ok {
			return e, nil
		}
		if err != nil {
			return Event{}, err
		}
		select {
		case <-s.listener.wake:
		case <-s.conn.done:
			err = s.conn.err
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
	}
}

// Pending counts the events that Next would return without waiting.
func (s *Events) Pending() int {
	s.listener.mu.Lock()
	defer s.listener.mu.Unlock()
	return len(s.listener.queue)
}

// Close ends the subscription.
func (s *Events) Close() {
	s.conn.mu.Lock()
	defer s.conn.mu.Unlock()
	delete(s.conn.listeners, s.listener)
}
