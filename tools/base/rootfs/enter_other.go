//go:build !linux

package rootfs

import (
	"errors"
	"os/exec"
)

var errNotLinux = errors.New("a private root needs Linux")

func (Root) enter(cmd *exec.Cmd) { cmd.Err = errNotLinux }

func becomeProgram(Root, []string) { fail(errNotLinux) }

func endWithUs(*exec.Cmd) {}

// Check returns an error, since only Linux can enter a root.
func Check() error { return errNotLinux }
