package progress

import (
	"strings"
	"testing"
	"time"
)

func meter(width int) (*Meter, *strings.Builder, *time.Time) {
	out := &strings.Builder{}
	m := New(out, 100)
	now := m.started
	m.width, m.now = func() int { return width }, func() time.Time { return now }
	return m, out, &now
}

func TestLogGetsFewPlainLines(t *testing.T) {
	m, out, now := meter(0)
	*now = now.Add(time.Minute)
	m.Step("first", 25)
	m.Step("too soon", 25)
	m.Clear()
	*now = now.Add(time.Hour)
	m.Step("more than was planned", 70)
	want := " 25% 0:01:00, 0:03:00 left  first\n100% 1:01:00, 0:00:00 left  more than was planned\n"
	if out.String() != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestTerminalGetsABarThatFits(t *testing.T) {
	m, out, _ := meter(52)
	m.Step("a very long name of a step", 50)
	if want := "\r[##########----------]  50% 0:00:00, estimating  a \x1b[K"; out.String() != want {
		t.Errorf("got %q, want %q", out, want)
	}
}
