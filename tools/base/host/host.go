// Package host knows the machine that the tools run on, and whether it has room
// for a build.
package host

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// GiB is the unit of disk and memory needs.
const GiB = 1 << 30

// Info describes a machine.
type Info struct {
	// OS and Arch are in Go's words.
	OS   string `json:"os"`
	Arch string `json:"arch"`
	// Distro and Release are ID and VERSION_ID of os-release, on Linux.
	Distro  string `json:"distro,omitempty"`
	Release string `json:"release,omitempty"`
	// CPUs and Memory respect a container's limits. Memory is 0 if unknown.
	CPUs   int    `json:"cpus"`
	Memory uint64 `json:"memory_bytes"`
}

// Detect describes this machine.
func Detect() Info {
	info := Info{OS: runtime.GOOS, Arch: runtime.GOARCH, CPUs: runtime.GOMAXPROCS(0), Memory: memory()}
	for _, path := range []string{"/etc/os-release", "/usr/lib/os-release"} {
		if data, err := os.ReadFile(path); err == nil {
			info.Distro, info.Release = parseOSRelease(string(data))
			break
		}
	}
	return info
}

func parseOSRelease(text string) (distro, release string) {
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		switch value = strings.Trim(value, `"'`); key {
		case "ID":
			distro = value
		case "VERSION_ID":
			release = value
		}
	}
	return distro, release
}

func (i Info) String() string {
	name := i.OS
	if i.Distro != "" {
		name = strings.TrimSpace(i.Distro + " " + i.Release)
	}
	return name + " on " + i.Arch
}

// Needs is the room that a step takes, in bytes. Disk counts only what is still
// to be written, so that a resumed step is not refused for what it has done.
type Needs struct{ Disk, Memory uint64 }

// skipVariable turns the checks off, for a host that compresses or swaps.
const skipVariable = "CRPATCH_SKIP_HOST_CHECKS"

// Check returns an error if the machine, or the disk that holds dir, is too
// small for needs.
func (i Info) Check(dir string, needs Needs) error {
	if os.Getenv(skipVariable) != "" {
		return nil
	}
	if i.Memory != 0 && i.Memory < needs.Memory {
		return fmt.Errorf("this step needs %s of memory and the host has %s; use a larger machine, or set %s=1 to try anyway",
			Size(needs.Memory), Size(i.Memory), skipVariable)
	}
	free, err := FreeDisk(dir)
	if err != nil {
		return err
	}
	if free < needs.Disk {
		return fmt.Errorf("this step needs %s more of disk and %s has %s free; free some, pass --work with a folder on a larger disk, or set %s=1 to try anyway",
			Size(needs.Disk), dir, Size(free), skipVariable)
	}
	return nil
}

// FreeDisk returns the bytes free on the disk that holds dir, or would hold it.
func FreeDisk(dir string) (uint64, error) {
	for {
		if _, err := os.Stat(dir); err == nil || filepath.Dir(dir) == dir {
			break
		}
		dir = filepath.Dir(dir)
	}
	free, err := freeDisk(dir)
	if err != nil {
		return 0, fmt.Errorf("measure the free disk of %s: %w", dir, err)
	}
	return free, nil
}

// ExplainFull adds the next step to an error that a full disk caused, and
// returns any other as it is.
func ExplainFull(err error) error {
	if IsDiskFull(err) && !errors.Is(err, errFull) {
		return fmt.Errorf("%w; %w", err, errFull)
	}
	return err
}

var errFull = errors.New("the disk is full: free some, or pass --work with a folder on a larger disk, and run this again")

// Size writes a count of bytes for people.
func Size(bytes uint64) string {
	if bytes >= GiB {
		return fmt.Sprintf("%.1f GiB", float64(bytes)/GiB)
	}
	return fmt.Sprintf("%.0f MiB", float64(bytes)/(1<<20))
}
