package main

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/base/rootfs"
)

func callsOf(t *testing.T, source string) calls {
	t.Helper()
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("skipped: only objects for amd64 Linux are read")
	}
	for _, program := range []string{"clang++-19", "c++filt"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("skipped: %s is not installed", program)
		}
	}
	object := filepath.Join(t.TempDir(), "a.o")
	cmd := exec.Command("clang++-19", "-xc++", "-c", "-ffunction-sections", "-fno-unique-section-names", "-o", object, "-")
	cmd.Stdin = strings.NewReader(source)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	found, err := readCalls(object, demangler(rootfs.Root{}, "c++filt"))
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestAnotherMembersLocalOverloadIsADifference(t *testing.T) {
	const (
		member = "static int Half(int n) { return n / 2; } int Use() { return Half(3.0); }"
		other  = "static int Half(double n) { return n * 0.5; } int Other() { return Half(1.0); }"
	)
	alone := callsOf(t, member)
	want := []string{"  Use()\n    only alone: Half(int)\n    only in the batch: Half(double)\n"}
	if got := differences(alone, callsOf(t, other+member)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	renamed := strings.ReplaceAll(other, "Half", "Half_batch1") + strings.ReplaceAll(member, "Half", "Half_batch2")
	if got := differences(alone, callsOf(t, renamed)); len(got) > 0 {
		t.Errorf("with the names kept apart, got %q", got)
	}
}
