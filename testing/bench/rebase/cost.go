package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"pagelength/tools/project/rebase"
)

// A cost is what some processes took.
type cost struct {
	wall, cpu time.Duration
	memory    string
}

func (c *cost) add(start time.Time, p *os.ProcessState) {
	c.wall, c.cpu = c.wall+time.Since(start), c.cpu+p.UserTime()+p.SystemTime()
}

func (c cost) String() string {
	return fmt.Sprintf("%.2f s, %.2f s CPU%s", c.wall.Seconds(), c.cpu.Seconds(), c.memory)
}

// forecast runs a dry run in a process of its own, to measure it alone.
func forecast(patches, from, to string) (c cost, err error) {
	self, err := os.Executable()
	if err != nil {
		return c, err
	}
	child, start := exec.Command(self, "-forecast", patches, "-from", from, "-to", to), time.Now()
	child.Stderr = os.Stderr
	memory, err := child.Output()
	if err == nil {
		c.memory = ", " + string(memory)
		c.add(start, child.ProcessState)
	}
	return c, err
}

func forecastHere(patches, from, to string) error {
	noWork := filepath.Join(os.TempDir(), "bench-rebase-no-resolutions")
	trees := rebase.Trees{Patches: patches, From: from, To: to}
	_, err := rebase.Between(context.Background(), trees, noWork, rebase.Options{DryRun: true, SkipMissing: true})
	if _, stopped := errors.AsType[*rebase.ConflictError](err); err != nil && !stopped {
		return err
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	fmt.Printf("%d MiB", m.Sys>>20)
	return nil
}
