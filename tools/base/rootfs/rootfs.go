// Package rootfs runs a program with a folder of ours in place of the host's
// system folders. Every other path, the network and the user stay as they are.
// It needs Linux, and either root or user namespaces, and changes nothing that
// another process can see.
//
// A program that imports this package can act as its own helper, which is the
// first thing that runs in the new namespace.
package rootfs

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"

	"pagelength/tools/base/safefile"
)

// A Root is a folder that holds a whole Linux system. The zero value is the host.
type Root struct {
	Dir string `json:"dir"`
	// Shared holds folders of the host that must be visible even if they lie in
	// a system folder, as a work folder under /usr/src does.
	Shared []string `json:"shared"`
}

// Path returns where the host sees a system file of the root, such as /usr/bin/ld.
func (r Root) Path(name string) string { return filepath.Join(r.Dir, name) }

// Enter changes a command that has not started, so that it runs in the root. Its
// program is looked up there, in the command's own PATH. The process that starts
// becomes that program, so signals and exit codes need no forwarding.
func (r Root) Enter(cmd *exec.Cmd) {
	if r.Dir != "" {
		r.enter(cmd)
	}
}

// hostFiles name users, hosts and trusted certificates, which are the host's business.
var hostFiles = []string{
	"/etc/passwd", "/etc/group", "/etc/hosts", "/etc/resolv.conf", "/etc/localtime",
	"/etc/ssl/certs/ca-certificates.crt",
}

// Prepare gives a new root the places that entering it mounts on.
func (r Root) Prepare() error {
	for _, name := range hostFiles {
		if err := safefile.Write(r.Path(name), nil); err != nil {
			return err
		}
	}
	return os.MkdirAll(r.Path("mnt"), 0o755)
}

// encode returns the root as a helper's first argument, which decode reads.
func (r Root) encode() string {
	text, _ := json.Marshal(r) // Strings always encode.
	return string(text)
}

func decode(text string) Root {
	var r Root
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		fail(err)
	}
	return r
}

// These are the names under which this program acts as a helper.
const (
	enterName  = "crpatch-enter"
	launchName = "crpatch-launch"
)

func init() {
	switch filepath.Base(os.Args[0]) {
	case enterName:
		becomeProgram(decode(os.Args[1]), os.Args[2:])
	case launchName:
		launch(decode(os.Args[1]), os.Args[2:])
	}
}
