//go:build unix

package browser

import (
	"os"
	"os/exec"
	"syscall"
)

// startTied starts the browser in a process group of its own, and ties its life
// to ours. Chromium exits when its DevTools pipe closes, which the kernel does
// however we die, and which reaches through a distribution's wrapper script.
func startTied(cmd *exec.Cmd) (untie func(), err error) {
	commands, lifeline, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer commands.Close()
	// Nothing is sent on the pipe, so nothing is answered.
	answers, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		lifeline.Close()
		return nil, err
	}
	defer answers.Close()
	cmd.Args = append(cmd.Args, "--remote-debugging-pipe")
	cmd.ExtraFiles = []*os.File{commands, answers}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		lifeline.Close()
		return nil, err
	}
	return func() { lifeline.Close() }, nil
}

// killTree kills the group even when its leader has exited: children may remain.
func killTree(leader *os.Process, _ <-chan struct{}) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL)
}
