package toy

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Worker is a distccd that listens on loopback alone.
type Worker struct {
	// Address is HOST:PORT.
	Address string
	// Kill ends the worker with no warning, as a lost machine does.
	Kill func()
	log  string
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

// StartWorker starts a worker that ends with the test.
func StartWorker(t *testing.T) *Worker {
	t.Helper()
	Need(t, "distcc", "distccd")
	port := FreePort(t)
	log, err := os.Create(filepath.Join(t.TempDir(), "distccd.log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	cmd := exec.Command("distccd", "--daemon", "--no-detach", "--listen", "127.0.0.1", "--allow", "127.0.0.1", "--port", port, "--jobs", "2", "--log-stderr")
	cmd.Stderr, cmd.SysProcAttr = log, &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	w := &Worker{Address: "127.0.0.1:" + port, log: log.Name(), Kill: sync.OnceFunc(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
	})}
	t.Cleanup(w.Kill)
	for range 500 {
		if conn, err := net.Dial("tcp", w.Address); err == nil {
			conn.Close()
			return w
		}
		time.Sleep(20 * time.Millisecond)
	}
	t.Fatalf("distccd did not start:\n%s", Read(t, w.log))
	return nil
}

// Compiled counts the compiles that the worker has finished with success.
func (w *Worker) Compiled() int {
	log, _ := os.ReadFile(w.log)
	return strings.Count(string(log), "COMPILE_OK")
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
		case name != "cache_size_kibibyte" && name != "files_in_cache" && name != "cleanups_performed" && !strings.HasPrefix(name, "stats_"):
			calls += count
		}
	}
	return hits, calls
}
