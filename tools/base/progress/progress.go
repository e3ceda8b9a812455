// Package progress shows how far a long job is: as a bar on a terminal, and as
// an occasional plain line in a log.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// plainInterval is the least time between two lines in a log.
const plainInterval = 30 * time.Second

// Meter follows a job whose steps differ in weight.
type Meter struct {
	out io.Writer
	// width returns the terminal's columns, or 0 for a log.
	width func() int
	now   func() time.Time

	total, done      float64
	step             string
	started, printed time.Time
}

// New returns a meter for steps that weigh total in all.
func New(out io.Writer, total float64) *Meter {
	width := func() int {
		f, ok := out.(*os.File)
		if !ok || os.Getenv("CI") != "" || os.Getenv("TERM") == "dumb" {
			return 0
		}
		columns, _, _ := term.GetSize(int(f.Fd()))
		return columns
	}
	return &Meter{out: out, width: width, now: time.Now, total: total, started: time.Now()}
}

// Step records a finished step.
func (m *Meter) Step(name string, weight float64) {
	m.step, m.done = name, min(m.done+weight, m.total)
	m.Draw()
}

// Expect corrects the weight of the steps that are still to come.
func (m *Meter) Expect(left float64) { m.total = m.done + left }

// Draw shows the state, if it is time to.
func (m *Meter) Draw() {
	now, fraction := m.now(), 1.0
	if m.total > 0 {
		fraction = m.done / m.total
	}
	elapsed := now.Sub(m.started)
	left := "estimating"
	if fraction >= 0.01 && elapsed >= 10*time.Second {
		left = clock(time.Duration(float64(elapsed)*(1-fraction)/fraction)) + " left"
	}
	text := fmt.Sprintf("%3.0f%% %s, %s  %s", 100*fraction, clock(elapsed), left, m.step)
	if width := m.width(); width > 0 {
		const cells = 20
		full := int(fraction * cells)
		line := []rune("[" + strings.Repeat("#", full) + strings.Repeat("-", cells-full) + "] " + text)
		fmt.Fprintf(m.out, "\r%s\x1b[K", string(line[:min(len(line), width-1)]))
	} else if m.step != "" && now.Sub(m.printed) >= plainInterval {
		m.printed = now
		fmt.Fprintln(m.out, text)
	}
}

// Clear takes the bar off the terminal, to make way for other output.
func (m *Meter) Clear() {
	if m.width() > 0 {
		fmt.Fprint(m.out, "\r\x1b[K")
	}
}

func clock(d time.Duration) string {
	s := int(d.Round(time.Second).Seconds())
	return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
}
