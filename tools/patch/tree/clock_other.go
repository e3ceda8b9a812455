//go:build !linux && !darwin

package tree

import (
	"io/fs"
	"time"
)

const hasChangeTimes = false

// changeTime returns the zero time, since Go reports no such time here.
func changeTime(fs.FileInfo) (changed time.Time, linked bool) { return time.Time{}, false }
