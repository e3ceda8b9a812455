//go:build !linux

package command

import "os/exec"

// EndWithUs does nothing here, since only Linux can tie a child's life to its parent's.
func EndWithUs(*exec.Cmd) (release func()) { return func() {} }
