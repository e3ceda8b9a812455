package crawl

import (
	"bufio"
	"fmt"
	"os/exec"
	"strings"
	"syscall"
)

// startDisplay starts an X server for headful browsers, and returns the
// environment that sends them there.
func startDisplay() (env []string, stop func(), err error) {
	// Without -noreset the server restarts whenever its last browser exits, and
	// refuses the next one meanwhile.
	cmd := exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-noreset")
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM, Setpgid: true}
	output, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, nil, fmt.Errorf("a headful crawl needs Xvfb; install it or pass --headless: %w", err)
	}
	stop = func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	}
	number, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		stop()
		return nil, nil, fmt.Errorf("could not start Xvfb (%v); pass --headless to do without", cmd.ProcessState)
	}
	return []string{"DISPLAY=:" + strings.TrimSpace(number), "WAYLAND_DISPLAY=", "XDG_SESSION_TYPE=x11"}, stop, nil
}
