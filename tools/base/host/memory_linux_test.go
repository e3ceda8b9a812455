package host

import (
	"testing"
	"testing/fstest"
)

func TestAGroupAboveLimitsMemory(t *testing.T) {
	root := fstest.MapFS{
		"proc/self/cgroup":                {Data: []byte("0::/ci/job\n")},
		"sys/fs/cgroup/ci/job/memory.max": {Data: []byte("max\n")},
		"sys/fs/cgroup/ci/memory.max":     {Data: []byte("1000\n")},
	}
	if got := limitByCgroup(root, 5000); got != 1000 {
		t.Errorf("got %d, want 1000", got)
	}
}
