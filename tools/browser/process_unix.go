//go:build unix

package browser

import (
	"os"
	"os/exec"
	"syscall"
)

// passPipes gives the browser its DevTools pipes, as descriptors 3 and 4, which
// also reach through a launcher script. It gets a process group of its own, for
// killTree.
func passPipes(cmd *exec.Cmd, commands, answers *os.File) error {
	cmd.ExtraFiles = []*os.File{commands, answers}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return nil
}

// killTree kills the group even when its leader has exited: children may remain.
func killTree(leader *os.Process, _ <-chan struct{}) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL)
}
