//go:build unix

package safefile

import (
	"io/fs"
	"os"
	"syscall"
)

var user, group = os.Geteuid(), os.Getegid()

// GiveTo gives the file at path the owner and group of another, as far as the
// system allows. Without that, a run as root would lock a user out of their files.
func GiveTo(path string, like fs.FileInfo) {
	stat, ok := like.Sys().(*syscall.Stat_t)
	if !ok || int(stat.Uid) == user && int(stat.Gid) == group {
		return
	}
	if os.Lchown(path, int(stat.Uid), int(stat.Gid)) != nil {
		// Anyone may pass a file to a group that they are in.
		_ = os.Lchown(path, -1, int(stat.Gid))
	}
}
