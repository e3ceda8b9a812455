package rootfs

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"pagelength/tools/base/safefile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// shellRoot makes a root that has the host's shell, its libraries, and one file
// of its own. Any user may enter it, and write to the folder that is returned too.
func shellRoot(t *testing.T) (Root, string) {
	if err := Check(); err != nil {
		t.Skip("skipped:", err)
	}
	dir := t.TempDir()
	must(t, os.Chmod(filepath.Dir(dir), 0o755))
	must(t, os.Chmod(dir, 0o777))
	r := Root{Dir: filepath.Join(dir, "root")}
	libraries, err := exec.Command("ldd", "/bin/sh").Output()
	must(t, err)
	for _, name := range append(regexp.MustCompile(`/\S+`).FindAllString(string(libraries), -1), "/bin/sh") {
		data, err := os.ReadFile(name)
		must(t, err)
		must(t, safefile.Update(r.Path(name), data, 0o755))
	}
	must(t, safefile.Write(r.Path("/usr/only-here"), []byte("private\n")))
	must(t, r.Prepare())
	return r, dir
}

func TestALauncherSwapsOnlyTheSystem(t *testing.T) {
	for name, user := range map[string]*syscall.Credential{"this user": nil, "an ordinary user": {Uid: 65534, Gid: 65534}} {
		t.Run(name, func(t *testing.T) {
			if user != nil && os.Geteuid() != 0 {
				t.Skip("skipped: only root can become another user")
			}
			r, dir := shellRoot(t)
			script := filepath.Join(dir, "it's", "enter")
			must(t, r.WriteLauncher(script, "/bin/sh", "-c"))
			pipe, err := os.Create(filepath.Join(dir, "pipe"))
			must(t, err)
			defer pipe.Close()
			cmd := exec.Command(script, `read word </usr/only-here; echo $word >made; echo $PWD >&3; test -e /usr/bin/env || exit 7`)
			cmd.Dir, cmd.ExtraFiles, cmd.SysProcAttr = dir, []*os.File{pipe}, &syscall.SysProcAttr{Credential: user}
			output, _ := cmd.CombinedOutput()
			if strings.Contains(string(output), "refuses one") {
				t.Skipf("skipped: %s", output)
			}
			made, _ := os.ReadFile(filepath.Join(dir, "made"))
			piped, _ := os.ReadFile(pipe.Name())
			if code := cmd.ProcessState.ExitCode(); code != 7 || string(made) != "private\n" || string(piped) != dir+"\n" {
				t.Errorf("exit code %d, file %q, pipe %q, output %s", code, made, piped, output)
			}
			if _, err := os.Stat("/usr/only-here"); err == nil {
				t.Error("the host sees the root")
			}
		})
	}
}

func TestAProgramThatTheRootLacksIsNamed(t *testing.T) {
	r, _ := shellRoot(t)
	cmd := exec.Command("/usr/bin/env")
	r.Enter(cmd)
	if output, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(output), "in "+r.Dir) {
		t.Errorf("got %v: %s", err, output)
	}
}

func TestEachRefusalHasItsRemedy(t *testing.T) {
	for file, want := range map[string]string{
		".dockerenv=":                                             "docker run --security-opt seccomp=unconfined",
		"proc/sys/user/max_user_namespaces=0":                     "sudo sysctl -w user.max_user_namespaces=10000",
		"proc/sys/user/max_user_namespaces=10":                    "outside any chroot",
		"proc/sys/kernel/apparmor_restrict_unprivileged_userns=1": "sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0",
	} {
		name, value, _ := strings.Cut(file, "=")
		if got := remedy(fstest.MapFS{name: {Data: []byte(value + "\n")}}); !strings.Contains(got, want) {
			t.Errorf("%s: got %s", file, got)
		}
	}
}
