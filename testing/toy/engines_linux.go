package toy

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// server is a program that serves on loopback until the test ends.
type server struct {
	// Kill ends it with no warning, as a lost machine does.
	Kill func()
	log  string
}

func serve(t *testing.T, env []string, program string, args ...string) *server {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), filepath.Base(program)+".log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	s := &server{log: log.Name(), Kill: sync.OnceFunc(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
	})}
	t.Cleanup(s.Kill)
	return s
}

// await returns once the server has logged the text.
func (s *server) await(t *testing.T, text string) {
	t.Helper()
	for range 3000 {
		if strings.Contains(Read(t, s.log), text) {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	t.Fatalf("%s never held %q:\n%s", s.log, text, Read(t, s.log))
}

// Worker is a distccd or an iceccd.
type Worker struct {
	*server
	// Address is distcc's HOST:PORT.
	Address string
	// success is what the worker logs for each compile.
	success string
}

// FreePort returns a port on loopback that nothing listens on.
func FreePort(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// StartWorker starts a distcc worker that ends with the test. The words in enter, if there are
// any, are a command that runs it in another system, for which the test must be [Isolated].
func StartWorker(t *testing.T, enter ...string) *Worker {
	t.Helper()
	port := FreePort(t)
	command := slices.Concat(enter, []string{
		"distccd", "--daemon", "--no-detach", "--listen", "127.0.0.1", "--allow", "127.0.0.1",
		"--port", port, "--jobs", "2", "--log-stderr", "--log-level", "info",
	})
	if len(enter) == 0 {
		Need(t, "distcc", "distccd")
	} else {
		// distccd takes only the compilers that its package's scripts have listed,
		// and a private root runs no such script.
		command = append(command, "--enable-tcp-insecure")
	}
	s := serve(t, nil, command[0], command[1:]...)
	s.await(t, "listening on")
	return &Worker{server: s, Address: "127.0.0.1:" + port, success: "COMPILE_OK"}
}

// Compiled counts the compiles that the worker has finished with success.
func (w *Worker) Compiled() int {
	log, _ := os.ReadFile(w.log)
	return strings.Count(string(log), w.success)
}

// CcacheHits returns how many of the calls of the ccache in a work folder were
// hits. Calls that it could not cache count too.
func CcacheHits(t *testing.T, work string) (hits, calls int) {
	t.Helper()
	for line := range strings.Lines(Run(t, "ccache", "--dir", filepath.Join(work, "ccache"), "--print-stats")) {
		name, text, _ := strings.Cut(strings.TrimSpace(line), "\t")
		count, _ := strconv.Atoi(text)
		switch {
		case name == "direct_cache_hit" || name == "preprocessed_cache_hit":
			hits, calls = hits+count, calls+count
		case name == "direct_cache_miss" || name == "preprocessed_cache_miss" || strings.Contains(name, "_storage_"):
		case name != "cache_size_kibibyte" && name != "files_in_cache" && name != "cleanups_performed" &&
			!strings.HasPrefix(name, "stats_"):
			calls += count
		}
	}
	return hits, calls
}

// StartRedis starts a Redis on loopback that ends with the test, and returns its URL.
func StartRedis(t *testing.T) string {
	t.Helper()
	Need(t, "redis-server")
	port := FreePort(t)
	s := serve(t, nil, "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", t.TempDir())
	s.await(t, "Ready to accept connections")
	return "redis://127.0.0.1:" + port
}

// StartIcecc starts a scheduler, this machine's daemon and one worker, and points icecc at them. It
// returns the worker. The test must be [Isolated], since a scheduler announces itself to every network.
func StartIcecc(t *testing.T) *Worker {
	t.Helper()
	Need(t, "icecc", "iceccd", "icecc-scheduler")
	if os.Getenv(isolatedVariable) == "" {
		t.Fatal("icecc may start only in an isolated test")
	}
	// The daemons give up root, and could not enter the test's own folders.
	dir, err := os.MkdirTemp("", "icecc-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	if err := os.Chmod(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	// A scheduler sends nothing to a machine whose cores are all busy. The worker stands for another
	// machine, so within the test's own mounts it reads the figures of one that does nothing.
	idle := filepath.Join(dir, "stat")
	Write(t, idle, "cpu  0 0 0 0 0 0 0 0 0 0\n")
	if err := syscall.Mount(idle, "/proc/stat", "", syscall.MS_BIND, ""); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Unmount("/proc/stat", syscall.MNT_DETACH) })
	scheduler := serve(t, nil, "icecc-scheduler", "-i", "lo", "-p", "8765", "-u", "nobody", "-vvv")
	scheduler.await(t, "scheduler ready")
	daemon := func(name, port string, args ...string) *server {
		env := []string{"ICECC_TEST_SOCKET=" + filepath.Join(dir, name+".socket")}
		args = append(args, "-s", "127.0.0.1:8765", "-p", port, "-N", name, "-u", "nobody", "-vvv")
		s := serve(t, env, "iceccd", append(args, "-b", filepath.Join(dir, name))...)
		scheduler.await(t, "login "+name)
		return s
	}
	daemon("here", "10245", "--no-remote", "-m", "1")
	worker := daemon("there", "10246", "-m", "2")
	// These are icecc's own switches for a worker that has this machine's address.
	t.Setenv("ICECC_TEST_SOCKET", filepath.Join(dir, "here.socket"))
	t.Setenv("ICECC_TEST_REMOTEBUILD", "1")
	t.Setenv("ICECC_PREFERRED_HOST", "there")
	return &Worker{server: worker, success: "Remote compilation completed with exit code 0"}
}

const isolatedVariable = "TOY_ISOLATED"

// Isolated runs a top-level test again with mounts of its own, and with loopback as its only
// network. It returns true in that second run. The first must then return.
func Isolated(t *testing.T) bool {
	t.Helper()
	if os.Getenv(isolatedVariable) != "" {
		return true
	}
	Need(t, "unshare", "ip")
	if exec.Command("unshare", "--net", "--mount", "true").Run() != nil {
		t.Skip("skipped: only root may make the namespaces that this test needs")
	}
	// The second run must time out first. Whatever it has started then ends with it.
	timeout := time.Duration(0)
	if deadline, ok := t.Deadline(); ok {
		timeout = time.Until(deadline) * 9 / 10
	}
	cmd := exec.Command("unshare", "--net", "--mount", "--pid", "--mount-proc", "--kill-child",
		"sh", "-c", `ip link set lo up && "$@"; exit`, "sh",
		os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v", "-test.timeout="+timeout.String())
	cmd.Env = append(os.Environ(), isolatedVariable+"=1")
	output, err := cmd.CombinedOutput()
	switch {
	case err != nil:
		t.Fatalf("%v\n%s", err, output)
	case strings.Contains(string(output), "--- SKIP: "+t.Name()+" "):
		t.Skipf("%s", output)
	}
	t.Logf("%s", output)
	return false
}
