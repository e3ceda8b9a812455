package browser

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// view lets the guest reach some paths below folders that are closed to it, such
// as /root. In a mount namespace that only the browser has, each such folder is
// covered by an open one that holds just the entries on the way to those paths.
// The real folders keep their permissions, and so does everything in them.
//
// It maps each closed folder to the names to show in it.
type view map[string]map[string]bool

// add makes a path reachable. If it is itself a closed folder, the guest sees
// its entries, except for the hidden ones. A path that does not exist is ignored.
func (v view) add(path string) {
	path, err := filepath.Abs(path)
	if err != nil {
		return
	}
	dir, ok := v.walk(path)
	if !ok || !closedToGuest(dir) {
		return
	}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			v.show(dir, entry.Name())
		}
	}
}

// replace makes source appear at target, whether or not that exists. It returns
// the function to give to run in place of start.
func (v view) replace(target, source string, start func() error) func() error {
	dir := filepath.Dir(target)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != filepath.Base(target) {
			v.show(dir, entry.Name())
		}
	}
	return func() error {
		// Only a covered folder may be written to. The real one must stay as it is.
		if v[dir] == nil {
			return fmt.Errorf("cannot list %s", dir)
		}
		if err := bind(source, target); err != nil {
			return err
		}
		return start()
	}
}

// walk shows each step of an absolute path, and returns where it really leads.
func (v view) walk(path string) (resolved string, ok bool) {
	if _, err := os.Stat(path); err != nil {
		return "", false
	}
	resolved = "/"
	for _, name := range strings.FieldsFunc(path, func(c rune) bool { return c == '/' }) {
		if name != "." && name != ".." && closedToGuest(resolved) {
			v.show(resolved, name)
		}
		next := filepath.Join(resolved, name)
		target, err := os.Readlink(next)
		if err != nil {
			resolved = next
			continue
		}
		if !filepath.IsAbs(target) {
			target = resolved + "/" + target
		}
		if resolved, ok = v.walk(target); !ok {
			return "", false
		}
	}
	return resolved, true
}

func (v view) show(dir, name string) {
	if v[dir] == nil {
		v[dir] = map[string]bool{}
	}
	v[dir][name] = true
}

func closedToGuest(dir string) bool {
	info, err := os.Stat(dir)
	if err != nil || !info.IsDir() {
		return false
	}
	return info.Mode()&0o001 == 0 && info.Sys().(*syscall.Stat_t).Uid != guestID
}

// run calls start on a thread that has the view, which a child process inherits.
func (v view) run(start func() error) error {
	if len(v) == 0 {
		return start()
	}
	result := make(chan error)
	go func() {
		// The thread is never unlocked, so Go discards it with this goroutine.
		runtime.LockOSThread()
		if err := v.enter(); err != nil {
			result <- fmt.Errorf("%w: only root can enter %s, and it cannot be shown to the browser's user: %w",
				ErrNoSandbox, slices.Min(slices.Collect(maps.Keys(v))), err)
			return
		}
		result <- start()
	}()
	return <-result
}

func (v view) enter() error {
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return os.NewSyscallError("unshare", err)
	}
	// Without this, our mounts would spread to the rest of the machine.
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return os.NewSyscallError("mount", err)
	}
	// A folder sorts before those inside it.
	for _, dir := range slices.Sorted(maps.Keys(v)) {
		if err := cover(dir, v[dir]); err != nil {
			return err
		}
	}
	return nil
}

// cover hides dir under an open folder that shows only the named entries.
func cover(dir string, names map[string]bool) error {
	hidden, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer hidden.Close()
	if err := unix.Mount("tmpfs", dir, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=0755"); err != nil {
		return os.NewSyscallError("mount", err)
	}
	for name := range names {
		// The descriptor still leads to the real folder.
		source := fmt.Sprintf("/proc/self/fd/%d/%s", hidden.Fd(), name)
		if err := bind(source, filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// bind makes source appear at target.
func bind(source, target string) error {
	info, err := os.Lstat(source)
	if err != nil {
		return err
	}
	if info.Mode()&fs.ModeSymlink != 0 {
		link, err := os.Readlink(source)
		if err != nil {
			return err
		}
		return os.Symlink(link, target)
	}
	if info.IsDir() {
		err = os.Mkdir(target, 0o700)
	} else {
		err = os.WriteFile(target, nil, 0o600)
	}
	if err != nil {
		return err
	}
	return os.NewSyscallError("mount", unix.Mount(source, target, "", unix.MS_BIND|unix.MS_REC, ""))
}
