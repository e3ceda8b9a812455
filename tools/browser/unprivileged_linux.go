package browser

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
)

// guestID is the user and group of root's browser. It is not nobody's, whose
// other processes could read the profile. Debian and systemd give this number to
// no account, and a container with 65,536 users still has it.
const guestID = 65529

// startUnprivileged starts the browser as the guest. The guest owns the folders
// that it must write for as long as it runs, and no permission is changed.
func (b *Browser) startUnprivileged(opts Options) error {
	home, err := b.makeGuestHome()
	if err != nil {
		return err
	}
	writes := slices.Concat([]string{home, opts.Profile}, opts.Writes)
	for _, dir := range writes {
		if err := b.lend(dir); err != nil {
			return fmt.Errorf("%w: lend %s to user %d: %w", ErrNoSandbox, dir, guestID, err)
		}
	}
	seen := view{}
	for _, path := range slices.Concat(writes, opts.Reads, programPaths(b.cmd.Path), flagPaths(b.cmd.Args)) {
		seen.add(path)
	}
	for _, dir := range filepath.SplitList(lookUp(b.cmd.Env, "LD_LIBRARY_PATH")) {
		seen.add(dir)
	}
	b.cmd.SysProcAttr.Credential = &syscall.Credential{Uid: guestID, Gid: guestID}
	start := b.cmd.Start
	if opts.AdminFolder != "" {
		start = seen.replace("/etc/chromium", opts.AdminFolder, start)
		b.HasAdminFolder = true
	}
	err = seen.run(start)
	if errors.Is(err, syscall.EACCES) {
		return fmt.Errorf("%w: root's browser runs as user %d, so its files must be readable by all, "+
			"though the folders above them need not be; run chmod -R a+rX on %s",
			err, guestID, filepath.Dir(b.cmd.Path))
	}
	if errors.Is(err, syscall.EPERM) {
		return fmt.Errorf("%w: run it as user %d: %w", ErrNoSandbox, guestID, err)
	}
	return err
}

// makeGuestHome makes a home folder, and points the browser's environment there
// instead of at root's folders and session.
func (b *Browser) makeGuestHome() (string, error) {
	home, err := b.tempDir("crpatch-")
	if err != nil {
		return "", err
	}
	// A window on root's display needs root's key to it.
	keyFile := lookUp(b.cmd.Env, "XAUTHORITY")
	if keyFile == "" {
		keyFile = filepath.Join(lookUp(b.cmd.Env, "HOME"), ".Xauthority")
	}
	if key, err := os.ReadFile(keyFile); err == nil && !hasFlag(b.cmd.Args, "--headless") {
		if err := os.WriteFile(filepath.Join(home, ".Xauthority"), key, 0o600); err != nil {
			return "", err
		}
	}
	b.cmd.Env = slices.DeleteFunc(b.cmd.Env, rootsOwnVariable.MatchString)
	b.cmd.Env = append(b.cmd.Env, "HOME="+home, "TMPDIR="+home, "PWD="+home)
	// Our own working folder may be closed to the guest.
	b.cmd.Dir = home
	return home, nil
}

var rootsOwnVariable = regexp.MustCompile(`^(XDG_\w+_HOME|XDG_RUNTIME_DIR|DBUS_SESSION_BUS_ADDRESS|XAUTHORITY)=`)

// lookUp returns the value that a program started with env would see.
func lookUp(env []string, name string) string {
	for _, pair := range slices.Backward(env) {
		if value, ok := strings.CutPrefix(pair, name+"="); ok {
			return value
		}
	}
	return ""
}

// lend makes the guest the owner of a folder until the browser has gone.
func (b *Browser) lend(dir string) error {
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	user, group := int(owner.Uid), int(owner.Gid)
	if user == guestID {
		// We were killed during the last loan.
		user, group = 0, 0
	}
	b.onEnd(func() { _ = changeOwner(dir, user, group) })
	return changeOwner(dir, guestID, guestID)
}

// changeOwner gives away a folder and what is in it. The guest may have put
// links there, so it follows none out of the folder, and skips a file that has a
// second name.
func changeOwner(dir string, user, group int) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return fs.WalkDir(root.FS(), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := root.Lstat(path)
		if err != nil {
			return err
		}
		if !info.IsDir() && info.Sys().(*syscall.Stat_t).Nlink > 1 {
			return nil
		}
		return root.Lchown(path, user, group)
	})
}

// programPaths lists what a browser needs in order to start: its folder, and if
// it is a launcher script, the folder of each path that the script names.
func programPaths(program string) []string {
	paths := withFolder(program)
	for _, path := range scriptPaths(program) {
		paths = append(paths, withFolder(path)...)
	}
	return paths
}

// withFolder returns a path, and for a file also the folder where it really lies.
func withFolder(path string) []string {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil
	}
	if info, err := os.Stat(resolved); err == nil && info.IsDir() {
		return []string{path}
	}
	return []string{path, filepath.Dir(resolved)}
}

// flagPaths lists the absolute paths in flags such as --load-extension.
func flagPaths(flags []string) []string {
	var paths []string
	for _, flag := range flags {
		_, values, _ := strings.Cut(flag, "=")
		for value := range strings.SplitSeq(values, ",") {
			if filepath.IsAbs(value) {
				paths = append(paths, value)
			}
		}
	}
	return paths
}
