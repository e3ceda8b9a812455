package build

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/base/host"
	"pagelength/tools/base/progress"
	"pagelength/tools/build/ninja"
)

// saveInterval is how much of a run's lessons and figures a kill may lose.
const saveInterval = 10 * time.Second

// runNinja runs Ninja with args. It calls save now and then, and at the end.
func (b *builder) runNinja(ctx context.Context, args []string, save func() error) error {
	options := []string{"-j", strconv.Itoa(b.jobs())}
	if b.KeepGoing {
		options = append(options, "-k", "0")
	}
	command := ninja.Command{
		Program: []string{b.toolchain.Ninja}, Args: append(options, args...),
		Dir: b.result.Out, Env: b.toolchain.Env, Root: b.toolchain.Root,
	}
	pending, err := command.Pending(ctx)
	if err != nil {
		return fmt.Errorf("planning the build in %s: %w", b.result.Out, err)
	}
	b.result.Left, b.result.upToDate = len(pending), len(pending) == 0
	if b.result.upToDate || b.DryRun {
		return nil
	}
	log, err := b.begin()
	if err != nil {
		return err
	}
	defer log.Close()
	fmt.Fprintf(log, "== %s: %.1000s\n", time.Now().Format(time.RFC3339), strings.Join(command.Args, " "))
	fmt.Fprintf(b.Log, "Building %s: %d steps, %d at a time. The full log is %s\n",
		strings.Join(b.result.Targets, " "), len(pending), b.jobs(), b.result.Log)

	w := newWatcher(b, log, pending, save)
	err = command.Run(ctx, w.read)
	w.meter.Clear()
	if err == nil {
		b.result.Left = 0
		return w.save()
	}
	b.result.Left = max(1, len(pending)-b.result.Steps)
	return errors.Join(b.explainFailure(err), w.save())
}

func (b *builder) explainFailure(err error) error {
	if free, _ := host.FreeDisk(b.result.Out); free < host.GiB {
		return fmt.Errorf("the build failed with %s of disk left; free some, and run this again to go on", host.Size(free))
	}
	// The error is not wrapped, since Ninja's exit code must not become ours.
	return fmt.Errorf("the build failed (%s); mend the error above, and run this again to go on. The full log is %s",
		err.Error(), b.result.Log)
}

// watcher follows Ninja's output.
type watcher struct {
	result        *Result
	log, progress io.Writer
	meter         *progress.Meter
	saveMore      func() error
	saved         time.Time
	optimised     bool
	backlog       backlog
	// failing is set while the lines are those of a failed step.
	failing bool
}

func newWatcher(b *builder, log io.Writer, pending []string, save func() error) *watcher {
	total := 0.0
	for _, step := range pending {
		total += kindOf(step, b.profile.Release).weight
	}
	return &watcher{
		result: &b.result, log: log, progress: b.Log, meter: progress.New(b.Log, total),
		saveMore: save, saved: time.Now(), optimised: b.profile.Release, backlog: backlog{len(pending), total},
	}
}

func (w *watcher) read(line ninja.Line) {
	fmt.Fprintln(w.log, line.Text)
	w.failing = !line.Step && (w.failing || strings.HasPrefix(line.Text, "FAILED: "))
	// Warnings stay in the log. A failure is shown, but not all of its long command.
	if w.failing {
		w.meter.Clear()
		fmt.Fprintf(w.progress, "%.400s\n", line.Text)
	}
	if !line.Step {
		return
	}
	kind := kindOf(line.Text, w.optimised)
	w.result.Steps++
	w.result.CPU[kind.phase] += line.CPU.Seconds()
	w.meter.Expect(kind.weight + w.backlog.finish(kind.weight, line.Left))
	w.meter.Step(line.Text, kind.weight)
	if time.Since(w.saved) > saveInterval {
		_ = w.save() // The last save reports any error.
	}
}

func (w *watcher) save() error {
	w.saved = time.Now()
	return errors.Join(w.result.CPU.save(w.result.Out), w.saveMore())
}
