package rootfs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"pagelength/tools/base/safefile"
)

// WriteLauncher writes a script at path that runs command in the root, with the
// script's own arguments after it. It is for callers that take a program's path,
// and for people. A copy of this program goes beside the script.
func (r Root) WriteLauncher(path string, command ...string) error {
	helper := filepath.Join(filepath.Dir(path), launchName)
	if err := safefile.CopySelf(helper); err != nil {
		return err
	}
	script := "#!/bin/sh\nexec"
	for _, word := range append([]string{helper, r.encode()}, command...) {
		script += " '" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return safefile.Update(path, []byte(script+` "$@"`+"\n"), 0o755)
}

// launch runs a command in a root, and stands in for it until it ends. Files
// that were left open for the command, such as a DevTools pipe, reach it too.
func launch(r Root, command []string) {
	if len(command) == 0 {
		command = []string{"bash"}
	}
	cmd := &exec.Cmd{Args: command, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	r.enter(cmd)
	endWithUs(cmd)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	if err := cmd.Start(); err != nil {
		fail(errors.Join(err, Check()))
	}
	go func() {
		for received := range signals {
			_ = cmd.Process.Signal(received) // The command may have ended.
		}
	}()
	_ = cmd.Wait() // The exit code says it all.
	os.Exit(cmd.ProcessState.ExitCode())
}

func fail(err error) {
	fmt.Fprintln(os.Stderr, err)
	os.Exit(126)
}
