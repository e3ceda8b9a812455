package cdp

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

// scripted connects to a stand-in that answers each method with some messages, in
// which ID stands for the command's ID. Package browser tests against Chromium.
func scripted(t *testing.T, script map[string][]string) *Conn {
	received, commands := io.Pipe()
	answers, sent := io.Pipe()
	go func() {
		defer received.Close()
		defer sent.Close()
		reader := bufio.NewReader(received)
		for {
			var command message
			data, err := reader.ReadBytes(0)
			if err != nil || json.Unmarshal(data[:len(data)-1], &command) != nil || command.Method == "hangUp" {
				return
			}
			for _, answer := range script[command.Method] {
				fmt.Fprint(sent, strings.ReplaceAll(answer, "ID", fmt.Sprint(command.ID)), "\x00")
			}
		}
	}()
	conn := Connect(commands, answers)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func TestACommandNeverOutlivesItsTarget(t *testing.T) {
	conn := scripted(t, map[string][]string{
		"crash":  {`{"method": "Inspector.targetCrashed", "sessionId": "s"}`},
		"detach": {`{"method": "Target.detachedFromTarget", "params": {"sessionId": "s"}}`},
	})
	bystander := conn.Session("other").Send("wait", nil)
	for method, want := range map[string]error{"crash": ErrCrashed, "detach": ErrDetached} {
		if err := conn.Session("s").Call(t.Context(), method, nil, nil); !errors.Is(err, want) {
			t.Errorf("%s: got %v", method, err)
		}
	}
	conn.Browser().Send("hangUp", nil)
	for _, reply := range []*Reply{bystander, conn.Browser().Send("late", nil)} {
		if err := reply.Wait(t.Context(), nil); !errors.Is(err, ErrClosed) {
			t.Errorf("got %v", err)
		}
	}
}

func TestOneCallersTimeoutSparesTheConnection(t *testing.T) {
	conn := scripted(t, map[string][]string{"refuse": {`{"id": ID, "error": {"code": -1, "message": "no"}}`}})
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := conn.Browser().Call(ended, "wait", nil, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if err := conn.Browser().Call(t.Context(), "refuse", nil, nil); err == nil || err.Error() != "refuse: no" {
		t.Errorf("got %v", err)
	}
}

func TestEventsKeepTheirOrderPastTheEnd(t *testing.T) {
	var burst []string
	for i := range 500 {
		burst = append(burst, fmt.Sprintf(`{"method": "tick", "sessionId": "s", "params": %d}`, i), `{"method": "tick"}`)
	}
	conn := scripted(t, map[string][]string{"burst": append(burst, `{"id": ID, "result": {}}`)})
	events := conn.Session("s").Events("tick")
	if err := conn.Browser().Call(t.Context(), "burst", nil, nil); err != nil {
		t.Fatal(err)
	}
	conn.Close()
	for want := range 500 {
		var got int
		if e, err := events.Next(t.Context()); err != nil || e.Decode(&got) != nil || got != want {
			t.Fatalf("event %d: got %d, %v", want, got, err)
		}
	}
	if _, err := events.Next(t.Context()); !errors.Is(err, ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func TestNavigateFollowsARedirectByScript(t *testing.T) {
	event := func(method, params string) string {
		return fmt.Sprintf(`{"sessionId": "s", "method": "Page.%s", "params": %s}`, method, params)
	}
	start := []string{
		event("lifecycleEvent", `{"name": "load", "loaderId": "old"}`),
		`{"id": ID, "result": {"loaderId": "first"}}`,
		event("frameNavigated", `{"frame": {"loaderId": "first"}}`),
		event("frameNavigated", `{"frame": {"loaderId": "child", "parentId": "top"}}`),
		event("lifecycleEvent", `{"name": "load", "loaderId": "child"}`),
		event("frameNavigated", `{"frame": {"loaderId": "second"}}`),
	}
	for last, want := range map[string]error{
		event("lifecycleEvent", `{"name": "load", "loaderId": "second"}`): nil,
		`{"method": "Inspector.targetCrashed", "sessionId": "s"}`:         ErrCrashed,
	} {
		conn := scripted(t, map[string][]string{"Page.navigate": append(start[:len(start):len(start)], last)})
		if err := (&Page{Session: conn.Session("s")}).Navigate(t.Context(), "https://a.test/"); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
