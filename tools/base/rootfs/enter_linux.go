package rootfs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

func (r Root) enter(cmd *exec.Cmd) {
	// A failure to find the program on the host does not count.
	cmd.Path, cmd.Err = "/proc/self/exe", nil
	cmd.Args = append([]string{enterName, r.encode()}, cmd.Args...)
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	attr := cmd.SysProcAttr
	attr.Cloneflags |= unix.CLONE_NEWNS
	uid, gid := os.Geteuid(), os.Getegid()
	if uid == 0 && mayMount() {
		return
	}
	attr.Cloneflags |= unix.CLONE_NEWUSER
	attr.UidMappings = []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}}
	attr.GidMappings = []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}}
	// Without this, the helper would lose the right to mount as it starts.
	attr.AmbientCaps = []uintptr{unix.CAP_SYS_ADMIN}
}

// mayMount reports whether this process has CAP_SYS_ADMIN, which root lacks in most containers.
func mayMount() bool {
	var sets [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0])
	return err == nil && sets[0].Effective&(1<<unix.CAP_SYS_ADMIN) != 0
}

// becomeProgram is the helper. With no command it only tries a mount, for [Check].
func becomeProgram(r Root, command []string) {
	// Capabilities belong to a thread, so the one that drops them must be the one that goes on.
	runtime.LockOSThread()
	if len(command) == 0 {
		if err := mountScratch(r.Dir); err != nil {
			fail(err)
		}
		os.Exit(0)
	}
	if err := r.pivot(); err != nil {
		fail(fmt.Errorf("enter %s: %w", r.Dir, err))
	}
	if err := unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0); err != nil {
		fail(err)
	}
	program, err := exec.LookPath(command[0])
	if err != nil {
		fail(fmt.Errorf("in %s: %w", r.Dir, err))
	}
	fail(fmt.Errorf("start %s: %w", program, syscall.Exec(program, command, os.Environ())))
}

// endWithUs has the system kill the command when this process ends.
func endWithUs(cmd *exec.Cmd) {
	runtime.LockOSThread()
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}

// Check returns an error if this user cannot enter a root on this host. The
// error gives the cause, and a command that mends it.
func Check() error {
	cmd := &exec.Cmd{}
	Root{Dir: os.TempDir()}.enter(cmd)
	_, err := cmd.Output()
	if err == nil {
		return nil
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = errors.New(string(exit.Stderr[:max(0, len(exit.Stderr)-1)]))
	}
	return fmt.Errorf("the build runs in a mount namespace, and this host refuses one (%w). %s", err, remedy(os.DirFS("/")))
}
