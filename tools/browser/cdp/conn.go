// Package cdp is a small client of the Chrome DevTools protocol. It talks over
// the browser's pipe, so that no port is open, and uses flat sessions: one
// connection carries the browser and every attached target.
//
// Do and Post take the commands of github.com/chromedp/cdproto. Session.Call takes
// any values that encoding/json accepts. We do not use chromedp's own client,
// because it lets a new frame run before it has attached.
package cdp

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/chromedp/cdproto/target"
)

// endOfMessage follows each message on the pipe, in both directions.
const endOfMessage = 0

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
	answers io.ReadCloser
	done    chan struct{}

	writing  sync.Mutex
	commands io.WriteCloser

	mu        sync.Mutex
	err       error
	lastID    int64
	pending   map[int64]*Reply
	listeners map[*listener]bool
}

// Connect talks to a browser that reads commands and writes answers, as one does
// under --remote-debugging-pipe. The connection owns both.
func Connect(commands io.WriteCloser, answers io.ReadCloser) *Conn {
	c := &Conn{
		commands:  commands,
		answers:   answers,
		done:      make(chan struct{}),
		pending:   map[int64]*Reply{},
		listeners: map[*listener]bool{},
	}
	go c.read()
	return c
}

// Browser returns the session of the browser itself.
func (c *Conn) Browser() *Session { return c.Session("") }

// Session returns the session with an ID that the browser announced.
func (c *Conn) Session(id string) *Session { return &Session{ID: id, conn: c} }

// Done is closed when the connection has ended.
func (c *Conn) Done() <-chan struct{} { return c.done }

// Close ends the connection. Chromium then exits.
func (c *Conn) Close() error {
	return errors.Join(c.commands.Close(), c.answers.Close())
}

func (c *Conn) write(data []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if _, err := c.commands.Write(append(data, endOfMessage)); err != nil {
		return fmt.Errorf("%w (%w)", ErrClosed, err)
	}
	return nil
}

func (c *Conn) read() {
	answers := bufio.NewReaderSize(c.answers, 64<<10)
	for {
		data, err := answers.ReadBytes(endOfMessage)
		if err != nil {
			c.end(err)
			return
		}
		var m message
		if err := json.Unmarshal(data[:len(data)-1], &m); err != nil {
			c.end(err)
			return
		}
		c.route(m)
	}
}

func (c *Conn) route(m message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if reply := c.pending[m.ID]; reply != nil && m.Error != nil {
		reply.settle(nil, m.Error)
	} else if reply != nil {
		reply.settle(m.Result, nil)
	}
	if m.ID != 0 {
		return
	}
	event := Event{Session: c.Session(m.SessionID), Method: m.Method, Params: m.Params}
	// The browser never answers a command whose target has gone.
	switch m.Method {
	case "Inspector.targetCrashed":
		c.abandon(m.SessionID, ErrCrashed)
	case "Target.detachedFromTarget":
		var detached target.EventDetachedFromTarget
		if event.Decode(&detached) == nil {
			c.abandon(string(detached.SessionID), ErrDetached)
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
	c.mu.Lock()
	defer c.mu.Unlock()
	c.err = fmt.Errorf("%w (%w)", ErrClosed, cause)
	for _, reply := range c.pending {
		reply.settle(nil, c.err)
	}
	close(c.done)
}
