package tree

import (
	"io/fs"
	"syscall"
	"time"
)

const hasChangeTimes = true

// changeTime returns when a file last changed in any way, and whether it has further names.
func changeTime(info fs.FileInfo) (changed time.Time, linked bool) {
	stat := info.Sys().(*syscall.Stat_t)
	return time.Unix(stat.Ctimespec.Unix()), stat.Nlink > 1
}
