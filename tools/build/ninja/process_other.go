//go:build !linux

package ninja

import "time"

func reapedCPU(int) time.Duration { return 0 }
