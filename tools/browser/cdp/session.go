package cdp

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"

	protocol "github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/runtime"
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

// Do sends one of cdproto's commands and waits for its answer.
func Do[P, R any](ctx context.Context, s *Session, command protocol.Command[P, R], params P) (R, error) {
	var result R
	err := s.Call(ctx, command.Method, params, &result)
	return result, err
}

// Post sends one of cdproto's commands without waiting, as Session.Send does.
func Post[P, R any](s *Session, command protocol.Command[P, R], params P) *Reply {
	return s.Send(command.Method, params)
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
	return s.conn.write(data)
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
	maps.Copy(all, params)
	var answer runtime.EvaluateResult
	if err := s.Call(ctx, runtime.CommandEvaluate, all, &answer); err != nil {
		return err
	}
	if answer.ExceptionDetails != nil {
		return &Exception{DescribeException(answer.ExceptionDetails)}
	}
	if result == nil || answer.Result == nil || answer.Result.Value == nil {
		return nil
	}
	return json.Unmarshal(answer.Result.Value, result)
}

// DescribeException returns what the console would show for an exception.
func DescribeException(thrown *runtime.ExceptionDetails) string {
	switch {
	case thrown.Exception == nil:
		return thrown.Text
	case thrown.Exception.Description != "":
		return thrown.Exception.Description
	}
	return thrown.Text + " " + DescribeValue(thrown.Exception)
}

// DescribeValue returns what the console would show for a value.
func DescribeValue(value *runtime.RemoteObject) string {
	var text string
	if json.Unmarshal(value.Value, &text) == nil && value.Type == "string" {
		return text
	}
	return cmp.Or(value.Description, string(value.Value), string(value.Type))
}
