package browser

import (
	"os"
	"os/exec"
	"strconv"
)

func startTied(cmd *exec.Cmd) (untie func(), err error) {
	return func() {}, cmd.Start()
}

func killTree(leader *os.Process, exited <-chan struct{}) {
	select {
	case <-exited:
		// Windows soon gives the ID to another process.
	default:
		_ = exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(leader.Pid)).Run()
		_ = leader.Kill()
	}
}
