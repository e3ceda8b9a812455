package build

import "time"

// ownCPU is unknown on Windows, which keeps no sum for finished children.
func ownCPU() time.Duration { return 0 }
