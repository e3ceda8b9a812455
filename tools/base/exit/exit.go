// Package exit knows the exit codes that every command and Mage target shares.
package exit

import "errors"

// The codes are part of the interface: scripts branch on them.
const (
	Done      = 0
	Failed    = 1
	Conflicts = 2
	TimeLimit = 3
)

// Coder is an error that is an expected outcome with a code of its own. Mage
// looks for the same method.
type Coder interface {
	error
	ExitStatus() int
}

// Code returns the exit code that stands for err.
func Code(err error) int {
	if err == nil {
		return Done
	}
	if coder, ok := errors.AsType[Coder](err); ok {
		return coder.ExitStatus()
	}
	return Failed
}
