// Package build takes a project from its pin to a browser: check out, patch,
// set up, run GN, and compile.
package build

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"time"

	"pagelength/tools/base/exit"
	"pagelength/tools/base/host"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/build/carry"
	"pagelength/tools/build/offload"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
	"pagelength/tools/source"
)

// Options changes a build. The zero value builds the default profile.
type Options struct {
	// Profile defaults to $CRPATCH_PROFILE, else quick.
	Profile string
	// Targets holds GN labels to build in place of the profile's.
	Targets []string
	// Args holds GN arguments, as name=value, that outrank all others.
	Args []string
	// Jobs defaults to what the host's cores and memory allow.
	Jobs int
	// TimeLimit stops the build with a [*TimeLimitError], unless it is zero.
	TimeLimit time.Duration
	// KeepGoing builds all that it can after a step has failed.
	KeepGoing bool
	// DryRun counts the steps that are left, and checks that their inputs exist.
	DryRun bool
	// Edits says what to do with edits in files that the patches must change.
	Edits tree.Edits
	// Log takes progress. It may be nil.
	Log io.Writer
}

// Result describes a build, finished or not.
type Result struct {
	Profile string   `json:"profile"`
	Out     string   `json:"out"`
	Targets []string `json:"targets"`
	// Browser is the program's path, if the profile's targets are all built.
	Browser string `json:"browser,omitempty"`
	// Launcher starts that browser on this host; see [Result.Runnable].
	Launcher string `json:"launcher,omitempty"`
	// Steps counts what this run did, and Left what it did not.
	Steps int `json:"steps"`
	Left  int `json:"left"`
	// Log is the file with Ninja's output from every run.
	Log string `json:"log"`
	// CPU sums every run in this build folder.
	CPU CPU `json:"cpu_seconds"`
	// Wasted is the part of CPU that went on batches that failed and split.
	Wasted float64 `json:"wasted_cpu_seconds"`
	// Toolchain maps each tool to its version.
	Toolchain map[string]string `json:"toolchain"`
	// Root is the system that the build ran in, which has the libraries that its programs need.
	Root rootfs.Root `json:"-"`

	// upToDate is set once Ninja has found no step to take.
	upToDate bool
}

// TimeLimitError says that a build stopped in good order, and can resume.
type TimeLimitError struct{ Limit time.Duration }

func (e *TimeLimitError) Error() string {
	return fmt.Sprintf("stopped at the time limit of %s; run the same command to go on, or 'crpatch checkpoint save' to go on elsewhere", e.Limit)
}

// ExitStatus is the time limit's own exit code.
func (*TimeLimitError) ExitStatus() int { return exit.TimeLimit }

// builder holds one run's state.
type builder struct {
	Options
	project   *project.Project
	profile   *profile.Profile
	toolchain *source.Toolchain
	offload   *offload.Plan
	// layers holds the project's patches and the profile's, without the source's.
	layers []tree.Layer
	// generated holds the labels that GN has written a manifest for.
	generated []string
	// recipe is the digest of what this run builds from.
	recipe string
	result Result
}

// Run builds the project, going on from wherever the last run stopped. The
// result is there with an error too, once the compile has begun.
func Run(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	return run(ctx, p, opts, !opts.DryRun, (*builder).compile)
}

// Generate does all that Run does before the compile, and writes compile_commands.json.
func Generate(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	return run(ctx, p, opts, false, (*builder).writeCompileCommands)
}

// SetUp brings the tree to where a build would run GN.
func SetUp(ctx context.Context, p *project.Project, opts Options) error {
	b, err := newBuilder(p, opts)
	if err != nil {
		return err
	}
	return b.take(ctx, b.treeSteps())
}

// run prepares the build folder, and then does last. If whole is set, the host
// must have room for a whole build.
func run(ctx context.Context, p *project.Project, opts Options, whole bool, last func(*builder, context.Context) error) (*Result, error) {
	b, err := newBuilder(p, opts)
	if err != nil {
		return nil, err
	}
	if opts.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, opts.TimeLimit, &TimeLimitError{opts.TimeLimit})
		defer cancel()
	}
	if err := p.CheckHost(b.profile.Needs(b.result.Out, whole && len(b.Targets) == 0)); err != nil {
		return nil, err
	}
	unlock, err := p.Lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := b.prepare(ctx); err != nil {
		return nil, explain(ctx, err)
	}
	return &b.result, explain(ctx, last(b, ctx))
}

// explain replaces the error of a step that was stopped by the reason for the stop.
func explain(ctx context.Context, err error) error {
	if err == nil || ctx.Err() == nil {
		return host.ExplainFull(err)
	}
	if limit, ok := errors.AsType[*TimeLimitError](context.Cause(ctx)); ok {
		return limit
	}
	return errors.New("interrupted; run the same command to go on")
}

func newBuilder(p *project.Project, opts Options) (*builder, error) {
	chosen, err := profile.Load(p.Dir, opts.Profile)
	if err != nil {
		return nil, err
	}
	if chosen.Batch && runtime.GOOS != "linux" {
		return nil, fmt.Errorf("the %s profile compiles in batches, which needs Linux; use --profile release or debug", chosen.Name)
	}
	if err := p.Accepts(chosen); err != nil {
		return nil, err
	}
	if opts.Log == nil {
		opts.Log = io.Discard
	}
	if opts.Targets, err = labels(opts.Targets); err != nil {
		return nil, err
	}
	out := p.Out(chosen.Name)
	return &builder{Options: opts, project: p, profile: chosen, result: Result{
		Profile: chosen.Name, Out: out, Log: filepath.Join(out, profile.LogFile), CPU: loadCPU(out),
	}}, nil
}

// step is a part of a build before the compile, and the phase that its CPU time counts in.
type step struct {
	phase string
	do    func(context.Context) error
}

func (b *builder) treeSteps() []step {
	return []step{
		{"checkout", func(ctx context.Context) error { return b.project.Checkout(ctx, b.Log) }},
		{"apply", b.apply},
		{"set-up", b.setUp},
	}
}

// prepare runs the steps before the compile.
func (b *builder) prepare(ctx context.Context) error {
	steps := append(b.treeSteps(),
		step{"set-up", b.inherit}, step{"set-up", b.usePackages}, step{"set-up", b.planOffload}, step{"gn", b.generate})
	if err := b.take(ctx, steps); err != nil {
		return err
	}
	return b.result.CPU.save(b.result.Out)
}

func (b *builder) take(ctx context.Context, steps []step) error {
	for _, step := range steps {
		before := ownCPU()
		err := step.do(ctx)
		b.result.CPU[step.phase] += (ownCPU() - before).Seconds()
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) setUp(ctx context.Context) (err error) {
	want := source.Want{Release: b.profile.Release}
	if b.toolchain, err = b.project.SetUp(ctx, want, b.Log); err == nil {
		b.result.Toolchain, b.result.Root = b.toolchain.Versions, b.toolchain.Root
	}
	return err
}

// usePackages keeps the outputs of one private root from passing for another's.
func (b *builder) usePackages(context.Context) error {
	changed, err := carry.UsePackages(b.result.Out, b.toolchain.Packages)
	if changed {
		fmt.Fprintln(b.Log, "The private root has other packages than this build had, so all is built again")
	}
	return err
}
