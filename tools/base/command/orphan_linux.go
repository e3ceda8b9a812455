package command

import (
	"os/exec"
	"runtime"
	"syscall"
)

// EndWithUs makes cmd stop if this process is killed. Left running, it would race the
// next run. The signal follows the thread that starts cmd, so call release, on the same
// goroutine, only once cmd has ended.
func EndWithUs(cmd *exec.Cmd) (release func()) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	runtime.LockOSThread()
	return runtime.UnlockOSThread
}
