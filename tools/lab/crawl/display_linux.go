package crawl

import (
	"bufio"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
)

// startDisplay starts an X server for headful browsers, and returns the
// environment that sends them there. The same goroutine must call stop.
func startDisplay() (env []string, stop func(), err error) {
	keyFile, err := writeDisplayKey()
	if err != nil {
		return nil, nil, err
	}
	// Without -noreset the server restarts whenever its last browser exits, and
	// refuses the next one meanwhile.
	cmd := exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-noreset",
		"-auth", keyFile)
	// The server ends with the thread that starts it, so that thread must stay ours.
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM, Setpgid: true}
	runtime.LockOSThread()
	stop = func() {
		if cmd.Process != nil {
			_ = cmd.Process.Signal(syscall.SIGTERM)
			_ = cmd.Wait()
		}
		runtime.UnlockOSThread()
		os.Remove(keyFile)
	}
	number, err := startServer(cmd)
	if err != nil {
		stop()
		return nil, nil, fmt.Errorf("a headful crawl needs Xvfb; install it or pass --headless: %w", err)
	}
	return []string{"DISPLAY=:" + number, "XAUTHORITY=" + keyFile, "WAYLAND_DISPLAY=",
		"XDG_SESSION_TYPE=x11"}, stop, nil
}

// startServer returns the number of the display, once it is ready.
func startServer(cmd *exec.Cmd) (string, error) {
	output, err := cmd.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	number, err := bufio.NewReader(output).ReadString('\n')
	return strings.TrimSpace(number), err
}

// writeDisplayKey writes an Xauthority file. Without one, any local user could
// type into the browsers.
func writeDisplayKey() (path string, err error) {
	const anyHost = 0xffff
	entry := binary.BigEndian.AppendUint16(nil, anyHost)
	// The address and the display's number are empty, and so match any.
	for _, field := range []string{"", "", "MIT-MAGIC-COOKIE-1", rand.Text()[:16]} {
		entry = binary.BigEndian.AppendUint16(entry, uint16(len(field)))
		entry = append(entry, field...)
	}
	file, err := os.CreateTemp("", "storagelab-display-")
	if err != nil {
		return "", err
	}
	defer file.Close()
	_, err = file.Write(entry)
	return file.Name(), err
}
