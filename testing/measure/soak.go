package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/web"
)

const (
	samples = 20
	// drainTimeout covers the grace period in which an ended load keeps its cookies.
	drainTimeout = 3 * time.Minute
	// These allow for allocators' noise, for renderers that are on their way out,
	// and for spare connections.
	memorySlack  = 1.10
	processSlack = 5
	socketSlack  = 5
)

// Sample is the usage after some reloads.
type Sample struct {
	Reloads int `json:"reloads"`
	Usage
}

// Soaked is the result of Soak.
type Soaked struct {
	// Samples begins with the first load.
	Samples []Sample `json:"samples"`
	// Settled is the usage once the ended loads' cookies have gone, or had time to.
	Settled Usage `json:"settled"`
}

// Soak reloads the page and samples the browser's usage. A crash is an error; for
// growth, see the result's Err.
func Soak(ctx context.Context, binary string, flags []string, reloads int, log io.Writer) (*Soaked, error) {
	if reloads < samples {
		return nil, fmt.Errorf("%d reloads show no trend; make at least %d", reloads, samples)
	}
	site, err := web.Start()
	if err != nil {
		return nil, err
	}
	defer site.Close()
	v, err := newVisitor(ctx, site, binary, flags)
	if err != nil {
		return nil, err
	}
	defer v.Kill()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if err := v.Conn.OnCrash(ctx, cancel); err != nil {
		return nil, err
	}

	result := &Soaked{}
	for i, load := 0, v.open; i <= reloads; i, load = i+1, v.tab.Reload {
		if _, err := v.visit(ctx, load); err != nil {
			return nil, fmt.Errorf("reload %d: %w; the browser printed:\n%s", i, err, v.Output())
		}
		if i == len(result.Samples)*reloads/samples {
			u, err := v.usage(ctx)
			if err != nil {
				return nil, err
			}
			result.Samples = append(result.Samples, Sample{i, u})
			fmt.Fprintf(log, "%d of %d reloads: %d processes, %.0f MiB, %d cookies, %d sockets\n",
				i, reloads, u.Processes, u.MiB, u.Cookies, u.Sockets)
		}
	}
	for deadline := time.Now().Add(browser.Scale(drainTimeout)); ; time.Sleep(time.Second) {
		if result.Settled, err = v.usage(ctx); err != nil {
			return nil, err
		}
		if result.Settled.Cookies <= result.Samples[0].Cookies || time.Now().After(deadline) {
			return result, v.Close(ctx)
		}
	}
}

// trend returns a figure's medians over the second and the last quarter of the
// run. The first quarter is the browser warming up.
func (s *Soaked) trend(figure func(Usage) float64) (early, late float64) {
	var values []float64
	for _, sample := range s.Samples[1:] {
		values = append(values, figure(sample.Usage))
	}
	quarter := len(values) / 4
	return median(values[quarter : 2*quarter]), median(values[len(values)-quarter:])
}

func total(u Usage) float64     { return u.MiB }
func heap(u Usage) float64      { return u.HeapMiB }
func processes(u Usage) float64 { return float64(u.Processes) }

// Err says what has not levelled off.
func (s *Soaked) Err() error {
	var problems []error
	if early, late := s.trend(total); late > early*memorySlack {
		problems = append(problems, fmt.Errorf("memory grew from %.0f to %.0f MiB", early, late))
	}
	if early, late := s.trend(heap); late > early*memorySlack {
		problem := fmt.Errorf("the heap outside the renderers grew from %.0f to %.0f MiB", early, late)
		problems = append(problems, problem)
	}
	if early, late := s.trend(processes); late > early+processSlack {
		problems = append(problems, fmt.Errorf("processes grew from %.0f to %.0f", early, late))
	}
	if first := s.Samples[0].Cookies; s.Settled.Cookies > first {
		problems = append(problems, fmt.Errorf("%d cookies remain, where one load sets %d", s.Settled.Cookies, first))
	}
	if first := s.Samples[0].Sockets; s.Settled.Sockets > first+socketSlack {
		problems = append(problems, fmt.Errorf("%d sockets remain, where one load opens %d", s.Settled.Sockets, first))
	}
	return errors.Join(problems...)
}

// WriteText writes the samples and the trends.
func (s *Soaked) WriteText(w io.Writer) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "reloads\tprocesses\tMiB\theap MiB\tcookies\tsockets\t")
	row := func(label any, u Usage) {
		fmt.Fprintf(table, "%v\t%d\t%.1f\t%.1f\t%d\t%d\t\n", label, u.Processes, u.MiB, u.HeapMiB, u.Cookies, u.Sockets)
	}
	for _, sample := range s.Samples {
		row(sample.Reloads, sample.Usage)
	}
	row("settled", s.Settled)
	table.Flush()
	early, late := s.trend(heap)
	between := float64(s.Samples[len(s.Samples)-1].Reloads) / 2
	perReload := (late - early) * 1024 / between
	fmt.Fprintf(w, "From the second quarter to the last, the heap changed by %+.0f KiB a reload.\n", perReload)
	if s.Err() == nil {
		fmt.Fprintln(w, "Memory, processes, cookies and sockets levelled off, with no crash.")
	}
}
