//go:build linux || darwin

package host

import (
	"errors"

	"golang.org/x/sys/unix"
)

func freeDisk(dir string) (uint64, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(dir, &stat)
	return stat.Bavail * uint64(stat.Bsize), err
}

// IsDiskFull reports whether a full disk or quota caused err.
func IsDiskFull(err error) bool {
	return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT)
}
