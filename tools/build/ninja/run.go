package ninja

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/base/command"
	"pagelength/tools/base/rootfs"
)

// statusFormat starts each line in which Ninja names a finished step, and status reads it back.
const statusFormat = "[ninja %f/%t] "

var status = regexp.MustCompile(`^\[ninja (\d+)/(\d+)\] (.*)`)

// Command is one run of Ninja, or of a program with Ninja's command line.
type Command struct {
	// Program is the path, and any arguments that must come first.
	Program []string
	Dir     string
	// Env is added to this process's environment.
	Env  []string
	Args []string
	// Root is the system that Ninja and its commands run in.
	Root rootfs.Root
}

// Line is a line of Ninja's output.
type Line struct {
	Text string
	// Step is set when Text describes a step that has just finished.
	Step bool
	// Left counts the steps after this one. Ninja drops those whose inputs turn out unchanged.
	Left int
	// CPU is the time of the commands that ended since the last step, where
	// the system tells.
	CPU time.Duration
}

func parseLine(text string) Line {
	m := status.FindStringSubmatch(text)
	if m == nil {
		return Line{Text: text}
	}
	finished, _ := strconv.Atoi(m[1])
	total, _ := strconv.Atoi(m[2])
	return Line{Text: m[3], Step: true, Left: total - finished}
}

// Pending returns the descriptions of the steps that a run would take. It is an
// error if one of them needs an input that is missing.
func (c Command) Pending(ctx context.Context) ([]string, error) {
	var steps, other []string
	c.Args = append([]string{"-n"}, c.Args...)
	err := c.Run(ctx, func(l Line) {
		if l.Step {
			steps = append(steps, l.Text)
		} else {
			other = append(other, l.Text)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, strings.Join(other, "\n"))
	}
	return steps, nil
}

// Run runs Ninja and hands over each line that it prints. When ctx ends, Ninja
// is interrupted, so that it stops its commands and deletes their partial outputs.
func (c Command) Run(ctx context.Context, each func(Line)) error {
	cmd := exec.CommandContext(ctx, c.Program[0], slices.Concat(c.Program[1:], c.Args)...)
	cmd.Dir, cmd.Env = c.Dir, slices.Concat(os.Environ(), c.Env, []string{"NINJA_STATUS=" + statusFormat})
	if runtime.GOOS != "windows" {
		cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	}
	cmd.WaitDelay = time.Minute
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	cmd.Stderr = cmd.Stdout
	defer command.EndWithUs(cmd)()
	c.Root.Enter(cmd)
	if err := cmd.Start(); err != nil {
		return err
	}
	var spent time.Duration
	for reader := bufio.NewReader(output); err == nil; {
		var text string
		if text, err = reader.ReadString('\n'); text == "" {
			break
		}
		line := parseLine(strings.TrimRight(text, "\r\n"))
		if line.Step {
			line.CPU = max(0, reapedCPU(cmd.Process.Pid)-spent)
			spent += line.CPU
		}
		each(line)
	}
	if waitErr := cmd.Wait(); waitErr != nil || errors.Is(err, io.EOF) {
		return waitErr
	}
	return err
}
