// Package lock keeps two runs from working on one thing at once. The system
// releases the lock of a run that is killed. Locks do not nest: a second lock
// on the same thing waits for the first, even within one process.
package lock

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// ErrBusy says that another run holds the lock.
var ErrBusy = errors.New("another run holds the lock")

const retryDelay = 20 * time.Millisecond

// Try locks the file at path, which it makes if need be. It returns [ErrBusy]
// at once if another run holds the lock.
func Try(path string) (unlock func(), err error) {
	now, cancel := context.WithTimeout(context.Background(), 0)
	defer cancel()
	return Wait(now, path, nil)
}

// Wait is like [Try], but waits for the other run, and returns [ErrBusy] only
// at the context's deadline. Before it waits, it calls waiting, unless that is nil.
func Wait(ctx context.Context, path string, waiting func()) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	return acquire(ctx, flock.New(path, flock.SetPermissions(0o666)), waiting)
}

// Folder is like [Wait] for a folder that exists, and leaves no file in it.
func Folder(ctx context.Context, dir string, waiting func()) (unlock func(), err error) {
	if runtime.GOOS == "windows" {
		// Windows cannot lock a folder, so a file elsewhere stands for it.
		name := fmt.Sprintf("crpatch-%.8x.lock", sha256.Sum256([]byte(dir)))
		return Wait(ctx, filepath.Join(os.TempDir(), name), waiting)
	}
	return acquire(ctx, flock.New(dir, flock.SetFlag(os.O_RDONLY)), waiting)
}

func acquire(ctx context.Context, file *flock.Flock, waiting func()) (unlock func(), err error) {
	locked, err := file.TryLock()
	if err == nil && !locked {
		if waiting != nil {
			waiting()
		}
		_, err = file.TryLockContext(ctx, retryDelay)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, ErrBusy
	}
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", file.Path(), err)
	}
	return func() { _ = file.Unlock() }, nil
}
