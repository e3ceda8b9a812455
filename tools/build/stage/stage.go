// Package stage runs one CI job of a release that may need several. Each job is the same, and
// all that passes from one to the next is a folder.
package stage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/build"
	"pagelength/tools/build/checkpoint"
	"pagelength/tools/build/pack"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

// checkpointName is the file in the folder that holds an unfinished build.
const checkpointName = "build.checkpoint"

// Options changes a stage.
type Options struct {
	// Options says how to package. Its Dir, which must be set, is the folder that passes between jobs.
	pack.Options
	// TimeLimit stops the compile this long after the stage began, unless it is zero.
	TimeLimit time.Duration
	// Jobs defaults to what the host's cores and memory allow.
	Jobs int
}

// Result says what a stage left in the folder. Just one of its last two fields is set.
type Result struct {
	Finished   bool              `json:"finished"`
	Checkpoint *checkpoint.Saved `json:"checkpoint,omitempty"`
	Packages   *pack.Result      `json:"packages,omitempty"`
}

// Summarize writes the result for people.
func (r *Result) Summarize(w io.Writer) {
	if r.Finished {
		r.Packages.Summarize(w)
		return
	}
	fmt.Fprintf(w, "The build needs another stage. It goes on from %s\n", r.Checkpoint.File)
}

// Run goes on with the build in the folder's checkpoint, if there is one. At the time limit it
// replaces the checkpoint. Once the browser is built, it replaces it with the packages.
func Run(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	began := time.Now()
	chosen, err := profile.Load(p.Dir, opts.Profile)
	if err != nil {
		return nil, err
	}
	// A mistake in these should not wait for the last stage.
	if err := pack.Check(p, chosen.Name, opts.Options); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(opts.Dir, 0o777); err != nil {
		return nil, err
	}
	file := filepath.Join(opts.Dir, checkpointName)
	// A machine that has the build folder already, as after a kill, goes on from that.
	if safefile.Exists(file) && !safefile.Exists(p.Out(chosen.Name)) {
		restored, err := checkpoint.Restore(ctx, p, file, checkpoint.RestoreOptions{Log: opts.Log})
		if err != nil {
			return nil, err
		}
		if restored.Profile != chosen.Name {
			return nil, fmt.Errorf("%s holds a %s build, and this stage is for %s; give every stage the same profile",
				file, restored.Profile, chosen.Name)
		}
	}

	building := build.Options{Profile: chosen.Name, Jobs: opts.Jobs, Log: opts.Log}
	if opts.TimeLimit > 0 {
		building.TimeLimit = max(opts.TimeLimit-time.Since(began), time.Second).Round(time.Second)
	}
	_, err = build.Run(ctx, p, building)
	if _, atLimit := errors.AsType[*build.TimeLimitError](err); atLimit {
		saved, err := checkpoint.Save(ctx, p, chosen.Name, file)
		return &Result{Checkpoint: saved}, err
	}
	if err != nil {
		return nil, err
	}

	packages, err := pack.Package(ctx, p, opts.Options)
	if err != nil {
		return nil, err
	}
	return &Result{Finished: true, Packages: packages}, os.RemoveAll(file)
}
