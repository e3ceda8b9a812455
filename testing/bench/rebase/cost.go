package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"pagelength/tools/patch/diff"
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
	_, err := rebase.Between(context.Background(), rebase.Trees{Patches: patches, From: from, To: to}, noWork, rebase.Options{DryRun: true, SkipMissing: true})
	if _, stopped := errors.AsType[*rebase.ConflictError](err); err != nil && !stopped {
		return err
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	fmt.Printf("%d MiB", m.Sys>>20)
	return nil
}

// scale forecasts copies of the set, each on its own copy of the touched files.
func (s *set) scale(scratch string) error {
	upstream, err := readFiles(s.to, s.series)
	if err != nil {
		return err
	}
	root := filepath.Join(scratch, "scale")
	var list strings.Builder
	write := func(name string, data []byte) {
		name = filepath.Join(root, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, data, 0o666))
	}
	for n := 1; n <= 10 && err == nil; n++ {
		prefix := fmt.Sprintf("copy%d/", n)
		for name, blob := range s.base {
			if write("from/"+prefix+name, blob.Data); upstream[name] != nil {
				write("to/"+prefix+name, upstream[name].Data)
			}
		}
		files := maps.Clone(s.base)
		for _, e := range s.series.Entries {
			p, _ := e.Parse() // loadSet has parsed it
			applied := p.Apply(files)
			applied.Commit(files)
			for i := range applied.Changes {
				applied.Changes[i].Path = prefix + applied.Changes[i].Path
			}
			if text := diff.Format(applied.Changes); len(text) > 0 {
				write("patches/"+prefix+e.File, text)
				list.WriteString(prefix + e.File + "\n")
			}
		}
		if write("patches/series", []byte(list.String())); n == 1 || n == 10 {
			c, err := forecast(filepath.Join(root, "patches"), filepath.Join(root, "from"), filepath.Join(root, "to"))
			if err != nil {
				return err
			}
			fmt.Printf("%d patches: %s\n", strings.Count(list.String(), "\n"), c)
		}
	}
	return err
}
