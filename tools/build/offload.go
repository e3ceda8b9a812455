package build

import (
	"context"
	"fmt"
	"io"
	"slices"

	"pagelength/tools/build/ninja"
	"pagelength/tools/build/offload"
	"pagelength/tools/source"
)

// planOffload fits the build to a cache, workers or a remote back end, if the
// project has any. The plan's environment waits for the compile: GN must not run
// again because a worker's address has changed.
func (b *builder) planOffload(ctx context.Context) error {
	p := b.project
	args, err := b.gnArgs()
	if err != nil {
		return err
	}
	plan, err := offload.NewPlan(ctx, p.Settings.Offload, offload.Build{
		Project: p.Dir, Work: p.Work, Tree: p.Tree(), Jobs: b.jobs(), Toolchain: *b.toolchain, Args: args, Log: b.Log,
	})
	if err != nil {
		return err
	}
	if _, ownScripts := p.Source().(source.Builder); ownScripts && plan.Wrapped() {
		return fmt.Errorf("the %s source builds with its own scripts, so set up its cache or back end there, "+
			"and set %s={}", p.Source().Name(), offload.Variable)
	}
	b.offload = plan
	b.toolchain.Args = slices.Concat(b.toolchain.Args, plan.Args)
	if b.Jobs == 0 {
		b.Jobs = b.jobs() + plan.Jobs
	}
	if plan.Siso != nil && b.profile.Batch {
		// Siso has no rule for a batch, and would keep every one on this machine.
		fmt.Fprintln(b.Log, "A remote build compiles each source by itself, with no batches")
		b.profile.Batch = false
	}
	return nil
}

// runSiso passes Siso's own progress on. It prints no list of pending steps to count.
func (b *builder) runSiso(ctx context.Context) error {
	var args []string
	if b.KeepGoing {
		args = append(args, "-k", "0")
	}
	if b.DryRun {
		args, b.result.Left = append(args, "-n"), 1
	}
	log, err := b.begin()
	if err != nil {
		return err
	}
	defer log.Close()
	both := io.MultiWriter(log, b.Log)
	args = append(args, ninjaTargets(b.result.Targets)...)
	command := ninja.Command{Program: b.offload.Siso, Dir: b.result.Out, Env: b.toolchain.Env, Args: args}
	if err := command.Run(ctx, func(line ninja.Line) { fmt.Fprintln(both, line.Text) }); err != nil {
		b.result.Left = 1
		return fmt.Errorf("the remote build failed (%s); mend the error above, "+
			"and run this again to go on", err.Error())
	}
	return nil
}
