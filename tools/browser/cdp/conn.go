// Package cdp is a small client of the Chrome DevTools protocol. It uses flat
// sessions: one connection carries the browser and every attached target.
//
// Parameters and results are any values that encoding/json accepts, so a caller
// declares only the fields that it reads.
package cdp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/coder/websocket"
)

// maxMessage bounds one message. Chromium's own buffer has the same size.
const maxMessage = 256 << 20

var (
	// ErrClosed means that the connection ended, usually because the browser did.
	ErrClosed = errors.New("the DevTools connection closed")
	// ErrDetached means that the target went away before it answered.
	ErrDetached = errors.New("the target detached")
	// ErrCrashed means that the target's process died before it answered.
	ErrCrashed = errors.New("the target crashed")
)

// Error is the browser's refusal of a command.
type Error struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    string `json:"data"`
}

func (e *Error) Error() string {
	if e.Data != "" {
		return e.Message + ": " + e.Data
	}
	return e.Message
}

// Params is a shorthand for a command's parameters.
type Params = map[string]any

// message is a command's reply when it has an ID, else an event.
type message struct {
	ID        int64           `json:"id"`
	SessionID string          `json:"sessionId"`
	Method    string          `json:"method"`
	Params    json.RawMessage `json:"params"`
	Result    json.RawMessage `json:"result"`
	Error     *Error          `json:"error"`
}

// Conn is a connection to one browser. It is safe for concurrent use.
type Conn struct {
	socket *websocket.Conn
	done   chan struct{}

	mu        sync.Mutex
	err       error
	lastID    int64
	pending   map[int64]*Reply
	listeners map[*listener]bool
}

// Dial connects to a browser's ws:// DevTools address.
func Dial(ctx context.Context, address string) (*Conn, error) {
	socket, _, err := websocket.Dial(ctx, address, nil) //nolint:bodyclose // The library owns the body.
	if err != nil {
		return nil, fmt.Errorf("connect to DevTools at %s: %w", address, err)
	}
	socket.SetReadLimit(maxMessage)
	c := &Conn{
		socket:    socket,
		done:      make(chan struct{}),
		pending:   map[int64]*Reply{},
		listeners: map[*listener]bool{},
	}
	go c.read()
	return c, nil
}

// Browser returns the session of the browser itself.
func (c *Conn) Browser() *Session { return c.Session("") }

// Session returns the session with an ID that the browser announced.
func (c *Conn) Session(id string) *Session { return &Session{ID: id, conn: c} }

// Done is closed when the connection has ended.
func (c *Conn) Done() <-chan struct{} { return c.done }

// Close ends the connection and leaves the browser running.
func (c *Conn) Close() error {
	err := c.socket.CloseNow()
	<-c.done
	return err
}

func (c *Conn) read() {
	for {
		var m message
		_, data, err := c.socket.Read(context.Background())
		if err == nil {
			err = json.Unmarshal(data, &m)
		}
		if err != nil {
			c.end(err)
			return
		}
		c.route(m)
	}
}

func (c *Conn) route(m message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if m.ID != 0 {
		if reply := c.pending[m.ID]; reply != nil && m.Error != nil {
			reply.settle(nil, m.Error)
		} else if reply != nil {
			reply.settle(m.Result, nil)
		}
		return
	}
	event := Event{Session: c.Session(m.SessionID), Method: m.Method, Params: m.Params}
	// The browser never answers a command whose target has gone.
	switch m.Method {
	case "Inspector.targetCrashed":
		c.abandon(m.SessionID, ErrCrashed)
	case "Target.detachedFromTarget":
		var detached struct{ SessionID string }
		if event.Decode(&detached) == nil {
			c.abandon(detached.SessionID, ErrDetached)
		}
	}
	for l := range c.listeners {
		l.push(event)
	}
}

func (c *Conn) abandon(session string, cause error) {
	for _, reply := range c.pending {
		if reply.session == session {
			reply.settle(nil, cause)
		}
	}
}

func (c *Conn) end(cause error) {
	_ = c.socket.CloseNow()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.err = fmt.Errorf("%w (%w)", ErrClosed, cause)
	for _, reply := range c.pending {
		reply.settle(nil, c.err)
	}
	close(c.done)
}
