package browser

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// closedFolder makes a folder that only root can enter.
func closedFolder(t *testing.T) string {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("skipped: needs root")
	}
	dir := t.TempDir()
	must(t, os.Chmod(dir, 0o700))
	return dir
}

func writeScript(t *testing.T, path, text string) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte("#!/bin/sh\n"+text+"\n"), 0o755))
	return path
}

func TestRootsBrowserRunsAsAGuestBelowAClosedFolder(t *testing.T) {
	dir := closedFolder(t)
	profile := filepath.Join(dir, "profile")
	must(t, os.WriteFile(filepath.Join(dir, "secret"), nil, 0o644))
	program := writeScript(t, filepath.Join(dir, "build root", "program"),
		`echo "user $(id -u) groups $(id -G)"; echo "sees" $(ls "$(dirname "$0")/.."); touch "${1#*=}/made"; ls . && echo "$@"`)
	writeScript(t, filepath.Join(dir, "out", "launcher"), fmt.Sprintf(`exec '%s' "$@"`, program))
	t.Chdir(dir)
	must(t, os.Symlink("out", filepath.Join(dir, "link")))

	_, err := Launch(t.Context(), Options{Binary: filepath.Join(dir, "link", "launcher"), Profile: profile})
	if errors.Is(err, ErrNoSandbox) {
		t.Skip("skipped:", err)
	}
	for _, want := range []string{"user 65529 groups 65529\n", "sees build root link out profile\n", "--remote-debugging-pipe"} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if text := fmt.Sprint(err); strings.Contains(text, NoSandbox) || strings.Contains(text, portFlag) {
		t.Errorf("unsafe flags: %v", err)
	}
	for path, mode := range map[string]os.FileMode{dir: 0o700, profile: 0o700, profile + "/made": 0} {
		info, err := os.Stat(path)
		must(t, err)
		if owner := info.Sys().(*syscall.Stat_t).Uid; owner != 0 || mode != 0 && info.Mode().Perm() != mode {
			t.Errorf("%s is left with owner %d and mode %v", path, owner, info.Mode())
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "secret")); err != nil {
		t.Errorf("the browser's view has spread to ours: %v", err)
	}
}

func TestOnlyOurOwnPagesDoWithoutASandbox(t *testing.T) {
	script := writeScript(t, filepath.Join(t.TempDir(), "browser"),
		`case "$*" in *--no-sandbox*) echo unconfined;; *) echo 'No usable sandbox!';; esac`)
	_, err := Launch(t.Context(), Options{Binary: script})
	if !errors.Is(err, ErrNoSandbox) || !strings.Contains(err.Error(), EnvFlags+"="+NoSandbox) {
		t.Errorf("by default: %v", err)
	}
	for _, opts := range []Options{{OwnPages: true}, {Flags: []string{NoSandbox}}} {
		opts.Binary = script
		if _, err := Launch(t.Context(), opts); !strings.Contains(fmt.Sprint(err), "unconfined") {
			t.Errorf("%+v: %v", opts, err)
		}
	}
}

func TestALocalPageOpensInTheSandbox(t *testing.T) {
	needBrowser(t)
	dir := closedFolder(t)
	page := filepath.Join(dir, "page.html")
	must(t, os.WriteFile(page, []byte("<script src=title.js></script>"), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, "title.js"), []byte("document.title = 'local'"), 0o644))
	b, visit, err := Open(t.Context(), Options{DevToolsPort: true}, page, "")
	if errors.Is(err, ErrNoSandbox) {
		t.Skip("skipped:", err)
	}
	must(t, err)
	defer b.Kill()
	if visit.Title != "local" || !strings.HasPrefix(visit.DevTools, "127.0.0.1:") {
		t.Errorf("got %+v", visit)
	}
	processes, err := b.Processes(t.Context())
	must(t, err)
	confined := 0
	for _, process := range processes {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", process.PID))
		guest := strings.Contains(string(status), "Uid:\t65529\t65529")
		if process.Type == "renderer" && guest && strings.Contains(string(status), "Seccomp:\t2") {
			confined++
		}
	}
	if confined == 0 {
		t.Errorf("no renderer runs as the guest under seccomp: %+v", processes)
	}
}
