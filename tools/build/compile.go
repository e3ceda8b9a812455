package build

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/base/host"
	"pagelength/tools/base/progress"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/ninja"
	"pagelength/tools/source"
)

func (b *builder) compile(ctx context.Context) (err error) {
	python, err := pythonEnv(b.project.Work)
	if err != nil {
		return err
	}
	b.toolchain.Env = slices.Concat(b.toolchain.Env, python, b.offload.Env)
	if scripts, ok := b.project.Source().(source.Builder); ok {
		err = b.compileWithScripts(ctx, scripts)
	} else if b.offload.Siso != nil {
		err = b.runSiso(ctx)
	} else if b.profile.Batch {
		err = b.compileInBatches(ctx)
	} else {
		err = b.runNinja(ctx)
	}
	if err == nil && len(b.Targets) == 0 && b.result.Left == 0 {
		b.result.Browser = b.result.Program(b.profile.Browser)
		err = writeJSON(finishedPath(b.result.Out), finished{1, b.result.Toolchain, b.result.Root})
	}
	return err
}

func (b *builder) compileWithScripts(ctx context.Context, scripts source.Builder) error {
	if b.profile.Batch || b.DryRun {
		return fmt.Errorf("the %s source builds with its own scripts, which neither batch nor do a dry run; use --profile release or debug", b.project.Source().Name())
	}
	return scripts.Build(ctx, source.Build{
		Out: b.result.Out, Release: b.profile.Release, Debug: b.profile.Debug, Args: b.ownArgs(), Targets: ninjaTargets(b.Targets),
	}, b.Log)
}

func (b *builder) compileInBatches(ctx context.Context) error {
	shareLessons := func() error {
		file, text, err := b.profile.Lessons()
		if err != nil {
			return err
		}
		return batch.ShareLessons(b.result.Out, file, text)
	}
	if err := errors.Join(batch.InstallRunner(b.result.Out), shareLessons()); err != nil {
		return err
	}
	b.toolchain.Env = append(b.toolchain.Env, batch.Environment)
	err := b.runNinja(ctx, "-f", batch.Manifest)
	b.result.Wasted = batch.Wasted(b.result.Out)
	return errors.Join(err, shareLessons())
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

func (b *builder) runNinja(ctx context.Context, args ...string) error {
	if b.KeepGoing {
		args = append(args, "-k", "0")
	}
	command := ninja.Command{
		Program: []string{b.toolchain.Ninja}, Dir: b.result.Out, Env: b.toolchain.Env, Root: b.toolchain.Root,
		Args: slices.Concat(args, []string{"-j", strconv.Itoa(b.jobs())}, ninjaTargets(b.result.Targets)),
	}
	pending, err := command.Pending(ctx)
	if err != nil {
		return fmt.Errorf("planning the build in %s: %w", b.result.Out, err)
	}
	if b.result.Left, b.result.upToDate = len(pending), len(pending) == 0; b.result.upToDate || b.DryRun {
		return nil
	}
	log, err := b.begin()
	if err != nil {
		return err
	}
	defer log.Close()
	fmt.Fprintf(log, "== %s: %s\n", time.Now().Format(time.RFC3339), strings.Join(command.Args, " "))
	fmt.Fprintf(b.Log, "Building %s: %d steps, %d at a time. The full log is %s\n", strings.Join(b.result.Targets, " "), len(pending), b.jobs(), b.result.Log)

	total := 0.0
	for _, step := range pending {
		total += kindOf(step).weight
	}
	meter := progress.New(b.Log, total)
	failing, saved := false, time.Now()
	err = command.Run(ctx, func(line ninja.Line) {
		fmt.Fprintln(log, line.Text)
		if !line.Step {
			// Warnings stay in the log. A failure is shown, but not its long command.
			if failing = failing || strings.HasPrefix(line.Text, "FAILED: "); failing {
				meter.Clear()
				fmt.Fprintf(b.Log, "%.400s\n", line.Text)
			}
			return
		}
		kind := kindOf(line.Text)
		failing = false
		b.result.Steps++
		b.result.CPU[kind.phase] += line.CPU.Seconds()
		meter.Step(line.Text, kind.weight)
		if time.Since(saved) > 10*time.Second {
			saved, _ = time.Now(), b.result.CPU.save(b.result.Out) // the last save reports any error
		}
	})
	meter.Clear()
	if b.result.Left = max(1, len(pending)-b.result.Steps); err == nil {
		b.result.Left = 0
	} else if free, _ := host.FreeDisk(b.result.Out); free < host.GiB {
		err = fmt.Errorf("the build failed with %s of disk left; free some, and run this again to go on", host.Size(free))
	} else {
		err = fmt.Errorf("the build failed (%s); mend the error above, and run this again to go on. The full log is %s", err.Error(), b.result.Log)
	}
	return errors.Join(err, b.result.CPU.save(b.result.Out))
}
