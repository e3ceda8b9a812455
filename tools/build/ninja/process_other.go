//go:build !linux

package ninja

import (
	"os/exec"
	"time"
)

func endWithUs(*exec.Cmd) func() { return func() {} }

func reapedCPU(int) time.Duration { return 0 }
