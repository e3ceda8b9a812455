package rootfs

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"pagelength/tools/base/safefile"
)

// systemFolders come from the root. The host's are hidden, also where the root has none.
var systemFolders = []string{"bin", "etc", "lib", "lib32", "lib64", "libx32", "sbin", "usr"}

// mountScratch covers dir with an empty folder that only this namespace sees.
func mountScratch(dir string) error {
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return fmt.Errorf("detach from the host's mounts: %w", err)
	}
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "mode=755"); err != nil {
		return fmt.Errorf("mount on %s: %w", dir, err)
	}
	return nil
}

// pivot puts the new view together and moves into it. A chroot would not do,
// since Chromium's sandbox cannot make its own namespaces inside one.
func (r Root) pivot() error {
	start, err := os.Getwd()
	if err != nil {
		return err
	}
	view := r.Path("mnt")
	if err := mountScratch(view); err != nil {
		return err
	}
	// This keeps the view out of the copies that are made of the folders above it.
	if err := unix.Mount("", view, "", unix.MS_UNBINDABLE, ""); err != nil {
		return err
	}
	isSystem := func(name string) bool { return slices.Contains(systemFolders, name) }
	if err := showFolders(r.Dir, view, isSystem); err != nil {
		return err
	}
	if err := showFolders("/", view, func(name string) bool { return !isSystem(name) }); err != nil {
		return err
	}
	if err := r.showHostFiles(view); err != nil {
		return err
	}
	if err := os.Chdir(view); err != nil {
		return err
	}
	// As pivot_root(2) describes, the old root ends up on top of the new one.
	if err := unix.PivotRoot(".", "."); err != nil {
		return fmt.Errorf("pivot_root: %w", err)
	}
	if err := unix.Unmount(".", unix.MNT_DETACH); err != nil {
		return err
	}
	return os.Chdir(start)
}

// showFolders makes the chosen folders and links of dir appear in view.
func showFolders(dir, view string, chosen func(name string) bool) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		from, to := filepath.Join(dir, entry.Name()), filepath.Join(view, entry.Name())
		switch {
		case !chosen(entry.Name()):
		case entry.IsDir():
			err = showFolder(from, to)
		case entry.Type() == fs.ModeSymlink:
			err = safefile.CopyLink(from, to)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r Root) showHostFiles(view string) error {
	for _, name := range hostFiles {
		if _, err := os.Stat(name); err != nil {
			continue
		}
		if err := bind(name, filepath.Join(view, name)); err != nil {
			return err
		}
	}
	for _, dir := range r.Shared {
		// The host's links, as from /lib, may lead elsewhere in the root.
		dir, err := filepath.EvalSymlinks(dir)
		if err != nil || !slices.Contains(systemFolders, topFolder(dir)) {
			continue
		}
		if err := showFolder(dir, filepath.Join(view, dir)); err != nil {
			return err
		}
	}
	return nil
}

func topFolder(path string) string {
	for filepath.Dir(path) != "/" {
		path = filepath.Dir(path)
	}
	return filepath.Base(path)
}

func showFolder(from, to string) error {
	if err := os.MkdirAll(to, 0o755); err != nil {
		return err
	}
	return bind(from, to)
}

func bind(from, to string) error {
	if err := unix.Mount(from, to, "", unix.MS_BIND|unix.MS_REC, ""); err != nil {
		return fmt.Errorf("mount %s: %w", from, err)
	}
	return nil
}
