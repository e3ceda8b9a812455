package build

import (
	"context"
	"fmt"
	"os"
	"slices"

	"pagelength/tools/base/host"
	"pagelength/tools/build/batch"
	"pagelength/tools/source"
)

func (b *builder) compile(ctx context.Context) error {
	if err := b.make(ctx, ninjaTargets(b.result.Targets)); err != nil {
		return err
	}
	if len(b.Targets) > 0 || b.result.Left > 0 {
		return nil
	}
	return b.finish(ctx)
}

// make brings Ninja's targets up to date, with whatever the project builds with.
func (b *builder) make(ctx context.Context, targets []string) error {
	python, err := pythonEnv(b.project.Work)
	if err != nil {
		return err
	}
	b.toolchain.Env = slices.Concat(b.toolchain.Env, python, b.offload.Env)
	scripts, ownScripts := b.project.Source().(source.Builder)
	switch {
	case ownScripts:
		return b.compileWithScripts(ctx, scripts)
	case b.offload.Siso != nil:
		return b.runSiso(ctx)
	case b.profile.Batch:
		return b.compileInBatches(ctx, targets)
	}
	return b.runNinja(ctx, targets, func() error { return nil })
}

func (b *builder) compileWithScripts(ctx context.Context, scripts source.Builder) error {
	if b.profile.Batch || b.DryRun {
		return fmt.Errorf("the %s source builds with its own scripts, which neither batch nor do a dry run; use --profile release or debug", b.project.Source().Name())
	}
	return scripts.Build(ctx, source.Build{
		Out: b.result.Out, Release: b.profile.Release, Debug: b.profile.Debug, Args: b.ownArgs(), Targets: ninjaTargets(b.Targets),
	}, b.Log)
}

func (b *builder) compileInBatches(ctx context.Context, targets []string) error {
	file, text, err := b.profile.Lessons()
	if err != nil {
		return err
	}
	book, err := batch.OpenLessons(b.result.Out, file, text)
	if err != nil {
		return err
	}
	if err := batch.InstallRunner(b.result.Out); err != nil {
		return err
	}
	b.toolchain.Env = append(b.toolchain.Env, batch.Environment)
	err = b.runNinja(ctx, append([]string{"-f", batch.Manifest}, targets...), book.Save)
	b.result.Wasted = batch.Wasted(b.result.Out)
	return err
}

// jobs leaves a little memory to the rest of the machine.
func (b *builder) jobs() int {
	machine := b.project.Host
	if b.Jobs > 0 {
		return b.Jobs
	}
	if machine.Memory == 0 || b.profile.MemoryGiBPerJob == 0 {
		return machine.CPUs
	}
	return max(1, min(machine.CPUs, (int(machine.Memory/host.GiB)-2)/int(b.profile.MemoryGiBPerJob)))
}

// begin marks the browser as unfinished if this run may change it, and opens the log.
func (b *builder) begin() (*os.File, error) {
	if len(b.Targets) == 0 && !b.DryRun {
		if err := os.RemoveAll(finishedPath(b.result.Out)); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(b.result.Log, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
}
