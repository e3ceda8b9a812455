package rootfs

import (
	"io/fs"
	"strings"
)

// remedy says why the host, whose files are given, refuses a namespace, and what to run.
func remedy(host fs.FS) string {
	for _, marker := range []string{".dockerenv", "run/.containerenv"} {
		if _, err := fs.Stat(host, marker); err == nil {
			return "This container may not mount; start it with:\n" +
				"  docker run --security-opt seccomp=unconfined --security-opt apparmor=unconfined ..."
		}
	}
	for _, setting := range []struct{ name, refuses, allows string }{
		{"user.max_user_namespaces", "0", "10000"},
		{"kernel.unprivileged_userns_clone", "0", "1"},
		{"kernel.apparmor_restrict_unprivileged_userns", "1", "0"},
	} {
		value, _ := fs.ReadFile(host, "proc/sys/"+strings.Replace(setting.name, ".", "/", 1))
		if strings.TrimSpace(string(value)) == setting.refuses {
			return setting.name + " is " + setting.refuses + "; run this as root, or allow user namespaces with:\n" +
				"  sudo sysctl -w " + setting.name + "=" + setting.allows
		}
	}
	return "A chroot or a security policy forbids it; run this as root outside any chroot:\n" +
		"  sudo --preserve-env go tool mage build"
}
