package host

import (
	"path/filepath"
	"testing"

	"pagelength/testing/sourcetest"
)

func TestOSRelease(t *testing.T) {
	distro, release := parseOSRelease("NAME=\"Ubuntu\"\nID=ubuntu\nID_LIKE=debian\nVERSION_ID=\"24.04\"\n")
	if info := (Info{OS: "linux", Arch: "amd64", Distro: distro, Release: release}); info.String() != "ubuntu 24.04 on amd64" {
		t.Errorf("got %+v", info)
	}
}

func TestCheck(t *testing.T) {
	t.Setenv(skipVariable, "")
	info, dir := Info{Memory: 2 * GiB}, filepath.Join(t.TempDir(), "not", "made")
	sourcetest.Must(t, info.Check(dir, Needs{Disk: 1, Memory: GiB}))
	sourcetest.Fails(t, info.Check(dir, Needs{Memory: 4 * GiB}), "needs 4.0 GiB of memory and the host has 2.0 GiB")
	sourcetest.Fails(t, info.Check(dir, Needs{Disk: 1 << 60}), "more of disk", "--work")
	t.Setenv(skipVariable, "1")
	sourcetest.Must(t, info.Check(dir, Needs{Disk: 1 << 60}))
}
