package cdp

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/coder/websocket"
)

// Session addresses the browser or one attached target.
type Session struct {
	// ID is empty for the browser itself.
	ID   string
	conn *Conn
}

// Reply is the answer to a command, which may not have come yet.
type Reply struct {
	conn    *Conn
	id      int64
	session string
	method  string
	done    chan struct{}
	result  json.RawMessage
	err     error
}

// Call sends a command and decodes its answer into result. Both params and
// result may be nil.
func (s *Session) Call(ctx context.Context, method string, params, result any) error {
	return s.Send(method, params).Wait(ctx, result)
}

// Send sends a command without waiting for its answer. A paused target answers
// some commands only once it runs, so its set-up must be sent this way.
func (s *Session) Send(method string, params any) *Reply {
	c := s.conn
	c.mu.Lock()
	c.lastID++
	reply := &Reply{conn: c, id: c.lastID, session: s.ID, method: method, done: make(chan struct{})}
	c.pending[reply.id] = reply
	err := c.err
	c.mu.Unlock()

	if err == nil {
		err = s.write(reply.id, method, params)
	}
	if err != nil {
		reply.fail(err)
	}
	return reply
}

func (s *Session) write(id int64, method string, params any) error {
	data, err := json.Marshal(struct {
		ID        int64  `json:"id"`
		SessionID string `json:"sessionId,omitempty"`
		Method    string `json:"method"`
		Params    any    `json:"params,omitempty"`
	}{id, s.ID, method, params})
	if err != nil {
		return err
	}
	// The library closes the socket when a write's context ends, which would let
	// one caller's timeout cut off all the others.
	if err := s.conn.socket.Write(context.Background(), websocket.MessageText, data); err != nil {
		return fmt.Errorf("%w (%w)", ErrClosed, err)
	}
	return nil
}

// Wait waits for the answer and decodes it into result, which may be nil.
func (r *Reply) Wait(ctx context.Context, result any) error {
	select {
	case <-r.done:
	case <-ctx.Done():
		r.fail(context.Cause(ctx))
	}
	err := r.err
	if err == nil && result != nil {
		err = json.Unmarshal(r.result, result)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.method, err)
	}
	return nil
}

func (r *Reply) fail(err error) {
	r.conn.mu.Lock()
	defer r.conn.mu.Unlock()
	r.settle(nil, err)
}

// settle records the first outcome. The caller holds the connection's lock.
func (r *Reply) settle(result json.RawMessage, err error) {
	if r.conn.pending[r.id] == nil {
		return
	}
	delete(r.conn.pending, r.id)
	r.result, r.err = result, err
	close(r.done)
}

// Exception is an error that a script threw.
type Exception struct{ Text string }

func (e *Exception) Error() string { return e.Text }

// Eval runs a JavaScript expression in the target's main context, waits for it
// if it is a promise, and decodes its value into result, which may be nil.
func (s *Session) Eval(ctx context.Context, expression string, result any) error {
	return s.Evaluate(ctx, Params{"expression": expression}, result)
}

// Evaluate is Eval with any further parameters of Runtime.evaluate, such as
// userGesture or contextId.
func (s *Session) Evaluate(ctx context.Context, params Params, result any) error {
	all := Params{"awaitPromise": true, "returnByValue": true}
	for name, value := range params {
		all[name] = value
	}
	var answer struct {
		Result           struct{ Value json.RawMessage }
		ExceptionDetails *struct {
			Text      string
			Exception struct {
				Description string
				Value       any
			}
		}
	}
	if err := s.Call(ctx, "Runtime.evaluate", all, &answer); err != nil {
		return err
	}
	if thrown := answer.ExceptionDetails; thrown != nil {
		if thrown.Exception.Description != "" {
			return &Exception{thrown.Exception.Description}
		}
		return &Exception{fmt.Sprint(thrown.Text, " ", thrown.Exception.Value)}
	}
	if result == nil || answer.Result.Value == nil {
		return nil
	}
	return json.Unmarshal(answer.Result.Value, result)
}
